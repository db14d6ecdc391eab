"""Small made-up scans and searches, for the tests of spectra and identifications."""

import numpy as np
import pandas as pd

from baciq_ms.channels import LABELS
from baciq_ms.settings import Settings
from baciq_ms.spectra.extraction import extract
from baciq_ms.spectra.reporters import tag_mz
from baciq_ms.spectra.scan import Scan


def reporter_scans(kit="tmt10", count=12, noise=None, error=2e-4, shift=0.0, levels=1.0, **fields):
    """Return MS2 scans numbered from 1, and the intensities of their reporters."""
    rng = np.random.default_rng(0)
    centres = tag_mz(LABELS[kit])
    signal = rng.integers(5000, 9000, (count, len(centres))) * np.asarray(levels, float)
    scans = [
        Scan(
            number=row + 1,
            level=2,
            mz=centres + shift + rng.normal(0, error, len(centres)),
            intensity=signal[row].copy(),
            noise_mz=None if noise is None else np.array([100.0, 200.0]),
            noise=None if noise is None else np.full(2, float(noise)),
            precursor_mz=500.0 + 7.3 * row,
            charge=2,
            retention_time=100.0 + row,
            injection_time=50.0,
            **fields,
        )
        for row in range(count)
    ]
    return scans, signal


def matches_for(scans):
    """Return an identification of each MS2 scan, as ``write_pepxml`` takes them."""
    rows = [
        (
            scan.number,
            2,
            scan.precursor_mz,
            scan.retention_time,
            "A" * (scan.number + 5) + "K",
            "P1",
        )
        for scan in scans
    ]
    names = ["scan", "charge", "precursor_mz", "retention_time", "modified", "protein"]
    return pd.DataFrame(rows, columns=names)


def extracted(scans, **options):
    return extract(scans, Settings(**options), "run.mzML", "run")


def warnings_of(table):
    return " ".join(note.text for note in table.notes if note.warning)


def assert_is_the_run(table, run):
    assert (table.unit, table.method) == ("sn", "ms3")
    assert table.spectra["scan"].tolist() == run.signal.index.tolist()
    np.testing.assert_allclose(table.signal, run.signal, rtol=1e-4)
