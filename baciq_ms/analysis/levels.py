"""Every protein's level in every channel, and the table of abundances made from it."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..inference.abundance import channel_levels
from ..prepare.experiment import Experiment


@dataclass(frozen=True, eq=False)
class Levels:
    """Proteins by the ``channels`` in use. Variances are infinite where a plex lacks the protein.

    ``level`` is a natural log, centred in each plex; ``ions`` are divided by the ``loading``.
    """

    channels: Ints
    loading: Floats
    level: Floats
    variance: Floats
    expected_variance: Floats
    ions: Floats


def measure_levels(experiment: Experiment) -> Levels:
    """Summarise the spectra of each plex."""
    channels = np.concatenate([plex.channels for plex in experiment.plexes])
    alike = experiment.layout.channels.groupby(["condition", "role"], sort=False)
    condition = alike.ngroup().to_numpy()
    shape = (len(experiment.proteins), len(channels))
    level, ions = np.zeros((2, *shape))
    variance, expected = np.full((2, *shape), np.inf)
    levels = Levels(channels, np.empty(len(channels)), level, variance, expected, ions)
    for plex in experiment.plexes:
        loading, starts = experiment.loading(plex, plex.counts, plex.channels), plex.starts
        blur = None
        if plex.covariance is not None:
            blur = np.maximum(np.diagonal(plex.covariance, axis1=1, axis2=2) - plex.ions, 0)
        found = channel_levels(plex.counts, starts, loading, condition[plex.channels], blur)
        columns = np.flatnonzero(np.isin(channels, plex.channels))
        cells = np.ix_(plex.protein[starts[:-1]], columns)
        levels.loading[columns] = loading
        levels.level[cells] = found.level - found.level.mean(axis=1, keepdims=True)
        levels.variance[cells] = found.variance
        levels.expected_variance[cells] = found.expected_variance
        levels.ions[cells] = np.add.reduceat(plex.ions, starts[:-1], axis=0) / loading
    return levels


def abundance_table(experiment: Experiment, levels: Levels, level: float) -> pd.DataFrame:
    """Each channel against its plex's bridge, or else its mean, with measurement error only."""
    channels = experiment.layout.channels.iloc[levels.channels]
    estimate, variance = np.empty((2, *levels.level.shape))
    for columns in channels.groupby("plex").indices.values():
        bridge = (channels["role"].to_numpy()[columns] == "bridge").astype(float)
        weights = bridge / bridge.sum() if bridge.any() else np.full(len(bridge), 1 / len(bridge))
        contrasts = np.eye(len(weights)) - weights[:, None]
        estimate[:, columns] = levels.level[:, columns] @ contrasts
        variance[:, columns] = np.nan_to_num(levels.variance[:, columns], posinf=0) @ contrasts**2
    protein, channel = np.nonzero(np.isfinite(levels.variance))
    middle = estimate[protein, channel] / np.log(2)
    margin = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(variance[protein, channel]) / np.log(2)
    names = experiment.feature.key_of(experiment.proteins)
    labels_of: dict[str, np.ndarray] = {
        name: names[name].to_numpy()[protein] for name in names.columns
    }
    for name, labels in (
        ("plex", experiment.layout.plexes),
        ("channel", experiment.table.channels),
    ):
        labels_of[name] = np.array(labels, dtype=object)[channels[name]][channel]
    return pd.DataFrame(
        {
            **labels_of,
            "condition": channels["condition"].to_numpy()[channel],
            "sample": channels["sample"].to_numpy()[channel],
            "role": channels["role"].to_numpy()[channel],
            "log2_abundance": middle,
            "log2_abundance_low": middle - margin,
            "log2_abundance_high": middle + margin,
            "ions": levels.ions[protein, channel],
        },
        copy=False,
    )
