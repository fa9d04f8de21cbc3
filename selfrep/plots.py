"""The book's look: a plotting style, parameter maps, and numbers with their errors."""

import math
import numbers
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from IPython.display import Markdown
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.contour import QuadContourSet
from matplotlib.patheffects import withStroke

from . import _checks

__all__ = ["hopf_boundary", "log_map", "pm", "style", "table"]

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_SYMBOLS = {
    "rho": r"$\rho$",
    "Lambda": r"$\Lambda$",
    "delta": r"$\delta$",
    "eta": r"$\eta$",
    "threshold": "$K$",
}


def style() -> None:
    """Give every later Matplotlib figure the book's style.

    The colours ``"C0"`` to ``"C6"`` become blue, vermilion, green, purple, orange, sky blue and
    black, which are safe for colour-blind readers.

    Examples
    --------
    >>> import matplotlib as mpl, selfrep as sr
    >>> with mpl.rc_context():
    ...     sr.plots.style()
    ...     mpl.colors.to_hex("C0")
    '#0072b2'
    """
    settings: dict[Any, Any] = {
        "axes.prop_cycle": mpl.rcsetup.cycler(color=_COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 11,
        "errorbar.capsize": 2,
        "figure.constrained_layout.use": True,
        "figure.dpi": 100,
        "figure.facecolor": "white",
        "figure.figsize": (7, 3.4),
        "font.size": 11,
        "image.cmap": "viridis",
        "legend.fontsize": 10,
        "legend.frameon": False,
        "lines.linewidth": 1.6,
        "lines.markersize": 4.5,
        "xtick.labelsize": 10,
        "ytick.labelsize": 10,
    }
    mpl.rcParams.update(settings)
    if "ipykernel" in sys.modules:
        from matplotlib_inline.backend_inline import set_matplotlib_formats

        set_matplotlib_formats("retina")


def log_map(
    ax: Axes,
    data: xr.DataArray,
    *,
    x: str = "rho",
    levels: Sequence[float] = (),
    label: str | None = None,
    **options: Any,
) -> QuadMesh:
    """Draw a quantity over two parameters, on logarithmic axes.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    data : xarray.DataArray
        Two dimensions with positive coordinates, such as one variable of a sweep.
    x : str
        The dimension that runs across.
    levels : sequence of float
        Values at which to draw labelled contour lines.
    label : str, optional
        The label of a colour bar. Without one there is no bar, so that panels can share theirs.
    **options
        Passed to ``pcolormesh``: ``vmin``, ``vmax``, ``cmap``, ``norm`` and so on.

    Returns
    -------
    matplotlib.collections.QuadMesh
        The coloured cells, one for each computed point.

    Examples
    --------
    >>> import matplotlib.figure, xarray as xr, selfrep as sr
    >>> data = xr.DataArray([[1, 2], [3, 4]], coords={"rho": [0.1, 1], "Lambda": [10, 100]})
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> mesh = sr.plots.log_map(ax, data, levels=[2.5], label="Fano factor")
    >>> ax.get_xscale()
    'log'
    """
    _checks.instance("ax", ax, Axes)
    if _checks.instance("data", data, xr.DataArray).ndim != 2 or min(data.shape) < 2:
        raise ValueError(
            f"data must have two dimensions of two or more points, got {dict(data.sizes)}"
        )
    x = _checks.choice("x", x, map(str, data.dims))
    (y,) = (str(name) for name in data.dims if name != x)
    data = data.sortby([x, y]).transpose(y, x)
    across, up = (_checks.array(name, data[name].values) for name in (x, y))
    mesh = ax.pcolormesh(_edges(across), _edges(up), data.values, **options)
    ax.set(xscale="log", yscale="log", xlabel=_SYMBOLS.get(x, x), ylabel=_SYMBOLS.get(y, y))
    if len(levels):
        lines = _contour(ax, across, up, data.values, sorted(levels), colors="k", linewidths=0.8)
        for text in ax.clabel(lines, fmt="%g", fontsize=9):
            text.set_path_effects([withStroke(linewidth=2, foreground="white")])
    if label is not None:
        ax.figure.colorbar(mesh, ax=ax, label=label)
    return mesh


def _edges(centres: _checks.Floats) -> _checks.Floats:
    logs = np.pad(np.log(centres), 1, mode="reflect", reflect_type="odd")
    return np.exp((logs[1:] + logs[:-1]) / 2)


def _contour(ax: Axes, x: Any, y: Any, z: Any, levels: Any, **options: Any) -> QuadContourSet:
    """Draw contours interpolated in the logarithms, with a rim that shows on any colour."""
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    lines = ax.contour(np.log(x), np.log(y), z, levels, **options)
    lines.set_paths([type(p)(np.exp(p.vertices), p.codes) for p in lines.get_paths()])
    lines.set_path_effects([withStroke(linewidth=options["linewidths"] + 1.2, foreground="white")])
    ax.set(**limits)
    return lines


def hopf_boundary(ax: Axes, *, Lambda: float | None = None, delta: float | None = None) -> None:
    """Draw the reduced model's Hopf boundary, dashed, over a map with ``rho`` across.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        A map on logarithmic axes, whose limits are kept.
    Lambda, delta : float
        Give the one that the map holds fixed. The other runs up the map.

    Examples
    --------
    >>> import matplotlib.figure, selfrep as sr
    >>> ax = matplotlib.figure.Figure().subplots()
    >>> _ = ax.set(xscale="log", yscale="log", xlim=(0.01, 100), ylim=(1, 1000))
    >>> sr.plots.hopf_boundary(ax, delta=1)
    """
    from .hopf import criterion

    _checks.instance("ax", ax, Axes)
    if (Lambda is None) == (delta is None):
        raise TypeError(f"give exactly one of Lambda and delta, got {Lambda=} and {delta=}")
    rho, up = (
        np.geomspace(low, high, 200)
        for low, high in _checks.array("the limits of ax", [ax.get_xlim(), ax.get_ylim()])
    )
    ratio = up[:, None] if delta is None else _checks.positive("delta", delta)
    strength = up[:, None] if Lambda is None else _checks.positive("Lambda", Lambda)
    value = criterion(rho=rho, eta=(1 + ratio) ** 2 / ratio, Lambda=strength)
    _contour(ax, rho, up, value, [0], colors=_COLOURS[1], linewidths=1.8, linestyles="--")


def pm(value: Any, stderr: Any) -> str:
    """Write a value and its standard error, rounded to the digits that the error supports.

    Parameters
    ----------
    value : float or estimate
        A number, or a result of ``moments``, ``regularity`` and the like.
    stderr : float or str
        The number's standard error, or the name of the result's field.

    Examples
    --------
    >>> import selfrep as sr
    >>> sr.plots.pm(0.28137, 0.0072), sr.plots.pm(213.4, 1.26)
    ('0.281 ± 0.007', '213.4 ± 1.3')
    """
    if isinstance(stderr, str):
        if not hasattr(value, "stderr"):
            raise TypeError(f"value must have standard errors to look up {stderr!r}, got {value!r}")
        name = _checks.choice("stderr", stderr, (n for n in dir(value.stderr) if n[0] != "_"))
        value, stderr = getattr(value, name), getattr(value.stderr, name)
    value = _checks._real("value", value, "a finite number")
    if not math.isfinite(value):
        raise ValueError(f"value must be a finite number, got {value}")
    stderr = _checks.positive("stderr", stderr, zero=True)
    if stderr == 0:
        return f"{value:.6g} ± 0".replace("-", "−")
    decimals = -math.floor(math.log10(stderr / 2))  # a second digit where the first is a 1
    value, stderr = round(value, decimals) + 0.0, round(stderr, decimals)
    return "{0:.{2}f} ± {1:.{2}f}".format(value, stderr, max(decimals, 0)).replace("-", "−")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Markdown:
    """Make a table that a notebook displays.

    Parameters
    ----------
    header : sequence of str
        The column titles.
    rows : iterable of sequences
        Text is Markdown, and may hold ``$maths$``. Floats get four significant digits.

    Examples
    --------
    >>> import selfrep as sr
    >>> print(sr.plots.table(["method", "$G$"], [["exact", 1 / 3]]).data)
    | method | $G$ |
    | :-- | :-- |
    | exact | 0.3333 |
    """
    lines = [list(header), [":--"] * len(header), *map(list, rows)]
    for line in lines:
        if len(line) != len(header):
            raise ValueError(f"rows must each have {len(header)} entries, got {line!r}")
    return Markdown("\n".join(f"| {' | '.join(map(_entry, line))} |" for line in lines))


def _entry(value: Any) -> str:
    if getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return f"{value:.4g}".replace("-", "−")
    return str(value).replace("|", r"\|").replace("\n", " ")
