"""Stationary cumulants from simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .. import _checks
from .._checks import Floats, Seed
from .._limits import Limits
from .._model.gene import Gene
from .._model.network import Network
from .._model.statistics import Moments, cumulants_from_sums
from .._simulation import cost
from .ensemble import SETTLING, Ensemble, check_model, replica_count
from .jackknife import jackknife

_PATIENCE = 10_000  # timescales that each replica may wait for its species to change


@dataclass(frozen=True)
class GeneEstimate(Moments):
    """A gene's :class:`Moments`, with their errors in ``stderr`` and the measured ``duration``."""

    stderr: Moments
    duration: float


@dataclass(frozen=True)
class SpeciesMoments:
    """The ``mean``, ``variance`` and ``third_cumulant`` of a species' copy number."""

    mean: float
    variance: float
    third_cumulant: float


@dataclass(frozen=True)
class SpeciesEstimate(SpeciesMoments):
    """A species' cumulants, with their errors in ``stderr`` and the measured ``duration``."""

    stderr: SpeciesMoments
    duration: float


def moments(
    model: Gene | Network,
    *,
    rtol: float | None = None,
    duration: float | None = None,
    seed: Seed = None,
    threads: int | None = None,
    species: str | None = None,
    initial: Mapping[str, int] | None = None,
    transient: float | None = None,
    limits: Limits | None = None,
) -> Any:
    """Estimate stationary cumulants, to third order, as time averages over exact paths.

    At least 32 independent replicas each discard a transient and are then measured. Standard
    errors come from the scatter between them. Memory does not grow with the length of the run.

    Parameters
    ----------
    model
        A :class:`Gene`, or a :class:`Network` together with ``species``.
    rtol
        Stop when the relative standard error of G, or of the species' mean, is at most this.
        It is 0.01 if neither it nor ``duration`` is given.
    duration
        Measure for this long instead, summed over the replicas. Each replica is measured
        for at least an eighth of its transient.
    seed
        Anything that :func:`numpy.random.default_rng` takes.
    threads
        By default, one for each core. The result does not depend on it.
    species, initial
        For a network: the species to measure, and starting counts in place of its own.
    transient
        Time that each replica discards. By default it is eight times the sum of the model's
        mean waits, and for a network it is doubled for as long as the species' mean drifts.
    limits
        See :class:`Limits`.

    Returns
    -------
    GeneEstimate or SpeciesEstimate
        For a gene, ``G``, ``M``, ``P``, ``cov_GM``, ``cov_GP``, ``cov_MM``, ``cov_MP``,
        ``cov_PP``, ``K_GMP`` and ``K_GPP``, in scaled variables. For a network, ``mean``,
        ``variance`` and ``third_cumulant``, in molecules. ``stderr`` has the same fields, and
        ``duration`` is the time measured.

    Examples
    --------
    >>> import selfrep as sr
    >>> estimate = sr.moments(sr.Gene(rho=1, Lambda=100, delta=1), rtol=0.01, seed=1)
    >>> round(estimate.G, 1), estimate.stderr.G <= 0.01 * estimate.G
    (0.1, True)
    """
    check_model(model)
    if rtol is not None and duration is not None:
        raise ValueError(f"give either rtol or duration, got rtol={rtol} and duration={duration}")
    if duration is not None:
        duration = _checks.positive("duration", duration)
        expected = duration / cost.timescale(model)
    else:
        rtol = 0.01 if rtol is None else _checks.positive("rtol", rtol)
        if not 1e-12 <= rtol < 1:
            raise ValueError(f"rtol must be at least 1e-12 and below 1, got {rtol}")
        speed = 1 + model.rho if isinstance(model, Gene) else 1  # a fast gene averages itself
        expected = 0.3 / (speed * rtol**2)
    ensemble = Ensemble(
        model,
        replica_count(expected),
        species=species,
        initial=initial,
        transient=transient,
        seed=seed,
        threads=threads,
        limits=limits,
    )
    statistic = cumulants_from_sums if isinstance(model, Gene) else _species_cumulants
    if duration is not None:
        ensemble.afford(duration / ensemble.size, "Shorten the duration")
        ensemble.settle()
        sums = ensemble.sums(max(duration / ensemble.size, ensemble.timescale))
    else:
        assert rtol is not None
        ensemble.settle()
        sums = _until_precise(ensemble, rtol)
    values, errors = jackknife(statistic, sums)
    measured = float(sums[:, 0].sum())
    if isinstance(model, Gene):
        return GeneEstimate(**values, stderr=Moments(**errors), duration=measured)
    return SpeciesEstimate(**values, stderr=SpeciesMoments(**errors), duration=measured)


def _until_precise(ensemble: Ensemble, rtol: float) -> Floats:
    span = SETTLING * ensemble.timescale
    sums = ensemble.sums(span)
    while True:
        value, error = jackknife(cumulants_from_sums, sums)
        if error["G"] <= 1e-14 * value["G"]:  # nothing has happened, so the error means nothing
            if ensemble.is_frozen():
                return sums
            if span > _PATIENCE * ensemble.timescale:
                raise ValueError(
                    f"The species stayed at {value['G']:.6g} for a time of {sums[:, 0].sum():.3g}, "
                    "though a reaction might change it. Give a duration= long enough to see that."
                )
            further = 7 * span
        elif error["G"] <= rtol * value["G"]:
            return sums
        else:
            # Aim past the target. Creeping up on it would stop just when the error, itself an
            # estimate, happened to be too low.
            further = span * (1.25 * (error["G"] / (rtol * value["G"])) ** 2 - 1)
        ensemble.afford(further, "Loosen rtol")
        if further > 50 * span:  # a short run's error overstates the need: look again on the way
            further /= 5
        sums += ensemble.sums(further)
        span += further


def _species_cumulants(sums: Floats) -> dict[str, Any]:
    joint = cumulants_from_sums(sums)
    return {"mean": joint["P"], "variance": joint["cov_PP"], "third_cumulant": joint["K_GPP"]}
