"""Proteome Discoverer's PSMs."""

import re

import numpy as np
import pandas as pd
import pytest
from table_files import SIGNAL, TAGS, discoverer, said_by, save, warnings_of

from baciq_ms import BaciqError, read


def r_friendly(header):
    header = re.sub(r"\[(.*)\]", r"in \1", header).replace("%", "Percent")
    return re.sub("[:/]", "", header.replace("#", "Number of"))


def through_r(header):
    return re.sub(r"\W", ".", re.sub(r"^(?=[\W\d])", "X", header))


def of_2017(header):
    return re.sub(r"Abundance: (\d+)(\w?)", lambda m: "_".join(filter(None, m.groups())), header)


def test_fields():
    spectra = read(discoverer()).spectra
    assert spectra.iloc[0, :11].tolist() == [
        *("liver", 11, "AMK", "[TMT6plex]-AM[Oxidation]K[TMT6plex]", "P1", "KIN1"),
        *("Kinase, putative OS=Homo sapiens GN=KIN1 PE=1", "F2", 2, 500.25, 90),
    ]
    assert list(spectra["peptide"]) == ["AMK", "CDK", "EFR", "GHR"]
    assert list(spectra["shared"]) == [False, False, True, False]
    np.testing.assert_allclose(spectra["purity"], [1, 0.75, 0.395, np.nan])


@pytest.mark.parametrize("spelling", [str, r_friendly, of_2017])
@pytest.mark.parametrize("then", [str, through_r])
def test_all_spellings_of_the_headers(spelling, then):
    frame = discoverer().assign(**{"Abundances (Normalized): 126": 1.0})
    table = read(frame.rename(columns=lambda header: then(spelling(header))))
    pd.testing.assert_frame_equal(table.to_frame(), read(discoverer()).to_frame())


def test_intensities_become_sn_through_each_spectrums_noise():
    table = read(discoverer(noise=[300, 4000, 150, 90_000]))
    assert table.unit == "sn"
    np.testing.assert_allclose(table.signal, SIGNAL)


def test_spectra_without_a_mean_sn_take_the_runs_noise_or_stay_below_its_rounding():
    frame = discoverer(noise=300)
    frame.loc[2:, "Average Reporter S/N"] = [np.nan, 0]
    table = read(frame)
    np.testing.assert_allclose(table.signal[:3], SIGNAL[:3])
    assert table.signal[3].mean() == pytest.approx(0.05)
    assert "1 spectra lack it" in said_by(table)


def test_without_the_mean_sn_intensities_stay_intensities():
    table = read(discoverer(noise=300).drop(columns="Average Reporter S/N"))
    assert table.unit == "intensity"
    np.testing.assert_allclose(table.signal, SIGNAL * 300)
    assert "does not say its unit" in warnings_of(table)


def test_choosing_channels_does_not_change_their_sn():
    table = read(discoverer(noise=300), channels=["131", "channel.1"])
    assert table.channels == ("126", "131N")
    np.testing.assert_allclose(table.signal, SIGNAL[:, [0, 5]])


def test_renamed_reporters_need_to_be_named():
    names = {f"Abundance: {tag}": f"sample {n}" for n, tag in enumerate(TAGS)}
    frame = discoverer().rename(columns=names)
    with pytest.raises(BaciqError, match=r"no reporter columns.*--channels"):
        read(frame)
    np.testing.assert_array_equal(read(frame, channels=list(names.values())).signal, SIGNAL)


def test_runs_come_from_the_file_id_or_the_input_files(tmp_path):
    frame = discoverer().drop(columns="Spectrum File").assign(**{"File ID": ["F1", "F2"] * 2})
    path = save(frame, tmp_path / "study_PSMs.txt")
    assert list(read(path).spectra["run"]) == ["F1", "F2"] * 2
    assert set(read(path).spectra["plex"]) == {""}
    files = {"Study File ID": ["F1", "F2"], "File Name": [r"D:\x\a.raw", r"D:\x\b.raw"]}
    files = pd.DataFrame(files | {"Instrument Name": "Orbitrap Fusion"})
    given = read(path, files)
    save(files, tmp_path / "study_InputFiles.txt")
    for table in (given, read(path)):
        assert (list(table.spectra["run"]), table.instrument) == (["a", "b"] * 2, "Orbitrap Fusion")


def test_injection_times_count_only_for_ms2():
    sps = read(discoverer().assign(**{"SPS Mass Matches [%]": 80}))
    assert (sps.method, read(discoverer()).method) == ("ms3", None)
    assert sps.spectra["injection_time"].isna().all()
    assert set(read(discoverer(), method="ms2").spectra["injection_time"]) == {35}


def test_sps_matches_are_a_share_that_convert_keeps(tmp_path, command):
    path = save(
        discoverer().assign(**{"SPS Mass Matches [%]": [80, 0, np.nan, 100]}), tmp_path / "a"
    )
    assert command("convert", path, "-o", tmp_path / "b.tsv").status == 0
    for table in (read(path), read(tmp_path / "b.tsv")):
        np.testing.assert_array_equal(table.spectra["sps_matches"], [0.8, 0, np.nan, 1])
    ms2 = read(discoverer().assign(**{"SPS Mass Matches [%]": 0}))
    assert ms2.spectra["sps_matches"].isna().all()


def test_unaccepted_matches_are_counted():
    frame = (
        discoverer().iloc[[0, 0, 1, 1, 2, 3]].assign(Rank=[1, 2, 1, 2, 1, 1], Charge=range(1, 7))
    )
    frame["PSM Ambiguity"] = ["Selected", "Unambiguous", "Rejected", "Selected", "", ""]
    frame["Percolator q-Value"] = [0, 0, 0, 0, 0.03, np.nan]
    table = read(frame)
    assert list(table.spectra["charge"]) == [1, 4, 6]
    assert [removal.count for removal in table.removed] == [1, 1, 1]
    assert len(read(frame, fdr=0.05)) == 4


def test_contaminants_and_missing_masters():
    frame = discoverer().assign(Contaminant=[True, False, False, False])
    frame["Master Protein Accessions"] = ["P1", "cRAP007", "NA", "P3"]
    spectra = read(frame).spectra
    assert list(spectra["contaminant"]) == [True, True, False, False]
    assert spectra["protein"][2] == ""


def test_other_tables_of_an_export_point_to_the_psms():
    spectra = discoverer().drop(columns=["Annotated Sequence", "Master Protein Accessions"])
    for frame in (spectra, pd.DataFrame({"Accession": ["P1"], "# PSMs": 2})):
        with pytest.raises(BaciqError, match="Give the PSMs table"):
            read(frame)


def test_small_letters_are_modified_residues():
    frame = discoverer().assign(**{"Annotated Sequence": ["pSR", "pSsR", "pSmk", "pTK"]})
    assert list(read(frame).spectra["peptide"]) == ["PSR", "PSSR", "PSMK", "PTK"]
    modified = read(frame.drop(columns="Modifications")).spectra["modified"]
    assert list(modified) == ["PSR", "PSS[INFO:modified]R", "PSM[Oxidation]K", "PTK"]


def test_the_probabilities_of_ptmrs():
    cells = ["S2(Phospho): 99.5; T3(Phospho): 50", "Too many isoforms", "", "NA"]
    frame = discoverer().assign(**{"ptmRS: Best Site Probabilities": cells})
    assert list(read(frame).spectra["site_probabilities"]) == ["S2:0.995;T3:0.5", "", "", ""]
