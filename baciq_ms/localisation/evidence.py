"""The razor's estimates and tests, from SILAC replicates or from TMT posteriors.

no change in abundance: ln St = 0        no redistribution: ln Sn - ln Sc = 0
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..analysis.summary import probabilities
from ..arrays import Floats
from ..inference.replicates import ChannelLevels, contrast_posteriors, learn_prior
from ..notes import Note
from .difference import at_scores, centre_and_spread, order_probabilities
from .equations import distribution_plane, nuclear_fractions
from .joint import Joint
from .nulls import FEW, balancing_offset
from .silac import RATIOS, Ratios

_LEAST_VARIANCE = 1e-4  # of a log ratio: no SILAC ratio is better than 1%
_LOPSIDED = 0.3  # the share of ratios above 1, minus the share below
_OPPOSED = -0.5  # a correlation between two replicates
_DRAWS = 4000
_BLOCK = 128


@dataclass(frozen=True, eq=False)
class Evidence:
    """Per protein: the ``ratios`` by name, two p-values, and how well it was measured."""

    names: pd.DataFrame
    ratios: dict[str, Floats]
    p_abundance: Floats
    p_redistribution: Floats
    replicates: Floats
    counts: Floats | None
    intervals: dict[str, Floats] = field(default_factory=dict)
    protein_notes: list[str] | None = None


def from_replicates(data: Ratios, notes: list[Note]) -> Evidence:
    """Average the log ratios, and test St and Sn/Sc each on its own."""
    means = {name: pd.DataFrame(logs).mean(axis=1).to_numpy() for name, logs in data.logs.items()}
    seen = np.array([np.isfinite(data.logs[name]).sum(axis=1) for name in RATIOS[:3]], float)
    replicates = np.nan_to_num(np.fmin.reduce(np.where(seen > 0, seen, np.nan)))
    sn, sc = data.logs["Sn"], data.logs["Sc"]
    # One fractionation gives both, so they are paired, and a change in abundance cancels.
    skew = sn - sc if sn.shape == sc.shape else np.full((len(sn), 1), np.nan)
    unpaired = np.isnan(skew).all(axis=1)
    skew[unpaired, 0] = (means["Sn"] - means["Sc"])[unpaired]
    abundance, redistribution = _test(data.logs["St"], "St", notes), _test(skew, "Sn/Sc", notes)
    ratios = {name: np.exp(mean) for name, mean in means.items()}
    return Evidence(data.names, ratios, abundance, redistribution, replicates, data.counts)


def _test(logs: Floats, name: str, notes: list[Note]) -> Floats:
    """Two-sided p-values against a ratio of 1."""
    seen = np.isfinite(logs)
    rows, p_values = np.flatnonzero(seen.any(axis=1)), np.full(len(logs), np.nan)
    notes += _mixing_warnings(logs[rows], name)
    df = seen[rows].sum(axis=1) - 1.0
    if len(rows) and (df > 0).mean() >= 0.1:
        size = logs.shape[1]
        variance = np.where(seen[rows], _LEAST_VARIANCE, np.inf)
        channels = ChannelLevels(
            np.nan_to_num(logs[rows]), variance, np.ones((size, 1)), np.arange(size)
        )
        (curves,) = contrast_posteriors(channels, df, np.ones((1, 1)), learn_prior(channels, df))
        p_values[rows] = probabilities(curves, 1.0)[1]
        notes.append(Note(f"{name} is tested against the variation between replicates."))
    elif len(rows) >= FEW:
        means = np.nanmean(logs[rows], axis=1)
        scale = max(np.median(np.abs(means)) / 0.6745, np.sqrt(_LEAST_VARIANCE))
        p_values[rows] = 2 * ndtr(-np.abs(means) / scale)
        text = (
            f"{name} has no replicates, so it is tested against the scatter of all proteins. That "
            "finds outliers, weakly measured ones among them."
        )
        notes.append(Note(text, warning=True))
    else:
        text = f"{name} is not tested: that takes replicates, or {FEW} proteins."
        notes.append(Note(text, warning=True))
    return p_values


def _mixing_warnings(logs: Floats, name: str) -> list[Note]:
    """Look for unequal mixing, and for replicates whose labels were swapped."""
    texts, signs = [], np.sign(means := np.nanmean(logs, axis=1))
    if len(signs) >= FEW and abs(signs.sum()) > max(
        _LOPSIDED * len(signs), 3.5 * len(signs) ** 0.5
    ):
        texts.append(
            f"{name} of the median protein is {np.exp(np.median(means)):.3g}, but it is tested "
            "against 1. Unless most proteins really change, normalise the ratios first."
        )
    if (pd.DataFrame(logs).corr(min_periods=FEW).to_numpy() < _OPPOSED).any():
        texts.append(
            f"Replicates of {name} go opposite ways. If their labels were swapped, invert those "
            "ratios; for MaxQuant, give --swapped."
        )
    return [Note(text, warning=True) for text in texts]


def from_posteriors(joint: Joint) -> Evidence:
    """Work on joint draws of Sn, Sc and St, the three comparisons in that order."""
    settings = joint.result.settings
    if settings.normalize == "median" and settings.normalize_to is None and len(joint.rows) >= FEW:
        # Compartments differ too much for one median over all their channels to be sharp.
        for at in range(3):
            joint = joint.moved(at, -balancing_offset(*centre_and_spread(joint.curves[at])))
    nucleus, cytoplasm, total = joint.curves
    if (0, 1) in joint.differences:
        skewed = probabilities(joint.differences[0, 1], 1.0)[1]
    else:
        skewed = np.clip(2 * np.minimum(*order_probabilities(nucleus, cytoplasm)), 1e-300, 1)
    medians = (np.exp(joint.spread(centre_and_spread(curves)[0])) for curves in joint.curves)
    samples = joint.contents.required("channels")["sample"].to_numpy()
    comparisons = joint.contents.record.comparisons
    sides = [side for each in comparisons for side in (each.contrast.b, each.contrast.a)]
    names = joint.contents.required("proteins").drop(columns="key")
    return Evidence(
        names,
        dict(zip(RATIOS, medians, strict=False)),
        joint.spread(probabilities(total, 1.0)[1]),
        joint.spread(skewed),
        np.full(len(names), float(min(len(set(samples[side])) for side in sides))),
        joint.column("n_spectra").min(axis=0),
        {name: joint.spread(values) for name, values in _intervals(joint).items()},
        joint.notes_by_protein(RATIOS[:3]),
    )


def _intervals(joint: Joint) -> dict[str, Floats]:
    settings = joint.result.settings
    ends = [(1 - settings.level) / 2, (1 + settings.level) / 2]
    # All proteins take the same normal draws, so a result does not depend on the other rows.
    normal = np.random.default_rng(settings.seed).standard_normal((3, _DRAWS // 2))
    normal = np.hstack([normal, -normal]) / normal.std(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(joint.correlation())
    roots = (vectors * np.sqrt(np.maximum(values, 0))[:, None]) @ vectors.transpose(0, 2, 1)
    parts: list[dict[str, Any]] = []
    for rows in (slice(at, at + _BLOCK) for at in range(0, len(roots), _BLOCK)):
        scores = roots[rows] @ normal
        sn, sc, st = (
            np.exp(at_scores(curves.take(rows), scores[:, at]))
            for at, curves in enumerate(joint.curves)
        )
        drawn = dict(zip(RATIOS, (sn, sc, st), strict=False))
        drawn |= zip(("f_u", "f_s"), nuclear_fractions(sn, sc, st), strict=True)
        drawn |= zip(("Sn_over_St", "Sc_over_St"), distribution_plane(sn, sc, st), strict=True)
        part = {"p_conserved": ((st - sn) * (st - sc) <= 0).mean(axis=1)}
        for name, draws in drawn.items():
            part[f"{name}_low"], part[f"{name}_high"] = np.quantile(np.nan_to_num(draws), ends, 1)
        parts.append(part)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
