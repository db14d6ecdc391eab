"""From a run's MS2 scans and peptides to its table of unmixed signal."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...errors import BaciqError
from ...notes import Note, Removal
from ...settings import Settings
from ...table import SpectrumTable, Unit
from ..scan import Scan
from .clusters import NO_WINDOW, Clusters, find_clusters
from .kit import check_against_reporters, choose_kit
from .tags import FAMILIES, Family, family_of
from .unmixing import learn_window, one_per_scan, unmix_run
from .window import Curve, Edges, read_curve

MAX_MISFIT = 0.05
_CHECK = "Check the identifications, --label and the isolation window."
_ENOUGH_TO_LEARN = 100  # accepted matches; with fewer, the failed ones help to find the window
_HIGH_COST = 2.0  # variance after unmixing over that of counting; 1.1 in a 0.4 Th window


def quantify_clusters(
    scans: Iterable[Scan], identifications: SpectrumTable, settings: Settings, name: str
) -> SpectrumTable:
    """Return one row for each identified scan whose complement cluster could be unmixed.

    Parameters
    ----------
    scans
        The centroided MS2 scans of one run. They are read once, and none is kept.
    identifications
        That run's peptides, one per scan. Those without a protein missed the FDR.
    name
        The spectra file, as messages name it.
    """
    families = (family_of(settings.label),) if settings.label else FAMILIES
    curve = None if settings.transmission is None else read_curve(settings)
    clusters = find_clusters(scans, identifications, families, settings)
    family = _family(clusters, families, name)
    return _table(clusters, family, curve, identifications, settings, name)


def _table(
    clusters: Clusters,
    family: Family,
    curve: Curve | None,
    identifications: SpectrumTable,
    settings: Settings,
    name: str,
) -> SpectrumTable:
    removed = clusters.skipped.copy()
    kit = choose_kit(family, clusters.reporters, settings, name)
    unit = _unit(clusters, settings, name)

    ours = (clusters.rows["family"] == family.name).to_numpy()
    removed[f"peptides with tags other than {family.name}"] = _scans(clusters.rows[~ours])
    rows = clusters.rows[ours].reset_index(drop=True)
    peaks = (clusters.signal_to_noise if unit == "sn" else clusters.intensity)[ours]
    known = identifications.spectra
    sure = rows["scan"].isin(known["scan"][known["protein"] != ""]).to_numpy()
    teaching = sure | (sure.sum() < _ENOUGH_TO_LEARN)
    window = curve or learn_window(
        rows[teaching].reset_index(drop=True), peaks[teaching], kit.mixing
    )
    unmixed = unmix_run(rows, peaks, kit.mixing, window)

    limit = MAX_MISFIT if settings.max_misfit is None else settings.max_misfit
    # Only S/N says how much of the misfit is mere counting noise.
    misfit = np.maximum(unmixed.misfit - unmixed.scatter, 0) if unit == "sn" else unmixed.misfit
    chosen = one_per_scan(rows, misfit, unmixed.misfit)
    removed.update(filter(None, unmixed.obstacle[chosen]))
    chosen = chosen[unmixed.obstacle[chosen] == ""]
    poor = misfit[chosen] > limit
    removed[f"clusters with a misfit above {limit:g}"] = int(poor.sum())
    lost, chosen = int(sure[chosen][poor].sum()), chosen[~poor]
    if not len(chosen):
        raise BaciqError(
            f"{name} has no complement cluster that can be used ({_tally(removed)}). {_CHECK} If "
            "the run is blank, leave it out."
        )

    kept, signal, covariance = rows.iloc[chosen], unmixed.signal[chosen], unmixed.covariance[chosen]
    disagreement = check_against_reporters(kit, signal, name)
    if disagreement and kit.label == "tmt6old" and settings.label is None:
        # The same reporters can be had from today's kit, and only the clusters tell.
        return _table(
            clusters, family, curve, identifications, settings.updated(label="tmt11"), name
        )
    # Wrong matches misfit by right, which is no sign of trouble.
    notes = [
        *kit.notes,
        *disagreement,
        *_notes(kept[sure[chosen]], lost, removed, name),
        *_cost(signal, covariance),
    ]
    if isinstance(window, Edges) and window.surprising:
        text = (
            f"{name}: the clusters do not suit the stated isolation window, so ratios may be off."
        )
        notes.append(Note(f"{text} Check --window, or give --transmission.", warning=True))
    resolutions = kept["resolution"].dropna().unique()
    spectra = kept[["scan", "precursor_mz", "retention_time", "injection_time"]]
    return SpectrumTable(
        spectra.assign(run=identifications.spectra["run"].iloc[0]),
        signal,
        kit.channels,
        unit,
        corrected=True,
        method="tmtc",
        resolution=float(resolutions[0]) if len(resolutions) == 1 else None,
        covariance=covariance,
        notes=tuple(notes),
        removed=tuple(Removal(reason, count) for reason, count in removed.items() if count),
    )


def _scans(rows: pd.DataFrame) -> int:
    return int((~rows["moved"]).sum())


def _tally(removed: Counter[str]) -> str:
    return "; ".join(f"{reason}: {count:,}" for reason, count in (+removed).most_common())


def _family(clusters: Clusters, allowed: tuple[Family, ...], name: str) -> Family:
    found = Counter(clusters.rows["family"])
    if not found:
        fix = (
            "It needs Orbitrap MS2 scans of TMT or TMTpro peptides, identified with their scan "
            "numbers and modifications. If the run is blank, leave it out."
        )
        if clusters.skipped[NO_WINDOW]:
            fix = "Give the width of the isolation window with --window."
        raise BaciqError(f"{name} has no scan for TMTc+ ({_tally(clusters.skipped)}). {fix}")
    commonest = found.most_common(1)[0][0]
    for family in allowed:
        if family.name == commonest:
            return family
    raise BaciqError(
        f"The peptides of {name} carry {commonest} tags, but --label names a {allowed[0].name} "
        "kit. Correct --label, or leave it out."
    )


def _unit(clusters: Clusters, settings: Settings, name: str) -> Unit:
    noiseless = np.isnan(clusters.signal_to_noise).any()
    if noiseless and settings.unit == "sn":
        raise BaciqError(
            f"{name} lacks the noise of its complement ions, so it cannot give S/N. Leave out "
            "--unit sn, or give the .raw file."
        )
    return "intensity" if noiseless or settings.unit == "intensity" else "sn"


def _notes(kept: pd.DataFrame, poor: int, removed: Counter[str], name: str) -> list[Note]:
    notes = []
    if poor > len(kept):
        text = (
            f"{name}: only {len(kept):,} complement clusters could be used ({_tally(removed)}). "
            + _CHECK
        )
        notes.append(Note(text, warning=True))
    if moved := len(kept) - _scans(kept):
        text = (
            f"{name}: {moved:,} of {len(kept):,} clusters lie at the precursor's mass, whole "
            "daltons from their peptide's. They were measured there; their peptides may be wrong."
        )
        notes.append(Note(text, warning=moved > 0.1 * len(kept)))
    if kept["last_mz"].isna().any():
        text = f"{name} does not give its scan range; a cluster cut off by it would go unnoticed."
        notes.append(Note(text, warning=True))
    return notes


def _cost(signal: Floats, covariance: Floats) -> list[Note]:
    cost = np.trace(covariance, axis1=1, axis2=2) / signal.sum(axis=1)
    if np.median(cost) < _HIGH_COST:
        return []
    text = (
        "The isolation window let several isotopes through, so TMTc+ intervals are wider, most of "
        "all for a low channel beside a high one. 0.4 Th avoids that."
    )
    return [Note(text, warning=True)]
