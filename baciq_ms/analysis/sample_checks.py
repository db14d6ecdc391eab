"""Whether each sample looks like its replicates: finding those that were swapped, or that failed.

Both checks need replicates. They use the best-measured proteins that every plex has, once the
effects of plexes and covariates are taken out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import listing
from ..notes import Note
from ..prepare.channels import channel_names
from ..prepare.experiment import Experiment
from .levels import Levels
from .linear import LinearDesign

SWAPPED, FAILED = "swapped", "failed"

_LEAST_PROTEINS, _MOST_LEVELS = 30, 100_000  # the second counts proteins times channels
#: A marker tells two conditions apart by so many standard errors, and by this much in natural log.
_MARKER_T, _MARKER_CHANGE = 4.0, np.log(1.3)
_LEAST_MARKERS = 10
#: A swapped sample is nearer to the other condition in this share of the markers. If a condition
#: has only one other sample, markers also show what is peculiar to that, and more is asked.
_AGREEING, _AGREEING_WITH_ONE = 0.8, 0.9
_LEAST_WAY = 0.75  # of the way to the other condition, in the median marker
#: A failed sample scatters so many times as much as the others, and by this SD in natural log.
_NOISY, _LEAST_SCATTER = 3.0, np.log(1.2)
_FAINT = 5.0  # times less signal than its replicates
_MAD_TO_SD = 1.4826


@dataclass(frozen=True, eq=False)
class _Samples:
    """Proteins by channels of log levels and their measurement variance; and each one's group."""

    level: Floats
    variance: Floats
    group: Ints

    def members(self, trusted: Bools) -> Floats:
        """Channels by groups: 1 where a trusted channel is in the group."""
        return np.asarray(np.eye(self.group.max() + 1)[self.group] * trusted[:, None])

    def scatter(self, trusted: Bools) -> Floats:
        """Each channel's robust SD about its trusted replicates; NaN if it has none."""
        others = (self.group[:, None] == self.group) & trusted[:, None]
        np.fill_diagonal(others, False)
        count = np.where(others.any(axis=0), others.sum(axis=0), np.nan)
        residual = self.level - self.level @ (others / count)
        residual -= np.median(residual, axis=0)
        return np.asarray(_MAD_TO_SD * np.median(np.abs(residual), axis=0) / np.sqrt(1 + 1 / count))


@dataclass(frozen=True)
class _Resemblance:
    """A channel is nearer to ``group`` than to its own in ``agreeing`` of the ``markers``."""

    group: int
    agreeing: int
    markers: int


def check_samples(
    experiment: Experiment, levels: Levels | None, design: LinearDesign
) -> tuple[pd.DataFrame | None, list[Note]]:
    """Return the table ``sample_checks`` and its warnings. It is None if nothing can be checked.

    Its columns are ``channel``, a row of the table ``channels``; ``scatter``, the SD in log2 about
    the channel's replicates; and ``problem``, which is empty, ``SWAPPED`` or ``FAILED``.
    """
    if levels is None or np.bincount(design.condition).max() < 2:
        return None, []
    complete = np.flatnonzero(np.isfinite(levels.variance).all(axis=1))
    if len(complete) < _LEAST_PROTEINS:
        return None, []
    ranked = np.argsort(levels.expected_variance[complete].mean(axis=1), kind="stable")
    best = complete[ranked[: max(_MOST_LEVELS // len(levels.channels), _LEAST_PROTEINS)]]
    nuisance = design.terms != "condition"
    effects = np.linalg.pinv(design.matrix)[nuisance] @ levels.level[best].T
    adjusted = levels.level[best] - (design.matrix[:, nuisance] @ effects).T
    samples = _Samples(adjusted, levels.variance[best], design.condition)

    rows = experiment.layout.channels.iloc[levels.channels]
    names = _names(experiment, levels.channels)
    faint = _faint(levels.ions[best] * levels.loading, rows["plex"].to_numpy(), samples.group)
    texts = {
        channel: f"Sample {names[channel]} looks failed: it has {share:.0%} of the signal of its "
        "replicates. Check its labelling and loading. To leave it out, give it the role empty."
        for channel, share in faint.items()
    }
    trusted = ~np.isin(np.arange(len(rows)), list(faint))
    swapped = _swapped(samples, trusted)
    trusted[list(swapped)] = False
    # The model fits some channels exactly, such as the only bridge of a plex.
    free = np.diagonal(design.matrix @ np.linalg.pinv(design.matrix)) < 1 - 1e-6
    for channels, times in _noisy(samples, trusted & free):
        who = f"Sample {names[channels[0]]} looks failed: it differs from its replicates"
        if len(channels) > 1:
            who = f"One of {listing(names[channels])} looks failed: they differ from each other"
        texts[channels[0]] = (
            f"{who} {times:.1f} times as much as the other samples do. Check the preparation. To "
            "leave a sample out, give it the role empty."
        )
        trusted[channels] = False
    problem = np.where(trusted, "", FAILED).astype(object)
    problem[list(swapped)] = SWAPPED
    scatter = np.where(free, samples.scatter(trusted), np.nan) / np.log(2)
    table = pd.DataFrame({"channel": levels.channels, "scatter": scatter, "problem": problem})
    warnings = [*_swap_texts(swapped, samples.group, names, rows), *texts.values()]
    return table, [Note(text, warning=True) for text in warnings]


def _names(experiment: Experiment, channels: Ints) -> np.ndarray:
    """Each channel's sample, with its tag and plex unless the sample is named after them."""
    layout, tags = experiment.layout, experiment.table.channels
    places = channel_names(layout, tags)
    names = [
        place if sample.endswith(tags[tag]) else f"{sample} ({place})"
        for sample, tag, place in zip(
            layout.channels["sample"], layout.channels["channel"], places, strict=True
        )
    ]
    return np.array(names, dtype=object)[channels]


def _faint(ions: Floats, plex: Ints, group: Ints) -> dict[int, float]:
    """The channels with far less signal than their replicates in the plex, and their share."""
    signal, found = np.median(ions, axis=0), {}
    for channel in range(len(signal)):
        others = (group == group[channel]) & (plex == plex[channel])
        others[channel] = False
        # The lower of two middle values, so that one overloaded channel does not accuse the rest.
        if others.any():
            usual = np.quantile(signal[others], 0.5, method="lower")
            if _FAINT * signal[channel] < usual:
                found[channel] = float(signal[channel] / usual)
    return found


def _swapped(samples: _Samples, trusted: Bools) -> dict[int, _Resemblance]:
    """Find the channels that lie nearer to another group, and confirm each by the markers.

    Markers are chosen without the channel, and without the one that it may have been swapped for.
    Leaving out more would make any two groups look tidy.
    """
    if not (suspects := _nearer_to_another(samples, trusted)):
        return {}
    mended = samples.group.copy()
    mended[list(suspects)] = list(suspects.values())
    scatter = _Samples(samples.level, samples.variance, mended).scatter(trusted)
    usual = float(np.nanmedian(scatter)) ** 2
    found = {}
    for channel, group in sorted(suspects.items()):
        move_back = (group, samples.group[channel])
        partners = [c for c, like in suspects.items() if (samples.group[c], like) == move_back]
        rest = trusted.copy()
        rest[[channel, *partners[:1]]] = False
        if resemblance := _resemblance(samples, rest, channel, group, usual):
            found[channel] = resemblance
    return found


def _nearer_to_another(samples: _Samples, trusted: Bools) -> dict[int, int]:
    """Take out the most misplaced channel until none is left. Return the group that each is like.

    A distance to a group's mean is taken less the noise of that mean, or large groups would win.
    """
    centred = samples.level - samples.level.mean(axis=1, keepdims=True)
    spread = centred.var(axis=1) + samples.variance.mean(axis=1)
    # No protein counts for more than a few typical ones, and noisy ones count for less.
    usual = samples.variance.mean(axis=1) + np.median(spread)
    scaled = centred / np.sqrt(np.maximum(usual, spread / 10))[:, None]
    products = scaled.T @ scaled
    squares = np.diagonal(products)[:, None] + np.diagonal(products) - 2 * products
    own = (np.arange(len(trusted)), samples.group)
    trusted = trusted.copy()
    suspects: dict[int, int] = {}
    while True:
        members = samples.members(trusted)
        counts = members.sum(axis=0) - members  # of the others, for each channel and group
        to_members = squares @ members
        among = (members * to_members).sum(axis=0) - 2 * members * to_members
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = to_members / counts
            # Half the mean square between two members is the noise of one.
            noise = among / (counts * (counts - 1)) / 2
        known = np.isfinite(noise) & (counts > 1)
        distance -= np.where(known, noise, np.median(noise[known]) if known.any() else 0)
        distance[counts == 0] = np.inf
        excess = np.where(trusted & (counts[own] > 0), distance[own] - distance.min(axis=1), 0)
        if not excess[worst := int(excess.argmax())] > 0:
            return suspects
        suspects[worst], trusted[worst] = int(distance[worst].argmin()), False


def _resemblance(
    samples: _Samples, rest: Bools, channel: int, group: int, usual: float
) -> _Resemblance | None:
    """Place a channel between its group and another, by the proteins that part them in ``rest``.

    ``usual`` is the variance of a typical protein between replicates.
    """
    sides = [np.flatnonzero(rest & (samples.group == g)) for g in (samples.group[channel], group)]
    own, other = (samples.level[:, side] for side in sides)
    squares = own.var(axis=1) * own.shape[1] + other.var(axis=1) * other.shape[1]
    expected = np.maximum(usual, samples.variance[:, np.concatenate(sides)].mean(axis=1))
    variance = (squares + 4 * expected) / (own.shape[1] + other.shape[1] + 2)
    error = np.sqrt(variance * (1 / own.shape[1] + 1 / other.shape[1]))
    change = other.mean(axis=1) - own.mean(axis=1)
    markers = np.abs(change) > np.maximum(_MARKER_T * error, _MARKER_CHANGE)
    # For each marker and channel: 0 at the mean of the channel's own group, and 1 at the other's.
    ways = (samples.level[markers] - own[markers].mean(axis=1)[:, None]) / change[markers, None]
    way = ways[:, channel]
    agreeing = int(np.count_nonzero(way > 0.5))
    needed = _AGREEING if min(map(len, sides)) > 1 else _AGREEING_WITH_ONE
    if agreeing < max(_LEAST_MARKERS, needed * len(way)) or np.median(way) < _LEAST_WAY:
        return None
    # If its replicates are spread along the way too, the group is uneven and no label is wrong.
    if np.quantile(np.abs(np.median(ways[:, sides[0]], axis=0)), 0.75) > 1 - _LEAST_WAY:
        return None
    return _Resemblance(group, agreeing, len(way))


def _noisy(samples: _Samples, trusted: Bools) -> list[tuple[Ints, float]]:
    """The channels that scatter far more than the rest, and by what factor. Pairs go together."""
    trusted, found = trusted.copy(), []
    while np.isfinite(scatter := np.where(trusted, samples.scatter(trusted), np.nan)).sum() > 2:
        worst = int(np.nanargmax(scatter))
        group = np.flatnonzero(trusted & (samples.group == samples.group[worst]))
        channels = group if len(group) == 2 else np.array([worst])
        trusted[channels] = False
        rest = np.where(trusted, samples.scatter(trusted), np.nan)
        if np.isnan(rest).all():
            break
        # A whole condition may be noisy, as the controls of a pull-down are, or hard to measure.
        measured = np.sqrt(np.median(samples.variance[:, channels]))
        usual = max(np.nanmedian(rest), np.nan_to_num(rest[group]).max(), measured)
        if scatter[worst] < max(_NOISY * usual, _LEAST_SCATTER):
            break
        found.append((channels, float(scatter[worst] / usual)))
    return found


def _swap_texts(
    swapped: dict[int, _Resemblance], group: Ints, names: np.ndarray, rows: pd.DataFrame
) -> list[str]:
    """One warning for each two groups that are mixed up."""
    labels = np.where(rows["role"] == "bridge", "the bridge", rows["condition"])
    label = dict(zip(group, labels, strict=True))
    by_groups: dict[frozenset[int], list[int]] = {}
    for channel, like in swapped.items():
        by_groups.setdefault(frozenset((group[channel], like.group)), []).append(channel)
    texts = []
    for groups, channels in by_groups.items():
        findings = [
            f"{names[c]} is given as {label[group[c]]} but resembles {label[swapped[c].group]}, in "
            f"{swapped[c].agreeing:,} of the {swapped[c].markers:,} proteins that tell them apart"
            for c in channels
        ]
        lead = "Samples look swapped" if len(channels) > 1 else "A sample looks mislabelled"
        text = f"{lead}: {'; '.join(findings)}."
        if all(np.count_nonzero(group == each) <= 2 for each in groups):
            others = np.setdiff1d(np.flatnonzero(np.isin(group, list(groups))), channels)
            text += (
                f" With so few replicates, the mistake may as well be in {listing(names[others])}."
            )
        texts.append(
            f"{text} Check the design against your records. If it is right, the treatment may have "
            "failed there, or the samples share a donor or batch that the design should name."
        )
    return texts
