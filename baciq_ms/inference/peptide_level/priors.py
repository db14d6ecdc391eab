"""What the rest of the experiment says of one protein, before its own peptides are seen.

The peptides measure the log ratio in these samples, x'. What they all share lies between it and
the log ratio x that is asked for:

    x' ~ Student(df, x + zero, shared scale)
    x ~ unchanged Peak(x) + (1 - unchanged) Logistic(x)

``zero`` is where the reference proteins lie once their background is taken out. The shared scale
holds the variation between samples, the channel error, and the errors of the loading and of the
correction. Logistic is the paper's uniform prior on the fraction. Peak is that times a Cauchy curve
which is wider than the protein's noise, so it hardly shrinks a measured change: it keeps a protein
that reads "no change" from being taken for a large change that background hides.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..curves import expit, logit
from .likelihood import GRID, SPACING
from .model import student

#: No log ratio x is known better than this times sqrt(x^2 + 1/4), which is half a step of the grid.
LEAST_ERROR = 0.0093


@dataclass(frozen=True, eq=False)
class SharedError:
    """The Student's t between x and x'. ``scale`` and ``df`` have one value for each protein.

    The squared scale grows by that of the ``correction_error``, which is relative to how much the
    typical ``share`` of ``background`` compresses x. If the ratios are normalised, what it does to
    the reference proteins, at ``anchor``, cancels.
    """

    scale: Floats
    df: Floats
    correction_error: float
    share: float
    background: float
    anchor: float | None

    def correction(self, x: Floats) -> Floats:
        """Return the true log ratio x less what it reads."""
        return x - logit((1 - self.share) * expit(x) + self.share * self.background)

    @property
    def common(self) -> float:
        """The correction that normalising takes out."""
        return 0.0 if self.anchor is None else float(self.correction(np.array(self.anchor)))

    def blur(self, likelihood: Floats) -> None:
        """Turn proteins by ``GRID`` of likelihoods of x' into those of x + zero, in place."""
        growing = (self.correction_error * (self.correction(GRID) - self.common)) ** 2
        growing += LEAST_ERROR**2 * (GRID**2 + 0.25)
        kinds, kind = np.unique(self.scale + 1j * self.df, return_inverse=True)
        distance, spacing = (GRID[:, None] - GRID).astype("f4"), SPACING.astype("f4")[:, None]
        for index, value in enumerate(kinds):
            rows = np.flatnonzero(kind == index)
            kernel = student(distance, value.real**2 + growing, float(value.imag)) * spacing
            # Beyond the grid the likelihood is flat, so each end node also stands for that tail.
            sd = np.sqrt(value.real**2 + growing)
            kernel[[0, -1]] *= 1 + sd**2 / (np.abs(distance[[0, -1]]) + 0.8 * sd) / SPACING[0]
            kernel = np.maximum(kernel, 1e-13)
            likelihood[rows] = likelihood[rows] @ (kernel / kernel.sum(axis=0))


@dataclass(frozen=True, eq=False)
class Priors:
    """The terms of the equation. The arrays have one value for each protein."""

    zero: float
    unchanged: float
    peak_width: Floats
    shared: SharedError

    def mass(self, rows: slice | Ints) -> Floats:
        """Return these proteins by ``GRID``: the prior probability of each node."""
        x = (GRID - self.zero).astype("f4")
        wide = logistic_mass(x)
        peak = wide / np.sqrt(1 + np.square((x / self.peak_width[rows, None].astype("f4")) ** 2))
        peak *= self.unchanged / peak.sum(axis=1, keepdims=True)
        return np.asarray(peak + (1 - self.unchanged) * wide)


def logistic_mass(x: Floats) -> Floats:
    """Return the probability of each node of ``GRID``, at which the log ratio is x."""
    mass = SPACING.astype(x.dtype) / np.cosh(x / 2) ** 2
    return np.asarray(mass / mass.sum())
