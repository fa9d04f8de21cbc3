"""Gillespie's direct method for the gene, on sixteen replicas at once."""

import numpy as np

from .._checks import Floats
from .._model.gene import Gene
from .batch import Batch
from .elementary import log
from .jit import inline, kernel, select, use_widest_vectors
from .lanes import (
    CLOCK,
    LANES,
    RANDOM,
    SPARE,
    SUMS,
    G,
    M,
    P,
    all_past,
    allocate,
    load,
    store,
    take_sums,
)
from .observers import Watch, accumulate, detect
from .variates import Streams, uniform

_STEPS = 32  # between looks at which replicas have spiked or finished
_ROUNDS = 4096  # of those steps in one call

_STOP, _ARMED, _PICKS = (SPARE + row * LANES for row in range(3))
_WAITS = _PICKS + _STEPS * LANES  # with the picks, the random numbers for one round
_SIZE = _WAITS + _STEPS * LANES

Rates = tuple[float, ...]  # in the order of the reaction table


@inline
def _react(rows: Floats, i: int, rates: Rates, u: float) -> float:
    """Fire one reaction and return the total propensity before it. With u > 1 none fires."""
    binding, unbinding, transcription, translation, mrna_decay, protein_decay = rates
    g, m, p = rows[G + i], rows[M + i], rows[P + i]
    up_to_p_made = translation * m
    up_to_p_lost = up_to_p_made + protein_decay * p
    up_to_m_made = up_to_p_lost + transcription * g
    up_to_m_lost = up_to_m_made + mrna_decay * m
    total = up_to_m_lost + select(g > 0, binding * p, unbinding)
    # The pick is below every partial sum from the chosen reaction's on, so that differences
    # of the comparisons are the changes. A flip frees or takes one protein.
    pick = u * total
    p_made, p_moved = select(pick < up_to_p_made, 2.0, 0.0), select(pick < up_to_p_lost, 1.0, 0.0)
    m_made, m_moved = select(pick < up_to_m_made, 2.0, 0.0), select(pick < up_to_m_lost, 1.0, 0.0)
    flip = select((pick >= up_to_m_lost) & (pick < total), 1 - 2 * g, 0.0)
    rows[G + i] = g + flip
    rows[M + i] = (m - p_moved) + (m_made - m_moved)
    rows[P + i] = (p + flip) + (p_made - p_moved)
    return total


@kernel
def _average(rows: Floats, rates: Rates, horizon: float) -> bool:
    """Step with the expected dwell time 1/a₀, which leaves every stationary average as it is.

    A dwell that starts before the horizon counts whole, and the replica's clock keeps the
    excess. In the stationary state this adds at one end of a stretch what it omits at the other.
    """
    use_widest_vectors()
    for _ in range(_ROUNDS):
        for _ in range(_STEPS):
            for i in range(LANES):
                g, m, p, clock = rows[G + i], rows[M + i], rows[P + i], rows[CLOCK + i]
                running = clock < horizon
                u, random = uniform(load(rows, i))
                store(rows, i, random)
                total = _react(rows, i, rates, select(running, u, 2.0))
                dwell = select(running, 1.0, 0.0) / total
                rows[CLOCK + i] = clock + dwell
                accumulate(rows, SUMS + i, LANES, dwell, g, m, p)
        if all_past(rows, horizon):
            return True
    return False


@kernel
def _find_spikes(rows: Floats, rates: Rates, watch: Watch) -> tuple[bool, int]:
    """Step with drawn dwell times. A replica that spikes waits until the spike is collected."""
    low, high, count = watch.low, watch.high, 0
    use_widest_vectors()
    for _ in range(_ROUNDS):
        # Three short loops overlap in the processor better than one long one.
        for step in range(_STEPS):
            for i in range(LANES):
                rows[_PICKS + step * LANES + i], random = uniform(load(rows, i))
                rows[_WAITS + step * LANES + i], random = uniform(random)
                store(rows, i, random)
        for at in range(_WAITS, _SIZE):
            rows[at] = -log(rows[at])
        for i in range(LANES):
            rows[_STOP + i] = watch.horizon
        for step in range(_STEPS):
            for i in range(LANES):
                clock, stop = rows[CLOCK + i], rows[_STOP + i]
                running = clock < stop
                total = _react(
                    rows, i, rates, select(running, rows[_PICKS + step * LANES + i], 2.0)
                )
                rows[CLOCK + i] = (
                    clock + select(running, rows[_WAITS + step * LANES + i], 0.0) / total
                )
                rows[_ARMED + i], fired = detect(rows[_ARMED + i], rows[P + i], low, high)
                rows[_STOP + i] = select(fired, -1.0, stop)
        for i in range(LANES):
            if rows[_STOP + i] < 0:
                watch.found[count, 0], watch.found[count, 1] = i, rows[CLOCK + i]
                count += 1
        if all_past(rows, watch.horizon):
            return True, count
        if count + LANES > len(watch.found):
            break
    return False, count


class LockStep(Batch):
    """``LANES`` replicas of a gene with feedback. A stretch yields sums or spikes, not both."""

    SECONDS_PER_EVENT = 3e-9

    def __init__(self, gene: Gene, start: tuple[int, int, int], streams: Streams) -> None:
        super().__init__(LANES)
        self._rates = tuple(reaction.rate for reaction in gene.network.reactions)
        self._rows = allocate(_SIZE)
        self._rows[G:RANDOM] = np.repeat(start, LANES)
        self._rows.view(np.uint64)[RANDOM:SUMS] = streams.T.ravel()

    def _work(self, watch: Watch) -> tuple[bool, int]:
        if len(watch.found):
            return _find_spikes(self._rows, self._rates, watch)
        done = _average(self._rows, self._rates, watch.horizon)
        watch.sums[:] += take_sums(self._rows)
        return done, 0
