"""What the page knows of each protein: its estimates, posteriors, spectra and levels.

Estimates are always complete. The detail behind them has a budget, and what was thinned is said.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats, Ints
from ...inference.curves import SCORES
from ...results.contents import Contents
from ...results.restore import outlying, placed
from .packing import Packed, pack_numbers, pack_probabilities, pack_text, pack_truncated
from .samples import LevelMatrix

# Budgets over all comparisons. A curve takes about 12 bytes, a spectrum 3 and a level 2.
MOST_CURVES = 200_000
MOST_SPECTRA = 1_200_000
MOST_LEVELS = 1_500_000

#: A posterior travels as its quantiles at 33 Normal scores, from -3.2 to 3.2. Where that would
#: pass the budget, it takes every second one, which rounds off a sharp peak.
_FINE, _COARSE = slice(4, -4), slice(4, -4, 2)
_GAP_STEP = 1 / 64  # of the log distance between two quantiles: the density is good to 1%


def protein_data(
    contents: Contents, signal: Floats, levels: LevelMatrix | None
) -> tuple[dict[str, Any], list[str]]:
    """Return the data, and sentences on what was left out. ``signal`` is ``used_signal``."""
    proteins, summary = contents.required("proteins"), contents.summary
    prepared, count = contents.required("prepared"), len(contents.record.comparisons)
    noun, thinned = contents.settings.by, []

    protein = prepared["protein"].to_numpy()
    shown, most = _shown_spectra(protein, signal.sum(axis=1), MOST_SPECTRA // count)
    if most is not None:
        thinned.append(f"At most {most:,} spectra of a {noun} are drawn, spread over their signal.")
    if (curves := MOST_CURVES // count) < len(proteins):
        thinned.append(
            f"In each comparison the {curves:,} {noun}s with the smallest q-values have their "
            "posterior drawn, and the others their interval."
        )
    scores = _FINE if 2 * len(proteins) <= curves else _COARSE
    signal, prepared, comparisons = signal[shown], prepared.iloc[shown], []
    for column in range(count):
        rows = summary.iloc[column * len(proteins) : (column + 1) * len(proteins)]
        ions, fraction = placed(contents, column, signal, prepared)
        with np.errstate(divide="ignore"):
            spectra = {
                "spectrum_fraction": pack_numbers(fraction, 2e-4),
                "spectrum_log_ions": pack_numbers(np.log(ions), 0.02),
                "spectrum_outlier": pack_numbers(outlying(contents, column, shown)),
            }
        posteriors = _curves(contents.at_scores(column)[:, scores], rows, curves)
        comparisons.append(_estimates(rows) | posteriors | spectra)

    peptide, peptides = pd.factorize(contents.array("spectra/peptide")[shown])
    common = {name: pack_text(proteins[name]) for name in proteins if name != "modified"} | {
        "shown": pack_numbers(np.bincount(protein[shown], minlength=len(proteins))),
        "sequences": pack_text(peptides),
        "sequence_steps": pack_numbers(np.diff(peptide, prepend=0)),
    }
    best = np.fmin.reduce(summary[["p_value", "q_value"]].to_numpy().reshape(count, -1, 2))
    packed_levels, leading = _levels(levels, np.lexsort(best.T))
    if leading < len(proteins):
        thinned.append(
            f"The {leading:,} {noun}s with the smallest q-values have their levels drawn."
        )
    return {
        "common": common | packed_levels,
        "columns": comparisons,
        "scores": SCORES[scores].tolist(),
    }, thinned


def protein_rows(frame: pd.DataFrame, contents: Contents) -> Ints:
    """For each row of a table that names proteins or peptides, its row among the result's."""
    proteins = contents.required("proteins")
    names = [name for name in contents.feature.key if name in frame and name in proteins]
    first = np.zeros(len(frame), dtype=bool)
    first[:1] = True
    for name in names:  # looking up only where the name changes is many times faster
        values = frame[name].to_numpy()
        first[1:] |= values[1:] != values[:-1]
    known = proteins[names].assign(row=np.arange(len(proteins))).drop_duplicates(names)
    found = frame.loc[first, names].merge(known, how="left")["row"].fillna(-1)
    return np.asarray(found.to_numpy(dtype=np.int64)[np.cumsum(first) - 1])


def _shown_spectra(protein: Ints, total: Floats, budget: int) -> tuple[Ints, int | None]:
    """The spectra to draw, by protein and signal; and the most per protein, if that binds."""
    rows = np.flatnonzero(protein >= 0)
    rows = rows[np.lexsort((total[rows], protein[rows]))]
    sizes = np.bincount(protein[rows])
    having_more = len(sizes) - np.cumsum(np.bincount(sizes))
    most = max(1, int(np.searchsorted(np.cumsum(having_more), budget, side="right")))
    if most >= sizes.max():
        return rows, None
    taken = np.minimum(sizes, most)
    group = np.repeat(np.arange(len(sizes)), taken)
    rank = np.arange(len(group)) - (np.cumsum(taken) - taken)[group]
    offset = ((rank + 0.5) * sizes[group] / taken[group]).astype(int)
    return rows[(np.cumsum(sizes) - sizes)[group] + offset], most


def _estimates(rows: pd.DataFrame) -> dict[str, Packed]:
    note, notes = pd.factorize(rows["note"])
    ratios = ("log2_ratio", "log2_ratio_low", "log2_ratio_high")
    uncorrected = {}
    if "log2_ratio_uncorrected" in rows:  # the difference is small, and so takes little room
        correction = rows["log2_ratio"] - rows["log2_ratio_uncorrected"]
        uncorrected["correction"] = pack_numbers(correction, 1e-3)
    return {
        **uncorrected,
        **{name: pack_truncated(rows[name], 1e-4) for name in ratios},
        "p_up": pack_numbers(rows["p_up"], 1e-3),
        **{name: pack_probabilities(rows[name]) for name in ("p_value", "q_value")},
        **{name: pack_numbers(rows[name]) for name in ("n_spectra", "n_peptides")},
        "note": pack_numbers(note),
        "notes": pack_text(notes),
    }


def _curves(every: Floats, rows: pd.DataFrame, most: int) -> dict[str, Packed]:
    """Each posterior's median, and the log gaps between its quantiles, each less the one before."""
    ranked = np.lexsort((rows["p_value"], rows["q_value"]))
    chosen = np.sort(ranked[: min(most, rows["p_value"].count())])
    quantiles: Floats = np.full(every.shape, np.nan)
    quantiles[chosen] = every[chosen]
    gaps = np.rint(np.log(np.maximum(np.diff(quantiles), 1e-9)) / _GAP_STEP) * _GAP_STEP
    # Next to nothing, unless Stan's draws gave the estimate.
    shift = quantiles[:, quantiles.shape[1] // 2] / np.log(2) - rows["log2_ratio"].to_numpy()
    return {
        "curve_shift": pack_numbers(shift, 1e-3),
        "curve_gaps": pack_numbers(np.diff(gaps, prepend=0).T, _GAP_STEP),
    }


def _levels(levels: LevelMatrix | None, ranked: Ints) -> tuple[Packed, int]:
    """Levels by protein and channel, and how many of the ``ranked`` proteins have them."""
    if levels is None:
        return {}, len(ranked)
    leading = np.sort(ranked[: MOST_LEVELS // levels.level.shape[1]])
    slot = np.full(len(ranked), -1)
    slot[leading] = np.arange(len(leading))
    return {
        "level_slot": pack_numbers(slot),
        "level": pack_numbers(levels.level[leading], 0.004),
        "level_log_margin": pack_numbers(np.log(np.maximum(levels.margin[leading], 1e-4)), 0.05),
    }, len(leading)
