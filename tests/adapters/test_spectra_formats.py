import re

import numpy as np
import pytest
from baciq_adapters import _mzml_pieces
from made_scans import assert_is_the_run, matches_for, reporter_scans

from baciq_ms import BaciqError, read
from baciq_ms.simulation.ms3_run import simulate_ms3_run
from baciq_ms.simulation.spectra_files import write_mzml, write_mzxml, write_pepxml


@pytest.fixture(scope="module")
def run():
    return simulate_ms3_run(5, 20)


@pytest.mark.parametrize("layout", ["sampled", "per_peak", "signal_to_noise"])
def test_each_layout_of_noise_gives_the_true_signal(tmp_path, run, layout):
    write_mzml(tmp_path / "a.mzML", run.scans, layout)
    table = read(tmp_path / "a.mzML")
    assert_is_the_run(table, run)
    assert table.resolution == 50_000


@pytest.mark.parametrize("name", ["a.mzML", "a.mzML.gz", "a.mzXML", "a.mzXML.gz"])
def test_formats_are_told_by_content_and_agree(tmp_path, run, name, monkeypatch):
    monkeypatch.setattr(_mzml_pieces, "_PIECE", 20_011)  # many cuts, at odd places
    (write_mzxml if "XML" in name else write_mzml)(tmp_path / name, run.scans)
    table = read((tmp_path / name).rename(tmp_path / "é data.txt"))
    assert_is_the_run(table, run)
    for column in ("purity", "precursor_mz", "retention_time", "charge"):
        np.testing.assert_allclose(table.spectra[column], run.matches[column], rtol=1e-5)


def test_method_ms2_reads_the_ms2_scans_of_an_ms3_run(tmp_path, monkeypatch):
    monkeypatch.setattr(_mzml_pieces, "_PIECE", 5000)
    scans, signal = reporter_scans(count=24)
    for scan in scans:
        scan.level = 3 - scan.number % 2
        scan.filter, scan.parents = f"FTMS + Full ms{scan.level} 500.00@hcd", (scan.number - 1,)
    write_mzml(tmp_path / "a.mzML", scans)
    np.testing.assert_array_equal(read(tmp_path / "a.mzML").signal, signal[1::2])
    np.testing.assert_array_equal(read(tmp_path / "a.mzML", method="ms2").signal, signal[::2])


@pytest.mark.parametrize(
    ("pattern", "odd"),
    [
        ('lower offset" value="0.35', 'lower offset" value="-0.35'),
        ('MS:1000130" name="positive scan', 'MS:1999999" name="a future term'),
        (r'injection time" value="[\d.]+', 'injection time" value="n/a'),
        (r'charge state" value="\d', 'charge state" value="'),
    ],
)
def test_odd_metadata_does_not_block_the_signal(tmp_path, run, pattern, odd):
    path = tmp_path / "a.mzML"
    write_mzml(path, run.scans)
    text, count = re.subn(pattern, odd, path.read_text())
    assert count
    path.write_text(text)
    assert_is_the_run(read(path), run)


WRITERS = {
    "a.mzML": write_mzml,
    "a.mzML.gz": write_mzml,
    "a.mzXML": write_mzxml,
    "a.pep.xml": lambda path, scans: write_pepxml(path, matches_for(scans)),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("share", [0.3, 0.999])
def test_a_truncated_file_is_named(tmp_path, name, share):
    path = tmp_path / name
    WRITERS[name](path, reporter_scans()[0])
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size) - 3])
    with pytest.raises(BaciqError, match=rf"{name} is (truncated or corrupt|a damaged)"):
        read(path)


@pytest.mark.parametrize(("name", "tag"), [("a.mzML", "<binary>"), ("a.mzXML", 'Len="0">')])
def test_corrupt_peaks_are_named(tmp_path, name, tag):
    path = tmp_path / name
    WRITERS[name](path, reporter_scans()[0])
    path.write_text(re.sub(f"({tag}.{{8}}).{{32}}", r"\1", path.read_text(), count=1))
    with pytest.raises(BaciqError, match=f"{name} is truncated or corrupt"):
        read(path)


@pytest.mark.parametrize(
    "root", ["mzML", "mzXML", "msms_pipeline_analysis", "MzIdentML", "IdXML", "consensusXML"]
)
def test_entities_are_not_expanded(tmp_path, root):
    (tmp_path / "other.txt").write_text("private")
    entity = f'<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">'
    path = tmp_path / "a.xml"
    path.write_text(
        f'<?xml version="1.0"?><!-- c --><!DOCTYPE {root} [{entity}]><{root}>&e;</{root}>'
    )
    with pytest.raises(BaciqError, match=r"a\.xml has a DOCTYPE") as caught:
        read(path)
    assert "private" not in str(caught.value)
