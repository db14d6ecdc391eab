from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from baciq_adapters import mzml
from made_scans import matches_for, reporter_scans, warnings_of

from baciq_ms import BaciqError, read
from baciq_ms.channels import LABELS
from baciq_ms.simulation.spectra_files import write_mzml, write_pepxml


@pytest.fixture
def files(tmp_path):
    """Write a run and its search; ``change`` alters the identifications first."""

    def write(run="a", change=lambda matches: matches, **options):
        scans, _ = reporter_scans(**options)
        write_mzml(tmp_path / f"{run}.mzML", scans)
        write_pepxml(tmp_path / f"{run}.pep.xml", change(matches_for(scans)))
        return [tmp_path / f"{run}.mzML", tmp_path / f"{run}.pep.xml"]

    return write


def shifted(**amounts):
    return lambda matches: matches.assign(**{k: matches[k] + v for k, v in amounts.items()})


def test_unidentified_spectra_stay_and_origins_are_recorded(files):
    table = read(*files(change=lambda matches: matches[::2]))
    assert table.spectra["protein"].tolist() == ["P1", ""] * 6
    assert [(o.format, len(o.sha256)) for o in table.origins] == [("pepxml", 64), ("mzml", 64)]
    assert "--noiseData" in " ".join(note.text for note in table.notes)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (shifted(scan=1), "differ in precursor mass"),
        (shifted(scan=100), "name no MS2 scan"),
        (shifted(precursor_mz=2.7), "differ in precursor mass"),
        (shifted(retention_time=60), "differ in retention time"),
    ],
)
def test_identifications_of_other_spectra_are_refused(files, change, cause):
    with pytest.raises(BaciqError, match=rf"a\.pep\.xml and .*a\.mzML.*other spectra.*{cause}"):
        read(*files(change=change))


@pytest.mark.parametrize(
    "change",
    [
        shifted(precursor_mz=-1.00335),  # two isotopes down
        shifted(retention_time=5),
        lambda matches: matches.assign(retention_time=matches["retention_time"] / 60),
        lambda matches: matches.assign(scan=0),  # found by time and precursor
    ],
)
def test_harmless_differences_are_accepted(files, change):
    peptides = read(*files(change=change)).spectra["peptide"]
    assert peptides.str.len().tolist() == list(range(7, 19))


def test_a_single_stray_identification_is_left_out_and_counted(files):
    table = read(*files(change=shifted(precursor_mz=np.eye(12)[3] * 30)))
    assert np.flatnonzero(table.spectra["protein"] == "").tolist() == [3]
    assert "1 differ in precursor mass" in warnings_of(table)


def test_a_run_without_its_partner_is_named(files):
    a, b = files("a"), files("b")
    with pytest.raises(BaciqError, match=r"No identifications were given for .*b\.mzML"):
        read(*a, b[0])
    with pytest.raises(BaciqError, match=r"No spectra file was given for the run b \(in .*b\.pep"):
        read(*a, b[1])
    with pytest.raises(BaciqError, match=r"a\.pep\.xml.*Add the spectra"):
        read(a[1])


def test_a_run_cannot_count_twice(files, tmp_path):
    spectra, search = files()
    write_mzml(tmp_path / "a.mzML.gz", reporter_scans()[0])
    with pytest.raises(BaciqError, match="are both the run a"):
        read(spectra, tmp_path / "a.mzML.gz", search)
    write_pepxml(tmp_path / "again.pep.xml", matches_for(reporter_scans()[0])[:5], run="a")
    with pytest.raises(BaciqError, match="Give one search of each run"):
        read(spectra, search, tmp_path / "again.pep.xml")


def test_files_share_one_kit_and_one_unit(files):
    table = read(*files("a", noise=100), *files("b", kit="tmt11"), jobs=1)
    assert (table.channels, table.unit) == (LABELS["tmt11"], "intensity")
    np.testing.assert_array_equal(table.signal[:12, :10], reporter_scans()[1])
    assert "all files were read as intensities" in warnings_of(table)
    assert set(table.spectra["plex"]) == {""}
    with pytest.raises(BaciqError, match="different tags"):
        read(*files("a"), *files("b", kit="itraq4"), jobs=1)


def test_proteins_are_grouped_over_all_fractions(files):
    a = files("a", lambda matches: matches[:6].assign(protein="P1;P2"))
    b = files("b", lambda matches: matches[6:].assign(protein="P2"))
    assert set(read(*a, *b, jobs=1).spectra["protein"]) == {"", "P2"}


def test_many_fractions_get_one_line_on_their_searches(files):
    table = read(*(path for run in "abcd" for path in files(run)), jobs=1)
    (line,) = (note.text for note in table.notes if "false discovery" in note.text)
    assert line.startswith("48 of 48 identifications in 4 files")


def test_a_maxquant_table_gets_its_signal_to_noise_from_the_spectra(files, tmp_path):
    spectra, _ = files(noise=100)
    scans, signal = reporter_scans()
    found = matches_for(scans)
    columns = {
        "Raw file": "a",
        "Scan number": found["scan"],
        "Sequence": found["modified"],
        "Modified sequence": "_" + found["modified"] + "_",
        "Proteins": "P1",
        "Charge": 2,
        "m/z": found["precursor_mz"] - 229.162932,  # MaxQuant leaves out the two tags
        "Retention time": found["retention_time"] / 60,
        "PIF": 0.9,
        "Reverse": "",
    }
    columns |= {f"Reporter intensity {n + 1}": signal[:, n] for n in range(10)}
    pd.DataFrame(columns).to_csv(tmp_path / "msms.txt", sep="\t", index=False)
    table = read(tmp_path / "msms.txt", spectra)
    assert (table.unit, set(table.spectra["protein"])) == ("sn", {"P1"})
    assert (table.spectra["purity"] == 0.9).all()
    np.testing.assert_allclose(table.signal, signal / 100)


def test_a_finished_file_is_not_read_again_unless_a_setting_changes(files, tmp_path, monkeypatch):
    inputs = files()
    first = read(*inputs, cache=tmp_path / "cache")
    monkeypatch.setattr(mzml, "read", lambda *_: 1 / 0)
    again = read(*inputs, cache=tmp_path / "cache")
    pd.testing.assert_frame_equal(again.to_frame(), first.to_frame())
    with pytest.raises(ZeroDivisionError):
        read(*inputs, cache=tmp_path / "cache", tolerance=1)


def test_workers_give_the_same_table(files):
    inputs = [*files("a"), *files("b")]
    pd.testing.assert_frame_equal(
        read(*inputs, jobs=2).to_frame(), read(*inputs, jobs=1).to_frame()
    )


@pytest.mark.parametrize("searched", ["a_uncalibrated", "a_dta.txt", "a.ms2"])
def test_a_search_of_a_runs_peak_list_joins_that_run(files, searched):
    spectra, search = files()
    write_pepxml(search, matches_for(reporter_scans()[0]), searched)
    rows = read(spectra, search).spectra
    assert set(zip(rows["run"], rows["protein"], strict=True)) == {("a", "P1")}


def cid_then_hcd(filters):
    """Return four CID scans followed by their four HCD scans, and the reporters of those."""
    hcd, signal = reporter_scans(count=4)
    cid = [replace(scan, mz=np.array([130.1, 400]), intensity=np.ones(2)) for scan in hcd]
    for scan in hcd:
        scan.number += 4
    for scans, text in ((cid, "ITMS + Full ms2 {}@cid35"), (hcd, "FTMS + Full ms2 {}@hcd55")):
        for scan in scans:
            scan.filter = text.format(scan.precursor_mz) if filters else ""
    return cid, hcd, signal


@pytest.mark.parametrize("filters", [True, False])
def test_a_cid_scan_gets_the_reporters_of_its_hcd_scan(tmp_path, filters):
    cid, hcd, signal = cid_then_hcd(filters)
    write_mzml(path := tmp_path / "a.mzML", cid + hcd)
    beam = 'MS:1000422" name="beam-type '
    path.write_text(path.read_text().replace(beam, 'MS:1000133" name="', len(cid)))
    # The second ion is identified in both scans, and the third as two peptides.
    matches = matches_for([*cid[:3], *hcd[1:]])
    matches.loc[3, "modified"] = matches.loc[1, "modified"]
    write_pepxml(tmp_path / "a.pep.xml", matches)
    table = read(path, tmp_path / "a.pep.xml")
    np.testing.assert_array_equal(table.signal, signal)
    assert table.spectra["scan"].tolist() == [1, 2, 7, 8]
    assert table.spectra["protein"].tolist() == ["P1", "P1", "", "P1"]
