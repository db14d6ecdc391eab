"""The design as a linear model: plexes, conditions and covariates, and what it can estimate."""

from dataclasses import dataclass, replace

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
    ``between`` names the column of subjects, if the residuals are those between them.
    """

    channels: Ints
    matrix: Floats
    terms: np.ndarray
    condition: Ints
    sample: Ints
    variation: str
    effects: dict[str, Floats]
    between: str = ""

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

    def for_contrast(self, comparison: Contrast, layout: Layout) -> "LinearDesign":
        """Return the model that answers it: this one, or else one between subjects.

        Subjects that are nested in groups have effects of their own, which leave nothing of a
        difference between the groups. For that, each subject counts as one replicate.
        """
        if self.estimates(comparison):
            return self
        for name in layout.covariates:
            if layout.channels[name].dtype != float:
                between = self._between(name, comparison, layout)
                replicated = np.linalg.matrix_rank(between.matrix) < between.sample.max() + 1
                if replicated and between.estimates(comparison):
                    return between
        return self

    def _between(self, subjects: str, comparison: Contrast, layout: Layout) -> "LinearDesign":
        """Put in place of the subjects' effects columns that absorb all but one score of each.

        The residuals, and their degrees of freedom, are then those between subjects.
        """
        rows = layout.channels.iloc[self.channels]
        is_sample = (rows["role"] == "sample").to_numpy()
        subject = np.where(is_sample, pd.factorize(rows[subjects])[0], -1 - self.sample)
        cell = _codes(subject, self.condition)  # one subject in one condition
        first = np.unique(cell, return_index=True)[1]
        weight = rows["condition"].map(comparison.weights).fillna(0).to_numpy(float)[first]
        cells_of = [np.unique(cell[subject == one]) for one in np.unique(subject[is_sample])]
        weighted = max(np.count_nonzero(weight[own]) for own in cells_of)
        absorbing = []
        for own in cells_of:
            score = weight[own]
            if not score.any():  # it still tells of the variance, by a mean of as many conditions
                score = np.zeros(len(own))
                score[np.argsort(self.condition[first[own]])[: weighted or None]] = 1
            all_but_score = np.linalg.svd(score[None, :])[2][1:].T
            absorbing.append((cell[:, None] == own) @ all_but_score)
        kept, added = self.terms != subjects, sum(block.shape[1] for block in absorbing)
        return replace(
            self,
            matrix=np.hstack([self.matrix[:, kept], *absorbing]),
            terms=np.append(self.terms[kept], [subjects] * added),
            sample=cell,
            variation=SAMPLES,
            effects={n: np.append(w[kept], np.zeros(added)) for n, w in self.effects.items()},
            between=subjects,
        )

    def estimates(self, comparison: Contrast) -> bool:
        """Tell whether complete data would determine it."""
        return _determined(self.matrix, self.contrast(comparison))

    def check(self, comparison: Contrast, layout: Layout) -> None:
        """Refuse a comparison that no data could estimate."""
        contrast = self.contrast(comparison)
        if _determined(self.matrix, contrast):
            return
        for name in layout.covariates:
            if name in comparison.weights and not _determined(self.matrix, self.effects[name]):
                raise BaciqError(
                    f"Cannot estimate {comparison.name}: {name} changes only when the plex, the "
                    "condition or another column of the design does, so its slope cannot be told "
                    "from their effects."
                )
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
    condition = _codes(bridge, np.where(bridge, rows["sample"], rows["condition"]))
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
        named = (rows["condition"] == name).to_numpy()
        if (named & ~bridge).any():  # a bridge that is named like a condition is no part of it
            named = named & ~bridge
        own = np.isin(np.arange(len(terms)), condition[named])
        effects[name] = own / own.sum()
    return LinearDesign(channels, matrix, terms, condition, sample, variation, effects)


def _codes(first: np.ndarray, second: np.ndarray) -> Ints:
    """Number the pairs of values in the order in which they appear."""
    return pd.MultiIndex.from_arrays([first, second]).factorize()[0]


def _indicators(codes: Ints) -> Floats:
    return np.eye(codes.max() + 1)[codes]


def _determined(matrix: Floats, contrast: Floats) -> bool:
    contrast = contrast / (np.abs(contrast).max(initial=0) or 1)
    return bool(np.allclose(contrast @ np.linalg.pinv(matrix) @ matrix, contrast, atol=1e-6))
