"""Subcellular localisation: shifts between nucleus and cytoplasm, and the spatial razor."""

from .razoring import Razor, razor
from .shifting import Shifts, shift

__all__ = ["Razor", "Shifts", "razor", "shift"]
