"""How the samples relate to each other: their levels, principal components and correlation."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...results.contents import Contents
from .packing import pack_numbers

_LEAST_PROTEINS, _MOST_PROTEINS = 10, 2000


class LevelMatrix(NamedTuple):
    """Proteins by rows of the table ``channels``: log2 levels, and half their intervals; or NaN."""

    level: Floats
    margin: Floats


def level_matrix(contents: Contents, abundances: pd.DataFrame, row: Ints) -> LevelMatrix:
    """Spread out the table ``abundances``, each of whose rows is of the protein in ``row``."""
    channels = contents.required("channels")
    plexes, names = pd.Index(contents.record.plexes), contents.array("reporters/channel")
    channel_at = np.zeros((len(plexes), len(names)), dtype=int)
    channel_at[channels["plex"], channels["channel"]] = np.arange(len(channels))
    channel = channel_at[
        plexes.get_indexer(pd.Index(abundances["plex"])),
        pd.Index(names).get_indexer(pd.Index(abundances["channel"])),
    ]
    level, margin = np.full((2, len(contents.proteins), len(channels)), np.nan)
    level[row, channel] = abundances["log2_abundance"]
    margin[row, channel] = abundances["log2_abundance_high"] - abundances["log2_abundance"]
    return LevelMatrix(level, margin)


def similarity_data(levels: LevelMatrix) -> dict[str, Any] | None:
    """Return the samples' first two components and correlation. None if there are too few.

    Both are of the best-measured proteins that all channels have, each less its mean.
    """
    # The only bridge of a plex is 0 by definition, and would agree perfectly with the others.
    channels = np.flatnonzero((np.abs(levels.level) > 1e-9).any(axis=0))
    if len(channels) < 3:
        return None
    margin = levels.margin[:, channels].mean(axis=1)
    best = np.argsort(margin, kind="stable")[: min(np.isfinite(margin).sum(), _MOST_PROTEINS)]
    if len(best) < _LEAST_PROTEINS:
        return None
    centred = levels.level[np.ix_(best, channels)]
    centred -= centred.mean(axis=1, keepdims=True)
    centred -= centred.mean(axis=0)  # what is left of the loading
    products = centred.T @ centred / len(best)
    if not (sd := np.sqrt(np.diagonal(products))).all():
        return None
    variances, vectors = (each[..., ::-1] for each in np.linalg.eigh(products))
    leading = np.maximum(variances[:2], 0)
    signs = np.where(vectors[0, :2] > 0, -1, 1)  # the first sample lies to the left and below
    return {
        "channels": channels.tolist(),
        "proteins": len(best),
        "scores": (vectors[:, :2] * signs * np.sqrt(leading)).round(4).tolist(),
        "explained": (leading / variances.sum()).round(4).tolist(),
        "correlation": pack_numbers(products / np.outer(sd, sd), 0.01),
    }
