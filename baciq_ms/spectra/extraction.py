"""The one way from a file's scans to its table of reporter signal."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..channels import LABELS
from ..errors import BaciqError
from ..notes import Note, Removal
from ..settings import Settings
from ..table import SpectrumTable, Unit
from .kits import check_resolved, detect_kit, is_coarse
from .peaks import Peaks
from .reporters import Accuracy, match_reporters, measure_accuracy, values_of
from .run import RunDigest
from .scan import Scan

_LEAST_SHARE_WITH_NOISE = 0.95
_UNLINKED = "MS3 scans without their MS2"


@dataclass(frozen=True, eq=False, repr=False)
class RunTable(SpectrumTable):
    """The table of one spectra file.

    Attributes
    ----------
    ms2_scans
        Every MS2 scan, quantified or not, for checking identifications: scan, precursor_mz,
        retention_time, and the isolation window from low to high.
    linked, ms3_scans
        How many of its MS3 scans were linked, and how many there are, if they were quantified.
    """

    ms2_scans: pd.DataFrame = field(kw_only=True)
    linked: int = field(default=0, kw_only=True)
    ms3_scans: int = field(default=0, kw_only=True)


def extract(
    scans: Iterable[Scan],
    settings: Settings,
    name: str,
    run: str,
    identifications: SpectrumTable | None = None,
) -> RunTable:
    """Return one row for each MS2 scan that was quantified, by itself or by its MS3.

    Parameters
    ----------
    scans
        All scans of a file in its order. They are read once, and none is kept.
    name, run
        The file as messages name it, and the run as identifications do.
    identifications
        The run's peptides, which only TMTc+ needs.
    """
    digest = RunDigest(name)
    if settings.method == "tmtc":
        return _clusters(scans, digest, settings, run, identifications)
    for scan in scans:
        digest.add(scan)
    _require_ms2(digest)
    level, measured, peaks = _quantified_scans(digest, settings)
    keep, removed = _usable(measured, level, name)
    ion_trap = bool(measured["ion_trap"][keep].any())
    peaks = peaks.take(keep[peaks.row])
    accuracy = measure_accuracy(peaks, len(measured), ion_trap, settings.tolerance)
    kit, notes = _kit(peaks, keep, accuracy, settings, f"{name} (MS{level})")
    chosen = match_reporters(peaks, len(measured), LABELS[kit], accuracy)
    if not (chosen >= 0).any():
        raise _no_reporters(f"{name} (MS{level})", f" of {kit}")

    noiseless = values_of(np.isnan(peaks.noise).astype(np.float32), chosen).any(axis=1)
    unit = _unit(int(noiseless.sum()), int((chosen >= 0).any(axis=1).sum()), settings, name)
    signal = values_of(peaks.intensity / peaks.noise if unit == "sn" else peaks.intensity, chosen)
    if unit == "sn" and noiseless.any():
        removed.append(Removal("scans without noise", int(noiseless.sum())))
        keep &= ~noiseless
    spectra, signal = _one_row_per_ms2(measured[keep], signal[keep], unit)
    ms2 = digest.ms2_scans()
    spectra = spectra.join(ms2.drop(columns=["low", "high"]), on="scan").assign(run=run)
    return RunTable(
        spectra,
        signal,
        LABELS[kit],
        unit,
        method=f"ms{level}",
        instrument=digest.instrument or None,
        resolution=_resolution(measured["resolution"][keep]),
        notes=tuple(notes),
        removed=tuple(removed),
        ms2_scans=ms2.reset_index(),
        linked=int((measured["scan"] >= 0).sum()) if level == 3 else 0,
        ms3_scans=len(measured) if level == 3 else 0,
    )


def _require_ms2(digest: RunDigest) -> None:
    if not digest.counts[2]:
        raise BaciqError(
            f"{digest.name} has no MS2 scans ({digest.counts[1]:,} MS1 and {digest.counts[3]:,} "
            "MS3), so its signal cannot be tied to peptides. Convert the raw file again, with all "
            "MS levels."
        )


def _quantified_scans(digest: RunDigest, settings: Settings) -> tuple[int, pd.DataFrame, Peaks]:
    if settings.method == "ms3" and not digest.counts[3]:
        raise BaciqError(f"{digest.name} has no MS3 scans. Leave out --method ms3.")
    if settings.method != "ms2" and digest.counts[3]:
        ms3 = digest.measurements(3)
        # Ion-trap MS3 after Orbitrap MS2 serves identification, as in neutral-loss methods.
        if (
            settings.method == "ms3"
            or not ms3[0]["ion_trap"].all()
            or digest.measurements(2)[0]["ion_trap"].all()
        ):
            return 3, *ms3
    return 2, *digest.measurements(2)


def _usable(measured: pd.DataFrame, level: int, name: str) -> tuple[Bools, list[Removal]]:
    linked, ion_trap = measured["scan"].to_numpy() >= 0, measured["ion_trap"].to_numpy()
    if not linked.any():
        raise BaciqError(
            f"{name}: none of the {len(measured):,} MS3 scans can be linked to its MS2, because "
            "they have neither precursor references nor filter strings. Convert the raw file "
            "again, with ThermoRawFileParser or msconvert."
        )
    # One file has one unit and one accuracy, so the better analyser wins.
    coarse = linked & ion_trap if (linked & ~ion_trap).any() else np.zeros_like(linked)
    removed = [
        Removal(_UNLINKED, int((~linked).sum())),
        Removal(f"ion-trap MS{level} scans", int(coarse.sum())),
    ]
    return linked & ~coarse, [removal for removal in removed if removal.count]


def _kit(
    peaks: Peaks, keep: Bools, accuracy: Accuracy, settings: Settings, name: str
) -> tuple[str, list[Note]]:
    packed = replace(peaks, row=(np.cumsum(keep) - 1)[peaks.row])
    seen = detect_kit(packed, int(keep.sum()), accuracy)
    kit = settings.label or seen
    if kit is None:
        raise _no_reporters(name, "")
    notes = []
    close_tags = len({tag[:3] for tag in LABELS[kit]}) < len(LABELS[kit])
    if close_tags and is_coarse(accuracy) and settings.tolerance is None:
        raise BaciqError(
            f"{name}: the reporters were measured to about {accuracy.tolerance * 1000:.0f} mTh, "
            f"but the N and C tags of {kit} are 6 mTh apart. If the reporters are in other scans, "
            "give --method; if the kit has one tag per nominal mass, give --label tmt6."
        )
    if settings.label is None and kit == "tmt6":
        if is_coarse(accuracy):
            text = "cannot tell N tags from C tags and was read as tmt6. Give --label to confirm."
            notes.append(Note(f"{name} {text}", warning=True))
        else:
            check_resolved(peaks, "tmt10", accuracy, name)
    check_resolved(peaks, kit, accuracy, name)
    if seen is None and settings.tolerance is None:
        text = (
            f"{name} shows hardly any reporters of {kit}. Unless the run is blank, check --label, "
            "--method and --tolerance."
        )
        notes.append(Note(text, warning=True))
    if seen is not None and not set(LABELS[seen]) <= set(LABELS[kit]):
        text = f"{name} shows the tags of {seen}, but was read as {kit}. Check --label."
        notes.append(Note(text, warning=True))
    if abs(accuracy.offset) > 0.001:
        text = f"{name}: reporters lie {accuracy.offset * 1000:+.1f} mTh off; this was allowed for."
        notes.append(Note(text))
    return kit, notes


def _no_reporters(name: str, kit: str) -> BaciqError:
    return BaciqError(
        f"{name} shows no reporter ions{kit}. Either the sample is not labelled or the run is "
        "blank, the scans start above the reporters, they are in other scans (see --method), or "
        "the m/z is further off than --tolerance allows."
    )


def _unit(n_noiseless: int, n_scans: int, settings: Settings, name: str) -> Unit:
    has_noise = n_noiseless <= (1 - _LEAST_SHARE_WITH_NOISE) * n_scans
    if settings.unit == "sn" and not has_noise:
        raise BaciqError(
            f"{name} has no noise in {n_noiseless:,} of its {n_scans:,} scans with reporters, so "
            "it cannot give S/N. Leave out --unit sn, or give the .raw file."
        )
    return "sn" if has_noise and settings.unit != "intensity" else "intensity"


def _one_row_per_ms2(
    measured: pd.DataFrame, signal: Floats, unit: Unit
) -> tuple[pd.DataFrame, Floats]:
    """Add up the ions of MS3 scans that share an MS2, and sort by scan."""
    scans, row = np.unique(measured["scan"].to_numpy(), return_inverse=True)
    time = measured["injection_time"].to_numpy()
    total_time = np.bincount(row, time)
    if unit == "intensity":  # a rate, so it is averaged over the time of collection
        even = 1 / np.bincount(row)[row]
        share = np.divide(time, total_time[row], out=even, where=total_time[row] > 0)
        signal = signal * share[:, None]
    total = np.column_stack([np.bincount(row, channel) for channel in signal.T]).astype(float)
    total_time[~(total_time > 0)] = np.nan
    return pd.DataFrame({"scan": scans, "injection_time": total_time}), total


def _resolution(values: "pd.Series[float]") -> float | None:
    known = values[values > 0].unique()
    return float(known[0]) if len(known) == 1 else None


def _clusters(
    scans: Iterable[Scan],
    digest: RunDigest,
    settings: Settings,
    run: str,
    identifications: SpectrumTable | None,
) -> RunTable:
    from .tmtc.extract import quantify_clusters  # loads SciPy and pyteomics

    if identifications is None:
        raise BaciqError(
            f"TMTc+ needs to know each spectrum's peptide. Give {digest.name} together with its "
            "identifications."
        )

    def ms2_scans() -> Iterator[Scan]:
        for scan in scans:
            digest.add(scan)
            if scan.level == 2:
                yield scan
        _require_ms2(digest)

    table = quantify_clusters(ms2_scans(), identifications, settings, digest.name)
    ms2 = digest.ms2_scans()
    purity = ms2["purity"].reindex(table.spectra["scan"]).to_numpy()
    parts = {part.name: getattr(table, part.name) for part in fields(SpectrumTable)}
    parts["spectra"] = table.spectra.assign(run=run, purity=purity)
    parts["instrument"] = table.instrument or digest.instrument or None
    return RunTable(**parts, ms2_scans=ms2.reset_index())
