"""The one way from a file's scans to its table of reporter signal."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import BaciqError, listing
from ..notes import Note, Removal
from ..settings import Settings
from ..table import SpectrumTable, Unit
from .kits import Kit, check_resolved, choose_kit, custom_kit, no_reporters
from .peaks import Peaks
from .reporters import HIGHEST_REPORTER, Accuracy, match_reporters, measure_accuracy, values_of
from .run import RunDigest
from .scan import Scan

_LEAST_SHARE_WITH_NOISE = 0.95
_PRECURSOR = ["precursor_mz", "charge", "retention_time", "purity"]
_UNLINKED = "MS3 scans without their MS2"


@dataclass(frozen=True, eq=False, repr=False)
class RunTable(SpectrumTable):
    """The table of one spectra file.

    Attributes
    ----------
    ms2_scans
        Every MS2 scan, quantified or not, for joining identifications: see
        ``RunDigest.ms2_scans``.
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
        The run's peptides, which only TMTc+ needs. Without them it gives no rows, only the
        list of MS2 scans.
    """
    custom = custom_kit(settings)
    digest = RunDigest(name, None if custom is None else custom.mz)
    if settings.method == "tmtc":
        return _clusters(scans, digest, settings, run, identifications)
    for scan in scans:
        digest.add(scan)
    _require_ms2(digest)
    ms2 = digest.ms2_scans()
    level, measured, peaks = _quantified_scans(digest, settings)
    if level == 3:
        ms2["reporter_scan"] = ms2.index
    keep, removed = _usable(measured, ms2, level, name)
    peaks = peaks.take(keep[peaks.row])
    kit, accuracy, notes = _kit(peaks, keep, measured, custom, settings, f"{name} (MS{level})")
    chosen = match_reporters(peaks, len(measured), kit.mz, accuracy)
    if not (chosen >= 0).any():
        raise no_reporters(f"{name} (MS{level})", kit.name)

    noiseless = values_of(np.isnan(peaks.noise).astype(np.float32), chosen).any(axis=1)
    unit = _unit(int(noiseless.sum()), int((chosen >= 0).any(axis=1).sum()), settings, name)
    signal = values_of(peaks.intensity / peaks.noise if unit == "sn" else peaks.intensity, chosen)
    if unit == "sn" and noiseless.any():
        removed.append(Removal("scans without noise", int(noiseless.sum())))
        keep &= ~noiseless
    spectra, signal = _one_row_per_ms2(measured[keep], signal[keep], unit)
    spectra = spectra.join(ms2[_PRECURSOR], on="scan").assign(run=run)
    return RunTable(
        spectra,
        signal,
        kit.channels,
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


def _usable(
    measured: pd.DataFrame, ms2: pd.DataFrame, level: int, name: str
) -> tuple[Bools, list[Removal]]:
    linked, ion_trap = measured["scan"].to_numpy() >= 0, measured["ion_trap"].to_numpy()
    if not linked.any():
        raise BaciqError(
            f"{name}: none of the {len(measured):,} MS3 scans can be linked to its MS2, because "
            "they have neither precursor references nor filter strings. Convert the raw file "
            "again, with ThermoRawFileParser or msconvert."
        )
    # A CID or ETD scan that has an HCD scan of the same ion is measured there.
    usable = linked & measured["scan"].isin(ms2["reporter_scan"]).to_numpy()
    # One file has one unit and one accuracy, so the better analyser wins.
    coarse = usable & ion_trap if (usable & ~ion_trap).any() else np.zeros_like(usable)
    removed = [
        Removal(_UNLINKED, int((~linked).sum())),
        Removal(f"ion-trap MS{level} scans", int(coarse.sum())),
    ]
    return usable & ~coarse, [removal for removal in removed if removal.count]


def _kit(
    peaks: Peaks,
    keep: Bools,
    measured: pd.DataFrame,
    custom: Kit | None,
    settings: Settings,
    name: str,
) -> tuple[Kit, Accuracy, list[Note]]:
    """Return the run's tags, and where their peaks lie."""
    peaks, n_scans = replace(peaks, row=(np.cumsum(keep) - 1)[peaks.row]), int(keep.sum())
    ion_trap = bool(measured["ion_trap"][keep].any())
    if custom is None:
        tagged = peaks.take(peaks.mz < HIGHEST_REPORTER)
        accuracy = measure_accuracy(tagged, n_scans, ion_trap, settings.tolerance)
        kit, notes = choose_kit(peaks, n_scans, accuracy, settings, name)
    else:
        kit, notes = custom, []
        accuracy = measure_accuracy(peaks, n_scans, ion_trap, settings.tolerance, kit.mz)
        shown = (match_reporters(peaks, n_scans, kit.mz, accuracy) >= 0).mean(axis=0)
        if shown.max() > 0 and (rare := np.array(kit.channels)[shown < 0.05]).size:
            text = f"{name} shows hardly any reporters of {listing(rare)}."
            notes.append(Note(f"{text} Check their m/z in {kit.name}.", warning=True))
    check_resolved(peaks, kit, accuracy, settings, name)
    if abs(accuracy.offset) > 0.001:
        text = f"{name}: reporters lie {accuracy.offset * 1000:+.1f} mTh off; this was allowed for."
        notes.append(Note(text))
    return kit, accuracy, notes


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

    def ms2_scans() -> Iterator[Scan]:
        for scan in scans:
            digest.add(scan)
            if scan.level == 2:
                yield scan
        _require_ms2(digest)

    if identifications is None:
        deque(ms2_scans(), maxlen=0)
        listed = digest.ms2_scans().reset_index()
        return RunTable(pd.DataFrame(), np.empty((0, 0)), (), "intensity", ms2_scans=listed)
    table = quantify_clusters(ms2_scans(), identifications, settings, digest.name)
    ms2 = digest.ms2_scans()
    ms2["reporter_scan"] = ms2.index
    purity = ms2["purity"].reindex(table.spectra["scan"]).to_numpy()
    parts = {part.name: getattr(table, part.name) for part in fields(SpectrumTable)}
    parts["spectra"] = table.spectra.assign(run=run, purity=purity)
    parts["instrument"] = table.instrument or digest.instrument or None
    return RunTable(**parts, ms2_scans=ms2.reset_index())
