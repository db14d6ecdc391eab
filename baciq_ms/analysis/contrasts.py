"""What ``--contrast`` means in conditions, slopes and channels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..design.contrast import Contrast
from ..design.definition import ALIAS
from ..design.expression import Weights, parse, split_name
from ..errors import BaciqError, listing
from ..prepare.experiment import Experiment
from ..settings import Settings
from .comparisons import Sides, resolve_comparisons
from .linear import LinearDesign

_BALANCED = 1e-6  # of the largest weight
_WEIGHT_LIMITS = (
    1e-9,
    1e6,
)  # of the largest weight; beyond these the results underflow or overflow


def resolve_questions(
    experiment: Experiment, design: LinearDesign, settings: Settings
) -> list[Contrast]:
    """Return all that is reported: the comparisons, then the contrasts."""
    asked: list[Contrast] = []
    if settings.compare or not settings.contrast:
        asked = resolve_comparisons(experiment, settings.compare)
    for contrast in resolve_contrasts(experiment, design, settings.contrast):
        if any(contrast.name == other.name for other in asked):
            raise BaciqError(
                f"Two contrasts or comparisons are named {contrast.name}. Give each its own name."
            )
        if settings.stack and not contrast.is_ratio:
            raise BaciqError(
                f"--stack compares two sides only, so it cannot estimate {contrast.name}. Leave "
                "--stack out."
            )
        asked.append(contrast)
    return asked


def resolve_contrasts(
    experiment: Experiment, design: LinearDesign, texts: Sequence[str]
) -> list[Contrast]:
    """Read each ``NAME=expression``."""
    terms = _Terms(experiment, design)
    return [terms.contrast(*split_name(text)) for text in dict.fromkeys(texts)]


class _Terms:
    """The names that an expression can use."""

    def __init__(self, experiment: Experiment, design: LinearDesign) -> None:
        self.sides, self.design, self.layout = Sides(experiment, 1), design, experiment.layout
        self.channels = self.layout.channels
        self.covariates = (*self.layout.covariates, *self.layout.condition_covariates)
        self.numeric = [name for name in self.covariates if self.channels[name].dtype == float]
        names = self.channels.filter(["condition", ALIAS]).to_numpy().ravel()
        self.known = [name for name in (*names, *self.covariates) if isinstance(name, str)]

    @property
    def menu(self) -> str:
        text = f"The conditions are {listing(self.sides.conditions, 40)}."
        if self.numeric:
            text += f" A slope can be asked of {listing(self.numeric)}."
        return text

    def covariate(self, name: str) -> str | None:
        """The column that a name means. A condition of that name comes first."""
        if name in self.sides.conditions:
            return None
        alike = [column for column in self.covariates if column.casefold() == name.casefold()]
        return name if name in alike else next(iter(alike), None)

    def meaning(self, name: str) -> Weights:
        if (column := self.covariate(name)) is not None:
            return self.slope(column)
        if self.sides.find(name) is None:
            raise BaciqError(
                f"A contrast names {name}, which is no condition or numeric covariate. {self.menu} "
                "A column of the design has a slope only if it is filled with numbers for every "
                "sample, or for whole conditions."
            )
        name, channels = self.sides.side(name)
        condition = self.channels["condition"][channels].iloc[0]
        if (channels != self.sides.of_conditions([condition])).any():
            raise BaciqError(
                f"A contrast combines whole conditions, but {name} is only a part of {condition}. "
                "Use --compare for single samples and channels."
            )
        return {condition: 1.0}

    def slope(self, column: str) -> Weights:
        if column not in self.numeric:
            raise BaciqError(
                f"A contrast names the design's column {column}, which holds categories and so "
                f"has no slope. To compare them, make them part of the conditions. {self.menu}"
            )
        samples = self.channels[self.sides.samples].dropna(subset=column)
        if samples[column].nunique() < 2:
            raise BaciqError(f"{column} has no slope: it is the same in all samples with signal.")
        if column in self.layout.covariates:
            if column in self.sides.conditions:
                raise BaciqError(f"{column} is a condition and a column. Rename one of them.")
            return {column: 1.0}
        # The least-squares line through the conditions, each counting as often as it has samples.
        samples = samples.drop_duplicates(["condition", "sample"])
        centred = samples[column] - samples[column].mean()
        weights = centred.groupby(samples["condition"], sort=False).sum() / (centred**2).sum()
        return {str(name): float(weight) for name, weight in weights.items()}

    def contrast(self, name: str, expression: str) -> Contrast:
        weights = parse(expression, self.known, self.meaning)
        if not weights:
            raise BaciqError(f"Cannot estimate {name}: in {expression}, all terms cancel.")
        largest = max(map(abs, weights.values()))
        if not _WEIGHT_LIMITS[0] < largest < _WEIGHT_LIMITS[1]:
            raise BaciqError(
                f"Cannot estimate {name}: its weights are near {largest:.0e}. Multiply it by a "
                "number that brings them closer to 1."
            )
        slopes = [term for term in weights if self.covariate(term) == term]
        total = sum(weight for term, weight in weights.items() if term not in slopes)
        if abs(total) > _BALANCED * largest:
            raise BaciqError(
                f"Cannot estimate {name}: in {expression}, the weights of the conditions add up to "
                f"{total:.3g}, not 0. Reporters measure only differences between conditions, such "
                "as (a + b)/2 - c."
            )
        up = [term for term, weight in weights.items() if weight > 0]
        down = [term for term, weight in weights.items() if weight < 0]
        b, a = (np.flatnonzero(self.sides.of_conditions(side)) for side in (up, down))
        contrast = Contrast(name, " and ".join(up), " and ".join(down), b, a, weights, expression)
        if not slopes:
            return contrast
        by_channel = self.design.for_contrast(contrast, self.layout).channel_weights(contrast)
        return replace(
            contrast,
            b_name=f"the samples that raise {name}",
            a_name=f"the samples that lower {name}",
            b=self.design.channels[by_channel > 0],
            a=self.design.channels[by_channel < 0],
        )
