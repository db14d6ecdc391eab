"""Each protein's likelihood of x = ln(B/A) on one grid, given that some peptide of it is right.

    L(x) = product over peptides of ((1 - wrong) right(x) + wrong other) - product of (wrong other)

Peptides that are alike in angle, noise and expected background share one row of a table, so the
cost of a protein is that of adding up its peptides' rows.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..curves import expit
from .model import Parameters, Peptides, beyond, student

#: Natural log ratios up to 8,000-fold, 0.01 apart near no change and 2% apart far from it.
GRID = 0.5 * np.sinh(np.linspace(-3.58, 3.58, 384))
SPACING = np.gradient(GRID)

# How finely peptides are told apart: in log variance, in SDs of the angle, and in logit f.
_NOISE_STEP, _ANGLE_STEP, _LOCATION_STEP = 0.15, 0.15, 0.3
_MANY_PEPTIDES = 20_000  # with fewer, there is time for finer steps
_BLOCK = 512  # proteins at a time, which then stay in the processor's cache
_CELLS = 48


@dataclass(frozen=True, eq=False)
class Table:
    """Row ``row[j]`` is log(1 + the odds that peptide j is right and not wrong), over ``GRID``."""

    values: Floats
    row: Ints

    def likelihood(self, starts: Ints, peptides: Ints | None = None) -> Floats:
        """Return groups by ``GRID``, each with a highest value of about 1.

        Group i holds ``peptides[starts[i]:starts[i + 1]]``; by default the peptides in order.
        """
        row, counts = self.row if peptides is None else self.row[peptides], np.diff(starts)
        result = np.empty((len(counts), len(GRID)), "f4")
        falling = np.argsort(-counts, kind="stable")
        for first in range(0, len(counts), _BLOCK):
            block = falling[first : first + _BLOCK]
            total = self.values[row[starts[block]]]
            for k in range(1, counts[block[0]]):
                longer = np.count_nonzero(counts[block] > k)
                total[:longer] += self.values[row[starts[block[:longer]] + k]]
            some_right = np.tanh(total / 2)  # gives 1 - exp(-total), faster than expm1 does
            some_right /= 1 + some_right
            total -= total.max(axis=1, keepdims=True)
            some_right /= some_right.max(axis=1, keepdims=True)
            values = np.maximum(np.exp(np.maximum(total, -55)) * some_right, 1e-24)
            _place_sharp_peaks(total, values)
            result[block] = values
        return result

    def wrong_at(self, nodes: Ints) -> Floats:
        """Return the probability that each peptide is wrong, at its row of places in ``GRID``."""
        return np.exp(-self.values[self.row[:, None], nodes])


def _place_sharp_peaks(logs: Floats, values: Floats) -> None:
    """Share a peak that is narrower than the grid between the two nodes around its true place."""
    top = np.clip(logs.argmax(axis=1), 1, len(GRID) - 2)
    left, middle, right = (logs[np.arange(len(logs)), top + step] for step in (-1, 0, 1))
    rows = np.flatnonzero(2 * middle - left - right > 4)  # an SD of under half a step
    shift = (right - left)[rows] / (2 * (2 * middle - left - right)[rows])
    shares = np.column_stack([np.maximum(-shift, 0), 1 - np.abs(shift), np.maximum(shift, 0)])
    around = rows[:, None], top[rows, None] + np.array([-1, 0, 1])
    values[around] = np.maximum(values[around].sum(axis=1, keepdims=True) * shares, 1e-24)


def tabulate(peptides: Peptides, parameters: Parameters, any_peptide: Floats) -> Table:
    """Work out one row for each kind of peptide."""
    noise, angle = parameters.noise(peptides.ions), peptides.angle
    location = np.clip(parameters.location(peptides.covariates), -12, 12)
    fineness = np.clip(_MANY_PEPTIDES / len(angle), 1, 4)
    noise_class = np.round(np.log(noise) / _NOISE_STEP * fineness)
    class_sd = np.exp(noise_class * _NOISE_STEP / fineness / 2)
    angle_class = np.round(angle / (_ANGLE_STEP * class_sd) * fineness)
    location_class = np.round(location / _LOCATION_STEP * fineness)

    # A cell is an angle with its noise. A row is a cell with an expected background.
    lone = (peptides.counts[peptides.protein] == 1) & (parameters.lone_df > 0)
    cell_key = (((noise_class + 2000) * 2 + lone) * 3 + peptides.bound + 1) * 2**24 + angle_class
    _, first, cell = np.unique(cell_key, return_index=True, return_inverse=True)
    _, leader, row = np.unique(cell * 512 + location_class, return_index=True, return_inverse=True)
    # Each stands at the mean of its peptides, so one that has a single peptide is exact.
    angle, noise, other = (
        np.bincount(cell, v) / np.bincount(cell) for v in (angle, noise, any_peptide)
    )
    odds = (1 - parameters.wrong) / parameters.wrong / other[cell[leader]]
    weights = (
        parameters.level_weights(np.bincount(row, location) / np.bincount(row)) * odds[:, None]
    )
    weights = np.where(weights > 1e-9, weights, 0).astype("f4")

    mean, blur = (part.T.astype("f4", order="C") for part in parameters.mixed(expit(GRID)))
    values = np.empty((len(leader), len(GRID)), "f4")
    for at in range(0, len(first), _CELLS):
        chosen = first[at : at + _CELLS]
        distance = angle[at : at + _CELLS, None, None].astype("f4") - mean
        variance = noise[at : at + _CELLS, None, None].astype("f4") + blur
        density = student(distance, variance, parameters.df)
        if len(alone := np.flatnonzero(lone[chosen])):
            density[alone] = student(distance[alone], variance[alone], parameters.df_for(1))
        if len(bounded := np.flatnonzero(peptides.bound[chosen])):
            sign = peptides.bound[chosen[bounded], None, None]
            density[bounded] = beyond(sign * distance[bounded], variance[bounded])
        rows = slice(*np.searchsorted(cell[leader], [at, at + _CELLS]))
        # One product serves all rows: each has its weights in the columns of its own cell.
        spread = np.zeros((rows.stop - rows.start, *density.shape[:2]), "f4")
        spread[np.arange(len(spread)), cell[leader[rows]] - at] = weights[rows]
        right = spread.reshape(len(spread), -1) @ density.reshape(-1, len(GRID))
        rounded = 1 + right  # log1p, faster: the second term makes up for this rounding
        values[rows] = np.log(rounded) + (right - (rounded - 1)) / rounded
    return Table(values, row)


def quantile_nodes(mass: Floats, probabilities: Floats) -> Ints:
    """Return rows by probabilities: the first place at which a row's mass adds up to each."""
    below = np.cumsum(mass, axis=1)
    below /= below[:, -1:]
    offset = 2.0 * np.arange(len(mass))[:, None]
    places = np.searchsorted((below + offset).ravel(), probabilities + offset)
    return np.asarray(places - mass.shape[1] * np.arange(len(mass))[:, None])
