"""MaxQuant's tables and the files around them."""

import numpy as np
import pandas as pd
import pytest
from table_files import SIGNAL, TAGS, evidence, said_by, save, warnings_of

from baciq_ms import BaciqError, Settings, read
from baciq_ms.reading.inputs import read_inputs

PRO = ("127C", "128N", "129C", "130N", "133C", "134N")


def mqpar(path, tags=PRO, level=2):
    label = (
        "<IsobaricLabelInfo><internalLabel>TMTpro16plex-Lys{}</internalLabel></IsobaricLabelInfo>"
    )
    path.write_text(
        "<MaxQuantParams><filePaths><string>D:\\liver.raw</string></filePaths>"
        "<experiments><string>set1</string></experiments><parameterGroup>"
        f"<lcmsRunType>Reporter ion MS{level}</lcmsRunType><isobaricLabels>"
        f"{''.join(map(label.format, tags))}</isobaricLabels></parameterGroup></MaxQuantParams>"
    )
    return path


def scans(ms3_scans=0):
    columns = {"Raw file": "liver", "Scan number": [14, 13, 12], "Ion injection time": [4, 3, 2]}
    before = {"Scan index": np.array([9, 8, 7]) - ms3_scans, "MS scan index": 3}
    return pd.DataFrame(columns | before | {"Identified": "+"})


@pytest.mark.parametrize("first", [0, 1])
def test_evidence(first):
    table = read(evidence(first))
    assert (table.channels, table.unit, table.corrected) == (TAGS, "intensity", True)
    np.testing.assert_array_equal(table.signal, SIGNAL)
    flags = table.spectra[["contaminant", "shared", "decoy"]].to_numpy()
    np.testing.assert_array_equal(flags, np.eye(4)[:, 1:])
    assert table.spectra["modified"][0] == "[Acetyl]-AM[Oxidation]K"


def test_raw_columns_are_used_for_our_own_correction_and_equal_ones_are_uncorrected():
    table = read_inputs([evidence()], Settings(impurities="lot.csv"))
    np.testing.assert_array_equal(table.signal, SIGNAL + 1)
    frame = evidence()
    frame[[f"Reporter intensity {n}" for n in range(1, 7)]] = SIGNAL
    assert (table.corrected, read(frame).corrected) == (False, False)


def test_a_count_that_is_no_kit_keeps_its_numbers():
    frame = evidence(0).drop(columns=["Reporter intensity 5", "Reporter intensity corrected 5"])
    assert read(frame).channels == tuple(f"channel.{n}" for n in range(5))
    with pytest.raises(BaciqError, match="5 channels, numbered 0 to 4, but --label tmt6 has 6"):
        read(frame, label="tmt6")


def test_the_folder_gives_tags_plexes_and_injection_times(tmp_path):
    table_path = save(evidence(), tmp_path / "combined" / "txt" / "evidence.txt")
    save(scans(), table_path.with_name("msmsScans.txt"))
    mqpar(tmp_path / "mqpar.xml")
    for given in (tmp_path, table_path.parent, table_path):
        table = read(given)
        assert (table.channels, table.method, len(table.origins)) == (PRO, "ms2", 3)
        assert set(table.spectra["plex"]) == {"set1"}
        np.testing.assert_array_equal(table.spectra["injection_time"], [np.nan, 2, 3, 4])


def test_times_of_ms2_scans_are_not_used_for_ms3_reporters(tmp_path):
    assert read(evidence(), scans()).spectra["injection_time"][3] == 4
    gaps = read(evidence(), scans(ms3_scans=4))
    assert "--method ms2" in said_by(gaps)
    for table in (gaps, read(evidence(), scans(), mqpar(tmp_path / "given.xml", level=3))):
        assert table.spectra["injection_time"].isna().all()


def test_an_mqpar_of_another_search_is_not_used(tmp_path):
    path, wrong = (
        save(evidence(), tmp_path / "evidence.txt"),
        mqpar(tmp_path / "mqpar.xml", PRO[:4]),
    )
    assert read(path).channels == TAGS
    assert "has 4 labels" in warnings_of(read(path))
    with pytest.raises(BaciqError, match="has 4 labels, but the table has 6"):
        read(path, wrong)
    wrong.write_text("<MaxQuantParams><cut")
    assert "damaged" in warnings_of(read(path))


def test_msms_names_each_group_once():
    frame = evidence().drop(columns=["Leading razor protein", "Potential contaminant"])
    frame = frame.rename(columns={"MS/MS scan number": "Scan number"})
    frame["Proteins"] = ["P9;P1", "P1", "CON__P2;P1", ""]
    spectra = read(frame).spectra
    assert list(spectra["protein"]) == ["P1", "P1", "P1", "REV__"]
    assert list(spectra["scan"]) == [11, 12, 13, 14]
    flags = spectra[["shared", "contaminant", "decoy"]].to_numpy()[2:]
    assert flags.tolist() == [[True, True, False], [False, False, True]]


def test_rows_without_a_spectrum_of_their_own_are_counted():
    frame = evidence().assign(Type=["MULTI-MATCH", "MULTI-SECPEP", "MSMS", "MULTI-MATCH-MSMS"])
    frame.loc[0, frame.filter(like="Reporter").columns] = 0
    table = read(frame)
    assert (list(table.spectra["scan"]), [r.count for r in table.removed]) == ([13, 14], [1, 1])


def test_files_without_reporters_of_spectra_say_so(tmp_path):
    for given, cause in [
        (evidence().filter(regex="^(?!Reporter)"), "label-free"),
        (evidence().assign(**{"Majority protein IDs": "P1"}), "sums and not spectra"),
        (scans(), "list of scans"),
        (mqpar(tmp_path / "mqpar.xml"), "parameter file"),
    ]:
        with pytest.raises(BaciqError, match=cause):
            read(given)


def test_the_p_of_old_versions_is_a_phosphate_and_no_proline():
    frame = evidence().drop(columns="Sequence")
    frame["Modified sequence"] = ["_(ac)APpSM(ox)K_", "_pTPK_", "_EFpYR_", "_PSK_"]
    spectra = read(frame).spectra
    assert list(spectra["peptide"]) == ["APSMK", "TPK", "EFYR", "PSK"]
    assert list(spectra["modified"][:2]) == ["[Acetyl]-APS[Phospho]M[Oxidation]K", "T[Phospho]PK"]


def test_localisation_probabilities_survive_convert(tmp_path, command):
    added = {"Phospho (STY) Probabilities": ["AS(0.75)T(0.25)K", "", "NA", ""]}
    path = save(evidence().assign(**added), tmp_path / "evidence.txt")
    assert command("convert", path, "-o", tmp_path / "out.tsv").status == 0
    found = read(tmp_path / "out.tsv").spectra["site_probabilities"]
    assert list(found) == ["S2:0.75;T3:0.25", "", "", ""]
