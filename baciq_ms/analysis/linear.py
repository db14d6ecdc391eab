"""The design as a linear model: plexes, conditions and covariates, and what it can estimate."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..design.contrast import Contrast
from ..design.layout import Layout
from ..errors import BaciqError, listing
from .estimates import ASSUMED, CHANNELS, SAMPLES


@dataclass(frozen=True, eq=False)
class LinearDesign:
    """One row of ``matrix`` for each of ``channels``; ``terms`` names each column's term.

    ``sample`` numbers what varies as one, and ``variation`` says what the residuals can show.
    ``effects`` has the weights on the columns that give a condition's level or a covariate's slope.
    """

    channels: Ints
    matrix: Floats
    terms: np.ndarray
    condition: Ints
    sample: Ints
    variation: str
    effects: dict[str, Floats]

    def contrast(self, comparison: Contrast) -> Floats:
        """Return the contrast as weights on the columns."""
        weights = np.zeros(len(self.terms))
        for name, weight in comparison.weights.items():
            weights += weight * self.effects[name]
        return weights

    def channel_weights(self, comparison: Contrast) -> Floats:
        """Return the weights on the channels' log levels that estimate it by least squares."""
        weights = self.contrast(comparison) @ np.linalg.pinv(self.matrix)
        return np.where(np.abs(weights) > 1e-9 * np.abs(weights).max(), weights, 0)

    def check(self, comparison: Contrast, layout: Layout) -> None:
        """Refuse a comparison that no data could estimate."""
        contrast = self.contrast(comparison)
        if _determined(self.matrix, contrast):
            return
        basic = np.isin(self.terms, ["condition", "plex"])
        if not _determined(self.matrix[:, basic], contrast[basic]):
            places = [
                listing(layout.plexes[plex] for plex in layout.channels["plex"].iloc[side].unique())
                for side in (comparison.b, comparison.a)
            ]
            raise BaciqError(
                f"Cannot estimate {comparison.name}: {comparison.b_name} is in {places[0]} and "
                f"{comparison.a_name} in {places[1]}, and no bridge or shared condition links "
                "these plexes. If a channel holds one pool in each, give it the role bridge."
            )
        culprits = [
            name
            for name in layout.covariates
            if _determined(self.matrix[:, self.terms != name], contrast[self.terms != name])
        ]
        raise BaciqError(
            f"Cannot estimate {comparison.name}: it is confounded with the design's column "
            f"{listing(culprits or layout.covariates)}, which changes whenever the condition does. "
            "Remove that column from the design, and keep in mind that the result includes its "
            "effect."
        )


def linear_design(layout: Layout, channels: Ints) -> LinearDesign:
    """Build the model of these channels. Each bridge pool is a condition of its own."""
    rows = layout.channels.iloc[channels]
    bridge = (rows["role"] == "bridge").to_numpy()
    condition = pd.factorize(np.where(bridge, "\0" + rows["sample"], rows["condition"]))[0]
    blocks = {
        "condition": _indicators(condition),
        "plex": _indicators(pd.factorize(rows["plex"])[0]),
    }
    spans = {}
    for name in layout.covariates:
        if rows[name].dtype == float:
            centred = (rows[name] - rows[name].mean()).fillna(0).to_numpy()
            spans[name] = np.abs(centred).max() or 1
            blocks[name] = centred[:, None] / spans[name]
        else:
            blocks[name] = _indicators(pd.factorize(rows[name])[0]) * ~bridge[:, None]
    matrix = np.hstack(list(blocks.values()))
    terms = np.repeat(list(blocks), [block.shape[1] for block in blocks.values()])
    sample, rank = pd.factorize(rows["sample"])[0], np.linalg.matrix_rank(matrix)
    variation = SAMPLES
    if np.linalg.matrix_rank(np.hstack([matrix, _indicators(sample)])) == rank:
        variation, sample = CHANNELS if rank < len(rows) else ASSUMED, np.arange(len(rows))
    effects = {name: (terms == name) / span for name, span in spans.items()}
    for name in rows["condition"].unique():
        own = np.isin(np.arange(len(terms)), condition[rows["condition"] == name])
        effects[name] = own / own.sum()
    return LinearDesign(channels, matrix, terms, condition, sample, variation, effects)


def _indicators(codes: Ints) -> Floats:
    return np.eye(codes.max() + 1)[codes]


def _determined(matrix: Floats, contrast: Floats) -> bool:
    return bool(np.allclose(contrast @ np.linalg.pinv(matrix) @ matrix, contrast, atol=1e-6))
