"""Counts of any network on a grid of times."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Seed
from .._limits import Limits, enforce, resolve
from .._model.gene import Gene
from .._model.network import Network, starting_counts
from .batch import Batch
from .grid import read_on_grid
from .next_reaction import NextReaction
from .table import tabulate
from .variates import streams

if TYPE_CHECKING:
    import xarray


def sample(
    network: Network,
    initial: Mapping[str, int] | None = None,
    times: ArrayLike = (),
    runs: int = 1,
    seed: Seed = None,
    *,
    threads: int | None = None,
    limits: Limits | None = None,
) -> "xarray.Dataset":
    """Simulate any mass-action network exactly, by the next-reaction method.

    Parameters
    ----------
    network
        What to simulate. Delayed reactions are exact too, with none under way at time zero.
    initial
        Counts at time zero, in place of the network's own. A species left out starts at zero.
    times
        Increasing times at which to read the counts. At least one is needed.
    runs
        Number of independent runs. Asking for more leaves the earlier ones as they were.
    seed, threads, limits
        As in :func:`simulate`.

    Returns
    -------
    xarray.Dataset
        One variable of counts for each species, with dimensions ``(run, time)``.

    Examples
    --------
    >>> import selfrep as sr
    >>> decay = sr.Network([sr.Reaction({"X": 1}, {}, rate=1)])
    >>> sr.sample(decay, initial={"X": 5}, times=[0, 100], runs=2, seed=1).X.values
    array([[5, 0],
           [5, 0]])
    """
    import xarray

    if isinstance(network, Gene):
        raise TypeError("network must be a Network, got a Gene. Pass gene.network.")
    start = starting_counts(_checks.instance("network", network, Network), initial)
    if clash := {"run", "time"} & set(start):
        raise ValueError(f"a species must not be called 'run' or 'time', got {clash.pop()!r}")
    runs, limits = _checks.whole("runs", runs, minimum=1), resolve(limits)
    advice = "Ask for fewer times or runs"
    if isinstance(times, range):  # before it is made into an array
        enforce(limits, "bytes", 8 * ((times.stop - times.start) // times.step), advice)
    grid = _checks.times("times", times)
    enforce(limits, "bytes", runs * (16 * len(start) * len(grid) + 40), advice)
    table, random = tabulate(network), streams(_checks.generator(seed), runs)

    def batch(part: slice) -> Batch:
        return NextReaction(table, start, random[part], limits, runs)

    trace, _ = read_on_grid(batch, len(start), runs, grid, threads, None)
    return xarray.Dataset(
        {
            name: (("run", "time"), row.astype(np.int64))
            for name, row in zip(start, trace, strict=True)
        },
        coords={"run": np.arange(runs), "time": grid},
    )
