"""Setting the detector's two levels from a pilot run, and what their uncertainty costs."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Floats
from .._model.statistics import cumulants_from_sums
from .ensemble import Ensemble
from .jackknife import jackknife


@dataclass(frozen=True)
class Levels:
    """The mean, the trigger above it, and the standard error of each."""

    low: float
    high: float
    low_error: float
    high_error: float


def find_levels(ensemble: Ensemble, span: float, trigger: float) -> Levels:
    """Run a pilot for ``span``, and put the trigger that many standard deviations up."""

    def levels(sums: Floats) -> dict[str, Any]:
        pilot = cumulants_from_sums(sums)
        spread = np.sqrt(np.maximum(pilot["cov_PP"], 0))
        return {"low": pilot["P"], "high": pilot["P"] + trigger * spread, "spread": spread}

    value, error = jackknife(levels, ensemble.sums(span))
    if value["spread"] <= 3e-7 * value["low"]:
        raise ValueError(
            f"The species never spikes: it stays at {value['low']:.6g}, to within rounding."
        )
    return Levels(value["low"], value["high"], error["low"], error["high"])


def period_error(ensemble: Ensemble, levels: Levels, span: float) -> float:
    """Return the relative error that the pilot leaves in the period.

    All replicas share the levels, so their scatter cannot show it. Instead the same stretch
    of path is read twice, with the levels four standard errors up and then four down.
    """

    def count(replicas: Ensemble, shift: float) -> Floats:
        low = max(levels.low + shift * levels.low_error, levels.low / 2)
        high = max(levels.high + shift * levels.high_error, low)
        return np.array([len(train) for train in replicas.spikes(span, low, high)], dtype=float)

    up, down = count(copy.deepcopy(ensemble), 4), count(ensemble, -4)
    change = up - down
    squared = change.mean() ** 2 - change.var(ddof=1) / len(change)  # less its own noise
    return float(np.sqrt(max(squared, 0)) / 8 / max((up + down).mean() / 2, 1))
