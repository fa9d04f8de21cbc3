"""The hierarchy of cumulant equations, derived with SymPy from a table of reactions."""

from ._hierarchy import Hierarchy, hierarchy

__all__ = ["Hierarchy", "hierarchy"]
