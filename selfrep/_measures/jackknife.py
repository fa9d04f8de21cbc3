"""Standard errors from independent replicas."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._checks import Floats


def jackknife(
    statistic: Callable[[Floats], Mapping[str, Any]], sums: Floats
) -> tuple[dict[str, float], dict[str, float]]:
    """Return a statistic of pooled sums, and its standard errors, each by name.

    ``sums`` is (replica, term). The statistic reads terms along its first axis, and is
    computed again with each replica left out. Correlation within a replica is thereby counted.
    """
    total, replicas = sums.sum(axis=0), len(sums)
    values, without = statistic(total), statistic((total - sums).T)
    return (
        {name: float(value) for name, value in values.items()},
        {name: float(np.sqrt((replicas - 1) * np.var(part))) for name, part in without.items()},
    )
