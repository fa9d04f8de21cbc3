"""The gene simulated by the reader's browser."""

from IPython.display import HTML

from ._explore import _asset


def live_gene() -> HTML:
    """Show the infinite-volume gene running live, with sliders for ρ, Λ and δ.

    The simulation is exact and runs in the browser, so it needs no kernel once it is displayed.

    Examples
    --------
    >>> import selfrep as sr
    >>> "<canvas" in sr.explorers.live_gene().data
    True
    """
    script = _asset("gene.js") + _asset("live.js")
    style = _asset("explorer.css")
    return HTML(f"<style>{style}</style>{_asset('live.html')}<script>{{{script}}}</script>")
