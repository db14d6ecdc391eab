"""What the isolation window lets through: a measured curve, or edges fitted to the clusters.

transmission(x) = logistic((x - low edge) / softness) * logistic((high edge - x) / softness)
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, log
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from ...arrays import Floats
from ...errors import BaciqError
from ...files.sheet import open_sheet
from ...settings import Settings

# What is believed before the clusters speak, in Th: the softness of an edge, and how far the
# edges may lie from where they were set, together (width) or both to one side (centre).
_SOFTNESS, _WIDTH_SD, _CENTRE_SD = 0.03, 0.1, 0.03
_SHARP = 1e-5


@dataclass(frozen=True)
class Curve:
    """A measured transmission, from 0 to 1, by the offset from the window's centre in Th."""

    offset: Floats
    transmission: Floats

    def __call__(self, offsets: Floats, reach: Floats) -> Floats:
        return np.asarray(np.interp(offsets, self.offset, self.transmission, left=0, right=0))


@dataclass(frozen=True)
class Edges:
    """A window of the stated width with logistic edges, moved out or sideways, in Th."""

    outward: float = 0.0
    sideways: float = 0.0
    softness: float = _SOFTNESS

    @property
    def surprising(self) -> bool:
        """Whether the window is further from its setting than a quadrupole's usually is."""
        return abs(self.outward) + abs(self.sideways) > 2 * _WIDTH_SD or self.softness > 0.15

    def __call__(self, offsets: Floats, reach: Floats) -> Floats:
        """Return the transmission at each row's offsets; ``reach`` is down and up, per row."""
        above_low = offsets - self.sideways + reach[:, :1] + self.outward
        below_high = reach[:, 1:] + self.outward - offsets + self.sideways
        return np.asarray(expit(above_low / self.softness) * expit(below_high / self.softness))


Window = Curve | Edges


def fit_edges(loss: Callable[[Edges], float]) -> Edges:
    """Return the edges that best explain a run; ``loss`` is a negative log-likelihood.

    In a 2 Th window, a doubly charged peptide's second isotope lies on the very edge. Whether
    none or half of it passes moves a weak channel by tens of percent, and only the clusters tell.
    """

    def edges(steps: Floats) -> Edges:
        return Edges(steps[0] * _WIDTH_SD, steps[1] * _CENTRE_SD, _SOFTNESS * exp(steps[2]))

    def objective(steps: Floats) -> float:
        return loss(edges(steps)) + float(steps @ steps) / 2

    limit = log(10)
    options: Any = {"initial_simplex": np.eye(4, 3) * [0.3, 0.5, 1], "xatol": 0.03, "fatol": 0.1}
    best = minimize(
        objective,
        np.zeros(3),
        method="Nelder-Mead",
        bounds=[(-4, 4), (-6, 6), (-limit, limit)],
        options=options,
    )
    box = Edges(softness=_SHARP)
    return box if loss(box) < best.fun else edges(best.x)


def read_curve(settings: Settings) -> Curve:
    """Read the user's transmission curve, in any scale."""
    sheet = open_sheet(settings.transmission, expect=("offset", "transmission"))
    hint = "Give the offset from the window's centre in Th, and the transmission there."
    values = sheet.numbers(sheet.require("offset", "transmission", hint=hint))
    for row in np.flatnonzero(~np.isfinite(values).all(axis=1) | (values[:, 1] < 0))[:1]:
        raise BaciqError(
            f"{sheet.where(row)}: expected an offset and a transmission of 0 or more, found "
            f"{values[row, 0]:g} and {values[row, 1]:g}. Correct or remove the row."
        )
    offset, transmission = values[np.argsort(values[:, 0])].T
    if len(offset) < 2 or not transmission.any() or not np.diff(offset).all():
        raise BaciqError(
            f"{sheet.name} is no curve: it needs two or more offsets, each once, and some "
            f"transmission above 0. {hint}"
        )
    if not offset[0] < 0 < offset[-1]:
        raise BaciqError(
            f"{sheet.name}: the offsets run from {offset[0]:g} to {offset[-1]:g} and must lie on "
            f"both sides of 0. {hint}"
        )
    return Curve(offset, transmission / transmission.max())
