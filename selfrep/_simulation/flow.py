"""The gene in infinite volume: random flips, and a closed-form flow between them.

While the gene holds still, dM/dt = a (c − M) and dP/dt = b (M − P), where a and b are the
decay rates and c = Λg. Nothing here takes a time step.
"""

import math

import numpy as np

from .._checks import Floats
from .._model.gene import Gene, open_loop_rate
from .batch import Batch
from .jit import inline, kernel
from .observers import Watch, detect
from .variates import Streams, exponential

_WORK = 200_000  # segments and grid points in one call
_TOLERANCE = 1e-5  # on a relative step of Halley's method, whose next error is the cube

Segment = tuple[float, float, float, float, float]  # a, b, c, and M and P at its start


@inline
def change(segment: Segment, t: float) -> tuple[float, float]:
    """Return the changes in M and P after a time t."""
    a, b, c, M, P = segment
    slow, gap = min(a, b), abs(a - b)
    # (exp(−at) − exp(−bt)) / (b − a) is written so that nothing cancels as b approaches a.
    slow_loss = math.expm1(-slow * t)
    gap_loss = math.expm1(-gap * t) if gap > 0 else 0.0
    fast_loss = slow_loss + gap_loss * (1 + slow_loss)
    transfer = (1 + slow_loss) * (-gap_loss / gap if gap > 0 else t)
    loss_M, loss_P = (slow_loss, fast_loss) if a <= b else (fast_loss, slow_loss)
    return (M - c) * loss_M, (P - c) * loss_P + b * (M - c) * transfer


@inline
def binding_time(segment: Segment, area: float) -> tuple[float, float, float]:
    """Return the time at which ∫P dt reaches ``area``, and the changes in M and P by then."""
    a, b, c, M, P = segment
    early, late = 0.0, area / c + 1 / a + 1 / b
    # First guess: the earliest time at which a leading term of the integral gives the area.
    t = min(late, 2 * area / (P + math.sqrt(P * P + 2 * b * max(M - P, 0.0) * area)))
    if a * b * (c - M) * t**3 > 6 * area:
        t = (6 * area / (a * b * (c - M))) ** (1 / 3)
    dM = dP = 0.0
    for _ in range(200):
        dM, dP = change(segment, t)
        excess = c * t - dM / a - dP / b - area
        level, slope = P + dP, b * (M + dM - P - dP)
        step = -excess * level / max(level * level - excess * slope / 2, level * level / 4)
        if abs(step) <= _TOLERANCE * t:
            rise = a * (c - M - dM)
            dM += step * rise * (1 - a * step / 2)
            dP += step * (slope + b * (rise - slope) * step / 2)
            return t + step, dM, dP
        early, late = (t, late) if excess < 0 else (early, t)
        t = t + step if early < t + step <= late else (early + late) / 2
    return t, dM, dP


@inline
def turning_time(segment: Segment) -> float:
    """Return the time of the one extremum that P can have, or infinity."""
    a, b, c, M, P = segment
    ratio = (M - P) / (a * (M - c))
    if not 0 < ratio < math.inf or (b - a) * ratio <= -1:
        return math.inf
    return ratio if a == b else math.log1p((b - a) * ratio) / (b - a)


@inline
def crossing_time(segment: Segment, level: float, early: float, late: float) -> float:
    """Return when P passes ``level``, given that it rises through it between two times."""
    _, b, _, M, P = segment
    t = (early + late) / 2
    for _ in range(200):
        dM, dP = change(segment, t)
        excess = P + dP - level
        step = -excess / (b * (M + dM - P - dP))
        if abs(step) <= 1e-8 * t:  # Newton's next error is the square
            return t + step
        early, late = (t, late) if excess < 0 else (early, t)
        t = t + step if early < t + step < late else (early + late) / 2
    return t


@inline
def _integrate(sums: Floats, segment: Segment, t: float, dM: float, dP: float) -> None:
    """Add a segment to the sums of ``POWERS``, by integrating d(M²)/dt and its kin."""
    a, b, c, M, P = segment
    int_M = c * t - dM / a
    int_P = int_M - dP / b
    int_MM = c * int_M - dM * (M + dM / 2) / a
    int_MP = (a * c * int_P + b * int_MM - (M * dP + P * dM + dM * dP)) / (a + b)
    int_PP = int_MP - dP * (P + dP / 2) / b
    g = 1.0 if c > 0 else 0.0
    terms = (t, g * t, int_M, int_P, g * int_M, g * int_P, int_MM, int_MP, int_PP)
    for k, term in enumerate((*terms, g * int_MP, g * int_PP)):
        sums[k] += term


@kernel
def _run(
    rates: tuple[float, ...], states: Floats, streams: Streams, watch: Watch
) -> tuple[bool, int]:
    """Take each replica through every segment that starts before the horizon."""
    a, b, Lambda, k_off, open_loop = rates
    _, horizon, sums, low, high, found, grid, trace = watch
    work = count = 0
    for r in range(len(states)):
        clock, g, M, P, armed, point = states[r]
        random = (streams[r, 0], streams[r, 1], streams[r, 2], streams[r, 3])
        k = int(point)
        while clock <= horizon and work < _WORK and (len(found) == 0 or count < len(found)):
            segment = (a, b, Lambda * g, M, P)
            wait, drawn = exponential(random)
            if g > 0 and open_loop == 0:
                t, dM, dP = binding_time(segment, wait / k_off)
            else:
                t = wait / (open_loop if g > 0 else k_off)
                dM, dP = change(segment, t)
            while k < len(grid) and grid[k] < clock + t and work < _WORK:
                part_M, part_P = change(segment, grid[k] - clock)
                trace[0, r, k] = g
                trace[1, r, k], trace[2, r, k] = max(M + part_M, 0.0), max(P + part_P, 0.0)
                k, work = k + 1, work + 1
            if work == _WORK:
                break  # the next call draws this segment again, and finishes its grid points
            if len(sums):
                _integrate(sums[r], segment, t, dM, dP)
            if len(found):
                # P is monotone on each side of its extremum, so the detector misses nothing
                # if it sees the extremum and the end. Only one of the two sides can rise.
                turn, begin, fired = turning_time(segment), 0.0, False
                end = min(turn, t)
                if turn < t:
                    armed, fired = detect(armed, P + change(segment, turn)[1], low, high)
                    if not fired:
                        begin, end = turn, t
                armed, fired_last = detect(armed, P + dP, low, high)
                if fired or fired_last:
                    found[count, 0] = r
                    found[count, 1] = clock + crossing_time(segment, high, begin, end)
                    count += 1
            clock, g, M, P = clock + t, 1 - g, max(M + dM, 0.0), max(P + dP, 0.0)
            random, work = drawn, work + 1
        for column, value in enumerate((clock, g, M, P, armed, float(k))):
            states[r, column] = value
        streams[r, 0], streams[r, 1], streams[r, 2], streams[r, 3] = random
        if clock <= horizon:
            return False, count
    return True, count


class Flow(Batch):
    """Replicas of a gene in infinite volume, in the scaled levels M and P."""

    SECONDS_PER_EVENT = 1e-7

    def __init__(self, gene: Gene, start: tuple[float, float, float], streams: Streams) -> None:
        super().__init__(len(streams))
        self._rates = (gene.delta_m, gene.delta_p, gene.Lambda, gene.k_off, open_loop_rate(gene))
        self._streams = streams.copy()
        self._states = np.tile([0.0, *start, 0.0, 0.0], (self.size, 1))

    def _work(self, watch: Watch) -> tuple[bool, int]:
        if len(watch.found) and not self.now:  # a path may start below the lower level
            fresh = self._states[:, 0] == 0
            self._states[fresh, 4] = self._states[fresh, 3] < watch.low
        return _run(self._rates, self._states, self._streams, watch)
