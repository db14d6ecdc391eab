"""How often intervals really cover: replicates against each other, where the true ratio is 1."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..design.contrast import Contrast
from ..inference.replicates import ChannelLevels, estimable, probability_negative
from ..notes import Note
from ..prepare.channels import channel_names
from ..prepare.experiment import Experiment
from .estimates import CHANNELS, Estimate
from .samples import ReplicateModel

_MOST_SAMPLES = 36
_INTERVALS = 12_000  # in all, over the samples that are held out
_MOST_PAIRS = 3
_SPECTRA_BINS = {"1": 1, "2": 2, "3-4": 3, "5-9": 5, "10+": 10}
_SIGNAL_BINS = ("weakest fifth", "second fifth", "middle fifth", "fourth fifth", "strongest fifth")
#: Coverage is poor when intervals miss this many times as often as they should, beyond chance.
_POOR = 2.0

#: What was held out, the proteins, and the posterior probability of each that its ratio is below 1.
Trial = tuple[str, Ints, Floats]


def held_out_samples(experiment: Experiment, model: ReplicateModel) -> Iterator[Trial]:
    """Compare each sample with the others of its condition, under the model of the results."""
    design, channels = model.design, experiment.layout.channels.iloc[model.design.channels]
    names = channels["sample"].to_numpy()
    if design.variation == CHANNELS:  # the channels of one sample are held out one by one
        names = np.array(channel_names(experiment.layout, experiment.table.channels))[
            design.channels
        ]
    samples = np.unique(design.sample[channels["role"] == "sample"])
    samples = samples[:: -(-len(samples) // _MOST_SAMPLES)]
    for turn, sample in enumerate(samples):
        own = design.sample == sample
        rows = np.flatnonzero(np.isfinite(model.levels.variance[:, own]).any(axis=1))
        step = -(-len(rows) * len(samples) // _INTERVALS) or 1
        rows = rows[turn % step :: step]
        some = model.levels.take(rows)
        some = ChannelLevels(
            some.level, some.variance, np.column_stack([some.design, own]), some.sample
        )
        contrast = np.eye(some.design.shape[1])[-1:]
        known, df = estimable(some.design, np.isfinite(some.variance), contrast)
        if known.any():
            prior = replace(model.prior, location=model.prior.location[rows])
            below = probability_negative(some, df, contrast[0], prior)
            yield str(names[own][0]), rows[known[:, 0]], below[known[:, 0]]


def replicate_pairs(experiment: Experiment) -> list[Contrast]:
    """Return a few pairs of replicate channels, for the models that compare two channels."""
    channels = experiment.layout.channels
    used = channels.iloc[np.concatenate([plex.channels for plex in experiment.plexes])]
    groups = used[used["role"] == "sample"].groupby(["plex", "condition"], sort=False).groups
    names = channels["sample"]
    return [
        Contrast.ratio(names[second], names[first], np.array([second]), np.array([first]))
        for first, second, *_ in [rows for rows in groups.values() if len(rows) > 1][:_MOST_PAIRS]
    ]


def as_trials(estimates: list[Estimate]) -> list[Trial]:
    """Return the estimates of pairs of replicates in the form that ``coverage_table`` takes."""
    trials: list[Trial] = []
    for estimate in estimates:
        rows = np.flatnonzero(~np.isnan(estimate.curves.x[:, 0]))
        below = [block.tails(0.0)[0][:, 0] for block in estimate.curves.take(rows).blocks()]
        trials.append((estimate.comparison.name, rows, np.concatenate(below)))
    return trials


def coverage_table(experiment: Experiment, trials: list[Trial], level: float) -> pd.DataFrame:
    """Return the columns by, group, intervals and coverage. The first row is for all."""
    size = len(experiment.proteins)
    spectra, ions, plexes = np.zeros((3, size))
    for plex in experiment.plexes:
        spectra += np.bincount(plex.protein, minlength=size)
        ions += np.bincount(plex.protein, plex.ions.mean(axis=1), size)
        plexes[plex.protein] += 1
    rows = np.concatenate([rows for _, rows, _ in trials])
    covered = np.abs(np.concatenate([below for _, _, below in trials]) - 0.5) < level / 2
    signal = (ions / plexes)[rows]
    fifths = np.searchsorted(np.quantile(signal, [0.2, 0.4, 0.6, 0.8]), signal)
    counted = np.digitize(np.round(spectra / plexes)[rows], list(_SPECTRA_BINS.values())) - 1
    held_out = np.repeat(np.arange(len(trials)), [len(rows) for _, rows, _ in trials])
    records = [
        (by, label, int(np.sum(codes == code)), float(covered[codes == code].mean()))
        for by, labels, codes in (
            ("all", ["all"], np.zeros(len(rows))),
            ("signal", _SIGNAL_BINS, fifths),
            ("spectra", _SPECTRA_BINS, counted),
            ("sample", [name for name, _, _ in trials], held_out),
        )
        for code, label in enumerate(labels)
        if np.any(codes == code)
    ]
    return pd.DataFrame(records, columns=["by", "group", "intervals", "coverage"])


def poor_coverage(coverage: pd.Series, intervals: pd.Series, level: float) -> Bools:
    """Tell which groups of intervals miss twice as often as they should, beyond chance."""
    allowed = min(_POOR * (1 - level), 1 - level + 0.1)
    chance = 2 * np.sqrt(allowed * (1 - allowed) / intervals)
    return np.asarray(1 - coverage > allowed + chance)


def coverage_note(coverage: pd.DataFrame, level: float) -> Note:
    """Say what was reached, and warn of each group where it is poor."""
    poor = coverage[poor_coverage(coverage["coverage"], coverage["intervals"], level)]
    text = (
        f"Self-check: between replicates, {100 * level:g}% intervals cover a ratio of 1 in "
        f"{coverage['coverage'].iloc[0]:.1%} of {coverage['intervals'].iloc[0]:,} cases."
    )
    if len(poor):
        wording = {"all": "overall", "signal": "for the {}", "spectra": "with {} spectra"}
        places = [
            f"{wording.get(by, 'for {}').format(group)} ({share:.0%})"
            for by, group, share in poor[["by", "group", "coverage"]].to_numpy()[:6]
        ]
        text += (
            f" Coverage is poor {'; '.join(places)}. Intervals there are too narrow. Look for "
            "a mislabelled or outlying sample, or variation that the model leaves out."
        )
    return Note(text, warning=bool(len(poor)))
