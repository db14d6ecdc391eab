"""The sentences around the result at the top of a report: what was compared, and what to doubt."""

import numpy as np

from ...arrays import Ints
from ...errors import listing
from ...inference.peptide_level.learning import LEAST_TO_SHOW_COMPRESSION
from ...results.contents import Contents
from ...results.record import PeptidesModel, reading
from .calls import directions

#: What an interval allows for, by the summary's column ``variation``.
_ALLOWS_FOR = {
    "between samples": "allow for counting noise, disagreeing peptides and the variation between "
    "samples.",
    "between channels of one sample": "allow for the variation between channels that hold one "
    "sample. Without biological replicates, they do not say what another sample would show.",
    "assumed": "rest on an assumed variation between samples, which the data cannot check.",
    "none": "allow for counting noise and disagreeing peptides. They speak of the compared "
    "channels alone, and do not say what another sample would show.",
}


def counted(number: int, noun: str, plural: str = "") -> str:
    """Put a number before its noun.

    >>> counted(1, "plex"), counted(1200, "spectrum", "spectra")
    ('1 plex', '1,200 spectra')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def compared(contents: Contents) -> str:
    """Say which samples were compared, and what a ratio of 1 means."""
    channels, settings = contents.required("channels"), contents.settings
    contrasts = [fitted.contrast for fitted in contents.record.comparisons]

    def side(name: str, rows: Ints) -> str:
        if settings.design is None:
            return name
        return f"{name} ({counted(channels['sample'].iloc[rows].nunique(), 'sample')})"

    first = contrasts[0]
    if all(c.is_ratio and c.a_name == first.a_name != "rest" for c in contrasts):
        names = listing((side(c.b_name, c.b) for c in contrasts), 6)
        text = f"{names}{', each' if contrasts[1:] else ''} against {side(first.a_name, first.a)}."
    else:
        used = channels["sample"].iloc[np.concatenate([[*c.b, *c.a] for c in contrasts])]
        names = listing((c.definition for c in contrasts), 6)
        text = f"{names}, over {counted(used.nunique(), 'sample')}."
    if settings.normalize == "none":
        return f"{text} Channels were not normalised."
    basis = f"the median {settings.by} does"
    if settings.normalize == "background":
        basis = f"the unenriched {settings.by}s do"
    elif settings.normalize_to is not None:
        basis = f"your reference {settings.by}s do"
    return f"{text} Channels were normalised so that {basis} not change."


def limits(contents: Contents) -> list[str]:
    """Say what a reader should keep in mind, the most pressing first."""
    sentences = []
    if warnings := sum(note.warning for note in contents.notes):
        sentences.append(f"Read the {counted(warnings, 'warning')} above.")
    checks = contents.frame("sample_checks")
    if checks is not None and (checks["problem"] == "").all():
        sentences.append("No sample stands out from its replicates as swapped or failed.")
    return [*sentences, *_lone_peptides(contents), *_compression(contents), *_intervals(contents)]


def _lone_peptides(contents: Contents) -> list[str]:
    summary = contents.summary
    called = directions(summary) != 0
    lone = int(np.count_nonzero(called & (summary["n_peptides"] == 1)))
    if not lone or not contents.feature.has_peptides:
        return []
    calls = counted(int(called.sum()), "change")
    where = " over all comparisons" if contents.comparisons[1:] else ""
    return [
        f"Of the {calls} found{where}, {lone:,} {'rests' if lone == 1 else 'rest'} on a single "
        "peptide, which may be a wrong match."
    ]


def _compression(contents: Contents) -> list[str]:
    models = [fitted.model for fitted in contents.record.comparisons]
    corrected = [model for model in models if isinstance(model, PeptidesModel)]
    if not corrected:
        return ["Ratios are not corrected for co-isolated background, which draws them towards 1."]
    shares = [
        float(model.background_quantiles[1])
        for model in corrected
        if model.informative >= LEAST_TO_SHOW_COMPRESSION
    ]
    if not shares:
        return [
            "Too little changes to measure ratio compression well, so large ratios may be larger "
            "than they read."
        ]
    share = float(np.median(shares))
    return [
        f"About {share:.0%} of a typical peptide's signal is co-isolated background "
        f"({reading(share)}); the ratios are corrected for it."
    ]


def self_checked(contents: Contents) -> str:
    """Say what the self-check compared. It never tests the narrower intervals of stacking."""
    if any(fitted.variation != "none" for fitted in contents.record.comparisons):
        return "replicates"
    if contents.settings.stack:
        return "single replicate channels (not the stacked ones)"
    return "single replicate channels"


def _intervals(contents: Contents) -> list[str]:
    by_kind: dict[str, list[str]] = {}
    for fitted in contents.record.comparisons:
        by_kind.setdefault(fitted.variation, []).append(fitted.contrast.name)
    sentences = []
    for kind, names in by_kind.items():
        which = f"The intervals of {listing(names, 4)}" if len(by_kind) > 1 else "The intervals"
        sentences.append(f"{which} {_ALLOWS_FOR[kind]}")
    coverage = contents.frame("coverage")
    if coverage is not None:
        sentences.append(
            f"Between {self_checked(contents)}, where nothing should change, "
            f"{coverage['coverage'].iloc[0]:.1%} of the {100 * contents.settings.level:g}% "
            "intervals include a ratio of 1."
        )
    return sentences
