"""Figures with sliders: live in a notebook, and drawn in advance for a page with no kernel."""

from ._explore import explore
from ._live import live_gene
from ._slider import Slider

__all__ = ["Slider", "explore", "live_gene"]
