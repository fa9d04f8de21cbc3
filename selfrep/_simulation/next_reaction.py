"""Gibson and Bruck's next-reaction method, for any mass-action network, with delays.

Every channel has a due time. The earliest fires, and only the reactions that it affects
are rescheduled, by rescaling the wait that they had left. Delayed products wait in one
first-in, first-out ring for each delayed reaction.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from .._checks import Floats
from .._limits import Limits, enforce
from .batch import Batch
from .jit import inline, kernel
from .observers import Watch, accumulate, detect
from .table import Table
from .variates import Streams, exponential

_WORK = 2_000_000  # channel updates and grid values in one call
_SCAN = 12  # with at most this many channels, looking at each beats keeping a tree
_DONE, _PAUSED, _RING_FULL = range(3)

Integers = NDArray[np.uint64]


class Cells(NamedTuple):
    """The state of the replicas, one to a row."""

    counts: Floats  # ends with a constant 1
    propensity: Floats
    due: Floats  # padded with infinity to a power of two
    marks: Floats  # clock, detector armed, next grid point, started
    streams: Streams
    rings: Floats  # (replica, queue, slot); a power of two long
    ends: Integers  # (replica, queue, 2): how many have left the ring, and entered it


@inline
def _propensity(table: Table, counts: Floats, j: int) -> float:
    factor, offset = table.factor, table.offset
    a = table.rate[j] * counts[factor[j, 0]] * (counts[factor[j, 1]] - offset[j, 1])
    for slot in range(2, factor.shape[1]):
        a *= counts[factor[j, slot]] - offset[j, slot]
    return a


@inline
def _play(tree: Integers, due: Floats, node: int) -> None:
    left, right = tree[2 * node], tree[2 * node + 1]
    tree[node] = left if due[left] <= due[right] else right


@inline
def _schedule(tree: Integers, due: Floats, j: int, time: float) -> None:
    """Set a due time. The priority queue is a tournament: each node names its earliest leaf."""
    due[j] = time
    node = (len(tree) // 2 + np.int64(j)) // 2 if len(tree) else 0
    while node:
        _play(tree, due, node)
        node //= 2


@inline
def _earliest(tree: Integers, due: Floats, channels: int) -> tuple[uint64, float]:
    if len(tree):
        return tree[1], due[tree[1]]
    first, time = uint64(0), due[0]
    for j in range(1, channels):
        first = uint64(j) if due[j] < time else first
        time = min(due[j], time)
    return first, time


@kernel
def _run(
    table: Table, cells: Cells, watched: Integers, first: int, watch: Watch
) -> tuple[int, int, int, int]:
    """Advance replicas from ``first`` on; return (status, replica reached, events, spikes)."""
    horizon, sums, low, high, found, grid, trace = watch
    reactions, channels, leaves = len(table.rate), len(table.queue), cells.due.shape[1]
    tree = np.zeros(2 * leaves if channels > _SCAN else 0, uint64)
    wrap = uint64(cells.rings.shape[2] - 1)
    g, m, p = watched[0], watched[1], watched[2]
    status, work, events, count = _DONE, 0, 0, 0
    for r in range(first, len(cells.counts)):
        counts, propensity, due = cells.counts[r], cells.propensity[r], cells.due[r]
        rings, ends, total = cells.rings[r], cells.ends[r], np.zeros(sums.shape[1])
        clock, armed, point, started = cells.marks[r]
        streams, k = cells.streams[r], int(point)
        random = (streams[0], streams[1], streams[2], streams[3])
        if not started:
            for i in range(reactions):
                propensity[i] = _propensity(table, counts, i)
                wait, random = exponential(random)
                due[i] = wait / propensity[i] if propensity[i] > 0 else math.inf
            armed, _ = detect(armed, counts[p], low, high)
        for node in range(len(tree) - 1, 0, -1):
            if node >= leaves:
                tree[node] = node - leaves
            else:
                _play(tree, due, node)
        work += leaves
        while True:
            j, time = _earliest(tree, due, channels)
            while k < len(grid) and grid[k] < time and work < _WORK:
                for species in range(len(trace)):
                    trace[species, r, k] = counts[species]
                k, work = k + 1, work + len(trace)
            if work >= _WORK or (len(found) and count == len(found)):
                status = _PAUSED
                break
            if len(sums):
                accumulate(total, 0, 1, min(time, horizon) - clock, counts[g], counts[m], counts[p])
            clock = min(time, horizon)
            if time > horizon:
                break
            if channels > reactions:
                q = table.queue[j]
                left, entered = ends[q, 0], ends[q, 1]
                if j >= reactions:
                    left += uint64(1)
                elif table.delay[j] > 0:
                    if entered - left > wrap:
                        status = _RING_FULL
                        break
                    rings[q, entered & wrap] = clock + table.delay[j]
                    entered += uint64(1)
                ends[q, 0], ends[q, 1] = left, entered
                arrival = rings[q, left & wrap] if left < entered else math.inf
                if arrival != due[reactions + q]:
                    _schedule(tree, due, reactions + q, arrival)
            for at in range(table.change_start[j], table.change_start[j + uint64(1)]):
                counts[table.change_species[at]] += table.change_amount[at]
            for at in range(table.affected_start[j], table.affected_start[j + uint64(1)]):
                other = table.affected[at]
                old, new = propensity[other], _propensity(table, counts, other)
                propensity[other] = new
                if old > 0 or not new > 0:
                    wait = (due[other] - clock) * old
                else:
                    wait, random = exponential(random)
                _schedule(tree, due, other, clock + wait / new if new > 0 else math.inf)
                work += 1
            if j < reactions:
                new = propensity[j] = _propensity(table, counts, j)
                wait, random = exponential(random)
                _schedule(tree, due, j, clock + wait / new if new > 0 else math.inf)
            if len(found):
                armed, fired = detect(armed, counts[p], low, high)
                if fired:
                    found[count, 0], found[count, 1] = r, clock
                    count += 1
            work, events = work + 1, events + 1
        for column, value in enumerate((clock, armed, float(k), 1.0)):
            cells.marks[r, column] = value
        streams[0], streams[1], streams[2], streams[3] = random
        if len(sums):
            for column in range(len(total)):
                sums[r, column] += total[column]
        if status != _DONE:
            return status, r, events, count
    return _DONE, 0, events, count


class NextReaction(Batch):
    """Replicas of a network.

    ``watched`` names the species that play g, m and p in the sums; the detector reads the
    last. ``replicas`` is their number over all batches, from which the cost is forecast;
    ``None`` says that the caller has a better forecast.
    """

    SECONDS_PER_EVENT = 3e-8

    def __init__(
        self,
        table: Table,
        start: Mapping[str, int],
        streams: Streams,
        limits: Limits,
        replicas: int | None,
        watched: Sequence[str] = (),
    ) -> None:
        super().__init__(len(streams))
        self._table, self._limits, self._replicas = table, limits, replicas
        self._species = list(start)
        self._watched = np.array([self._species.index(s) for s in watched] or [0] * 3, uint64)
        self._start = np.array([*start.values(), 1], dtype=np.float64)
        self._first = self._events = 0
        reactions, channels = len(table.rate), len(table.queue)
        self._cells = Cells(
            np.tile(self._start, (self.size, 1)),
            np.zeros((self.size, reactions)),
            np.full((self.size, 1 << (channels - 1).bit_length()), math.inf),
            np.zeros((self.size, 4)),
            streams.copy(),
            np.zeros((self.size, channels - reactions, 64)),
            np.zeros((self.size, channels - reactions, 2), uint64),
        )

    def _work(self, watch: Watch) -> tuple[bool, int]:
        status, self._first, events, count = _run(
            self._table, self._cells, self._watched, self._first, watch
        )
        self._events += events
        self._guard(watch.horizon, finished=status == _DONE)
        if status == _RING_FULL:
            rings = self._cells.rings
            needed = 2 * rings.nbytes * (self._replicas or self.size) / self.size
            enforce(self._limits, "bytes", needed, "Shorten the delays or slow their reactions")
            # With two copies end to end, every waiting product is where the longer mask looks.
            self._cells = self._cells._replace(rings=np.concatenate([rings, rings], axis=2))
        if status == _DONE:
            self._events = 0
        return status == _DONE, count

    def _guard(self, horizon: float, finished: bool) -> None:
        """Stop a network that explodes, or whose pace so far says that it will take too long."""
        gain = (self._cells.counts - self._start).max(axis=0)
        if not np.isfinite(self._cells.propensity).all():
            raise ValueError("A propensity passed the largest float. Lower the rates or counts.")
        if self._replicas is None:
            return
        name = self._species[gain[:-1].argmax()]
        advice = f"The network seems to explode, for {name!r} keeps growing. Check its rates"
        enforce(self._limits, "growth", gain.max(), advice)
        if self._events >= _WORK // 8 and (finished or self._events >= 5 * _WORK):
            covered = float((self._cells.marks[:, 0] - self.now).sum())
            left = (horizon - self.now) * self._replicas / covered if covered else math.inf
            advice = "Shorten the run, or check that the network does not explode"
            enforce(self._limits, "seconds", self._events * left * self.SECONDS_PER_EVENT, advice)
