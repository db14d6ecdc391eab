"""Thermo's .raw files, with a stand-in for opentfraw. Real ones are in tests/spectra."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from baciq_adapters import thermo
from made_scans import assert_is_the_run, warnings_of

from baciq_ms import BaciqError, read
from baciq_ms.simulation.ms3_run import simulate_ms3_run


@pytest.fixture(scope="module")
def run():
    return simulate_ms3_run(5, 20)


class FakeRaw:
    """Stands in for opentfraw's RawFile, with the levels and filters that it may misread."""

    instrument_model = "Orbitrap Fusion Lumos"

    def __init__(self, scans, misread):
        self.scans, self.misread = {scan.number: scan for scan in scans}, misread

    def scan_table(self):
        scans = list(self.scans.values())
        absent = dict.fromkeys(("low_mz", "high_mz", "faims_cv", "scan_mode"), [None] * len(scans))
        return absent | {
            "scan_number": list(self.scans),
            "ms_level": [1 if self.misread else scan.level for scan in scans],
            "filter_string": ["SQMS - c EI Full ms" if self.misread else s.filter for s in scans],
            "retention_time": [scan.retention_time / 60 for scan in scans],
            "ion_injection_time_ms": [scan.injection_time for scan in scans],
            "precursor_mz": [scan.precursor_mz for scan in scans],
            "isolation_width": [0.7] * len(scans),
        }

    def scan_parameters(self, number):
        scan = self.scans[number]
        return {
            "Master Scan Number:": scan.parents[0] if scan.parents else -1,
            "MS2 Isolation Width:": -1.0 if scan.level == 1 else 0.7,
            "Monoisotopic M/Z:": scan.precursor_mz if scan.level == 2 else 0.0,
            "Charge State:": scan.charge,
            "SPS Masses:": "512.3,644.1," if scan.level == 3 else "   ",
            "Orbitrap Resolution:": 50000,
        }

    def centroid_labels(self, number):
        scan = self.scans[number]
        if scan.noise is None:
            return dict.fromkeys(("mz", "intensity", "noise"), np.empty(0))
        # The last peak is flagged as an exception. It lies on a tag, above any reporter.
        mz, intensity = np.append(scan.mz, 126.128), np.append(scan.intensity, 1e9)
        descriptor = np.arange(len(mz), dtype=np.uint32)
        descriptor[-1] |= 0x100000
        return {
            "mz": mz,
            "intensity": intensity,
            "noise": scan.noise_at(mz),
            "descriptor": descriptor,
        }

    def peaks(self, number):
        return self.scans[number].mz, self.scans[number].intensity


@pytest.fixture
def raw_file(tmp_path):
    (tmp_path / "a.raw").write_bytes(b"\x01\xa1" + "Finnigan".encode("utf-16-le") + bytes(100))
    return tmp_path / "a.raw"


@pytest.mark.parametrize("misread", [False, True])
def test_a_raw_ms3_run_is_read_even_if_its_levels_are_misread(raw_file, run, misread, monkeypatch):
    fake = SimpleNamespace(RawFile=lambda path: FakeRaw(run.scans, misread))
    monkeypatch.setitem(sys.modules, "opentfraw", fake)
    table = read(raw_file)
    assert_is_the_run(table, run)
    assert (table.instrument, table.resolution) == ("Orbitrap Fusion Lumos", 50000)
    assert ("recovered" in warnings_of(table)) == misread


def test_misread_levels_without_telling_trailers_are_refused():
    trailers = {1: thermo.Trailer(-1, np.nan, np.nan, 0, None, np.nan)}
    with pytest.raises(BaciqError, match=r"a\.raw.*ThermoRawFileParser"):
        thermo.recovered_levels([1], ["SQMS - c EI Full ms"], trailers, "a.raw")


def test_a_raw_file_without_the_extra_says_how_to_install_it(raw_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "opentfraw", None)
    with pytest.raises(BaciqError, match=r"\[raw\]"):
        read(raw_file)
