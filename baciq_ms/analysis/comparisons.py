"""What ``B:A`` means in channels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..channels import find_channel, first_position
from ..design.contrast import Contrast
from ..design.definition import ALIAS
from ..errors import BaciqError, listing
from ..prepare.experiment import Experiment

REST = "rest"


def named_sides(compare: Sequence[str]) -> list[str]:
    """Return everything that may be one side of a comparison. Names may hold colons."""
    return [side for text in compare for pair in _splits(text) for side in pair]


def resolve_comparisons(experiment: Experiment, compare: Sequence[str]) -> list[Contrast]:
    """Find each side among the conditions, the samples and the channels, in that order."""
    sides = Sides(experiment, first_position(named_sides(compare)))
    if not compare:
        first, *others = [*sides.conditions, ""][: max(1, len(sides.conditions))]
        if not others:
            raise BaciqError(
                f"There is nothing to compare in {experiment.table.name}: the only condition or "
                f"channel with signal is {first or 'none'}. Check the design and the channels."
            )
        return [sides.comparison(other, first) for other in others]
    comparisons: dict[str, Contrast] = {}
    for text in compare:
        splits = _splits(text)
        if not splits:
            raise BaciqError(f"--compare takes B:A, for the ratio B/A; got {text}. {sides.menu}")
        known = [(b, a) for b, a in splits if sides.find(b) and (sides.find(a) or a == REST)]
        comparison = sides.comparison(*(known or splits)[0])
        comparisons[comparison.name] = comparison
    return list(comparisons.values())


def _splits(text: str) -> list[tuple[str, str]]:
    cuts = [(text[:at].strip(), text[at + 1 :].strip()) for at, c in enumerate(text) if c == ":"]
    return [(b, a) for b, a in cuts if b and a]


class Sides:
    """The conditions, samples and channels that can be named. Positions count from ``first``."""

    def __init__(self, experiment: Experiment, first: int) -> None:
        self.first = first
        self.channels, self.table = experiment.layout.channels, experiment.table
        self.used = np.zeros(len(self.channels), dtype=bool)
        self.used[np.concatenate([plex.channels for plex in experiment.plexes])] = True
        self.samples = self.used & (self.channels["role"] == "sample").to_numpy()
        self.conditions = list(self.channels["condition"][self.samples].unique())

    @property
    def menu(self) -> str:
        text = f"{self.table.name} has the channels {listing(self.table.channels, 40)}."
        if not set(self.conditions) <= set(self.table.channels):
            text += f" The design has the conditions {listing(self.conditions, 40)}."
        return text

    def of_conditions(self, names: Sequence[str]) -> Bools:
        """The channels in use. A bridge that is named like a condition is no part of it."""
        condition = self.channels["condition"]
        own = self.samples | ~condition.isin(self.conditions).to_numpy()
        return np.asarray(self.used & own & condition.isin(names).to_numpy())

    def find(self, name: str) -> tuple[str, Bools] | None:
        """Our spelling of a name, and its channels, used or not."""
        for column in self.channels.filter(["condition", ALIAS, "sample"]).columns:
            values: pd.Series[str] = self.channels[column]
            for hits in (values == name, values.str.casefold() == name.casefold()):
                if values[hits].nunique() == 1:
                    ours = self.channels["condition"] if column == ALIAS else values
                    if column != "sample" and (hits & self.samples).any():
                        hits = hits & self.samples
                    return ours[hits].iloc[0], hits.to_numpy()
        index = find_channel(name, self.table.channels, self.first)
        if index is None:
            return None
        return self.table.channels[index], (self.channels["channel"] == index).to_numpy()

    def side(self, name: str) -> tuple[str, Bools]:
        found = self.find(name)
        if found is None:
            raise BaciqError(f"A comparison names {name}, which is not there. {self.menu}")
        name, channels = found[0], found[1] & self.used
        if not channels.any():
            raise BaciqError(
                f"A comparison names {name}, which has no signal left in {self.table.name} or is "
                f"a carrier or empty in the design. Choose among {listing(self.conditions, 40)}."
            )
        if (held := self.channels["condition"][channels]).nunique() > 1:
            raise BaciqError(
                f"A comparison names {name}, which holds {listing(held.unique())} in different "
                f"plexes. Compare conditions instead: {listing(self.conditions, 40)}."
            )
        return name, channels

    def comparison(self, b_name: str, a_name: str) -> Contrast:
        b_name, b = self.side(b_name)
        if a_name == REST and not self.find(REST):
            a = self.samples & ~b
            if not a.any():
                raise BaciqError(f"There is no rest beside {b_name}. {self.menu}")
        else:
            a_name, a = self.side(a_name)
        if (a & b).any():
            raise BaciqError(
                f"Both sides of {b_name}:{a_name} hold the same channel, so there is no ratio to "
                f"measure. {self.menu}"
            )
        condition = self.channels["condition"]
        whole = all((side == self.of_conditions(list(condition[side]))).all() for side in (a, b))
        weights: dict[str, float] = {}
        if whole:  # a side that holds several conditions is their mean
            for side, sign in ((b, 1), (a, -1)):
                names = condition[side].unique()
                weights |= dict.fromkeys(names, sign / len(names))
        return Contrast.ratio(b_name, a_name, np.flatnonzero(b), np.flatnonzero(a), weights)
