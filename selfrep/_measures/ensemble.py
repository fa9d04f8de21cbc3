"""Independent replicas of a model, brought to the stationary state and then measured."""

import math
from collections.abc import Mapping

import numpy as np

from .. import _checks
from .._checks import Floats, Seed
from .._limits import Limits, enforce, resolve
from .._model.gene import Gene, molecules_per_unit
from .._model.network import Network, changeable, starting_counts
from .._model.statistics import POWERS
from .._parallel import take_turns, thread_count
from .._simulation import cost
from .._simulation.batch import Batch, Record
from .._simulation.flow import Flow
from .._simulation.lanes import LANES
from .._simulation.lockstep import LockStep
from .._simulation.next_reaction import NextReaction
from .._simulation.table import tabulate
from .._simulation.variates import Streams, streams

SETTLING = 8  # timescales in the transient
_DOUBLINGS = 10  # of a network's transient, before it is said never to settle
_SCALAR_BATCH = 4  # replicas that one thread takes at a time, where they do not run in lock step


def replica_count(timescales: float) -> int:
    """Choose how many replicas share a run of this total length. The threads play no part.

    More replicas give steadier error bars and fill more cores, but each has its own transient.
    """
    replicas = 32
    while replicas < 512 and timescales >= 2 * replicas * 60 * SETTLING:
        replicas *= 2
    return replicas


def check_model(model: Gene | Network) -> None:
    """Raise unless the model is one that can be measured."""
    if not isinstance(model, Gene | Network):
        raise TypeError(f"model must be a Gene or a Network, got {type(model).__name__} {model!r}")


class Ensemble:
    """Replicas in the stationary state.

    A gene's sums and levels are in the scaled variables. A network's are in molecules of the
    named species, which stands for each of g, M and P in ``POWERS``.
    """

    def __init__(
        self,
        model: Gene | Network,
        replicas: int,
        *,
        species: str | None,
        initial: Mapping[str, int] | None,
        transient: float | None,
        seed: Seed,
        threads: int | None,
        limits: Limits | None,
    ) -> None:
        self.size = replicas
        self._threads, self._limits = thread_count(threads), resolve(limits)
        if isinstance(model, Network) and initial is not None:
            model = Network(model.reactions, initial)
        self._model, self._species = model, species
        self.timescale = cost.timescale(model)
        self._transient = SETTLING * self.timescale
        if transient is not None:
            # It overrules the guess for a network. A gene's timescale is known, and stands.
            self._transient = _checks.positive("transient", transient)
            known = self.timescale if isinstance(model, Gene) else 0
            self.timescale = max(self._transient / SETTLING, known)
        self._unit = (1.0, 1.0, 1.0)
        self.molecule = 1.0  # the step that one makes in the level; 0 in infinite volume
        self._pace = 0.0  # nominal seconds for each unit of time; a network forecasts as it runs
        random = streams(_checks.generator(seed), replicas)
        if isinstance(model, Gene):
            if species not in (None, "P") or initial is not None:
                raise ValueError(
                    f"species and initial are for a Network, got {species!r} and {initial!r} "
                    "with a Gene. Pass gene.network to choose them."
                )
            self._batches = self._of_gene(model, random)
            self._pace = replicas * cost.events_per_time(model) * self._batches[0].SECONDS_PER_EVENT
        else:
            watched = [_checks.choice("species", species, model.species)] * 3
            self._batches = self._of_network(model, None, watched, random, replicas)
        self._drifts = isinstance(model, Network) and transient is None

    def _of_gene(self, gene: Gene, random: Streams) -> list[Batch]:
        level = gene.Lambda * cost.activity(gene)
        if math.isinf(gene.threshold):
            self.molecule = 0.0
            return [Flow(gene, (1, level, level), part) for part in _split(random, LANES)]
        self._unit = (1.0, *molecules_per_unit(gene))
        self.molecule = 1 / gene.threshold
        g, m, p = 1, round(level * self._unit[1]), round(level * self._unit[2])
        _checks.whole("the mean copy number", max(m, p))
        if gene.duty is None:
            return [LockStep(gene, (g, m, p), part) for part in _split(random, LANES)]
        return self._of_network(gene.network, {"G": g, "M": m, "P": p}, list("GMP"), random, None)

    def _of_network(
        self,
        network: Network,
        initial: Mapping[str, int] | None,
        watched: list[str],
        random: Streams,
        forecast_for: int | None,
    ) -> list[Batch]:
        table, start = tabulate(network), starting_counts(network, initial)
        return [
            NextReaction(table, start, part, self._limits, forecast_for, watched)
            for part in _split(random, _SCALAR_BATCH)
        ]

    def afford(self, span: float, advice: str) -> None:
        """Refuse to go on if running each replica for a further ``span`` would take too long."""
        enforce(self._limits, "seconds", self._pace * (self._batches[0].now + span), advice)

    def settle(self) -> None:
        """Discard the transient. A network's is doubled until its mean has stopped drifting."""
        self.afford(2 * self._transient, "The model is too slow or too busy. Change it")
        if not self._drifts:
            self.sums(self._transient)
            return
        self.sums(self._transient / 2)
        for _ in range(_DOUBLINGS):
            span = SETTLING * self.timescale / 4
            drift = self.sums(span)[:, 3] / span - self.sums(span)[:, 3] / span
            if abs(drift.mean()) <= 3 * drift.std(ddof=1) / math.sqrt(self.size) + 1e-9:
                return
            self.timescale *= 2
        raise ValueError(
            f"The species was still drifting at time {self._batches[0].now:.3g}, so the network "
            "may have no stationary state. If it has one, say how long it takes with transient=."
        )

    def is_frozen(self) -> bool:
        """Say whether a network's species is sure never to change again."""
        if isinstance(self._model, Gene):
            return False
        present = [batch.present() for batch in self._batches if isinstance(batch, NextReaction)]
        return self._species not in changeable(self._model, set().union(*present))

    def sums(self, span: float) -> Floats:
        """Run for ``span``; return the time integrals of ``POWERS``, as (replica, power)."""
        records = self._advance(span, sums=True, levels=None)
        return np.concatenate([r.sums for r in records]) / np.prod(np.power(self._unit, POWERS), 1)

    def spikes(self, span: float, low: float, high: float) -> list[Floats]:
        """Run for ``span``; return each replica's spike times, from the start of the stretch."""
        records = self._advance(
            span, sums=False, levels=(low * self._unit[2], high * self._unit[2])
        )
        return [train for record in records for train in record.spikes]

    def _advance(self, span: float, sums: bool, levels: tuple[float, float] | None) -> list[Record]:
        self.afford(span, "Ask for less")
        jobs = [batch.advance(span, sums=sums, levels=levels) for batch in self._batches]
        return take_turns(jobs, self._threads)


def _split(random: Streams, size: int) -> list[Streams]:
    return [random[first : first + size] for first in range(0, len(random), size)]
