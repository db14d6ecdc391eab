"""One simulated search as Comet, Percolator, mokapot and OMSSA write it."""

import numpy as np
import pandas as pd
import pytest
from made_scans import warnings_of
from search_tables import LAYOUTS

from baciq_ms import BaciqError, read
from baciq_ms.simulation.ms3_run import simulate_ms3_run
from baciq_ms.simulation.spectra_files import write_mzml


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    folder, run = tmp_path_factory.mktemp("search"), simulate_ms3_run(5, 40)
    write_mzml(folder / "run_1.mzML", run.scans)
    matches = run.matches[run.matches["right"] | run.matches["protein"].str.startswith("DECOY")]
    return folder / "run_1.mzML", matches, run.signal


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_true_matches_join_their_spectra(search, tmp_path, layout):
    spectra, matches, signal = search
    (tmp_path / "run_1.psms.txt").write_text(LAYOUTS[layout](matches))
    table = read(spectra, tmp_path / "run_1.psms.txt")
    found = (table.spectra["protein"] != "").to_numpy()
    right = matches[matches["right"]].reset_index(drop=True)
    columns = ["scan", "peptide"] + ([] if "omssa" in layout else ["modified"])
    ours = table.spectra[found].reset_index(drop=True)
    pd.testing.assert_frame_equal(ours[columns], right[columns])
    assert ours["protein"].tolist() == [f"{name};{name}-2" for name in right["protein"]]
    np.testing.assert_allclose(table.signal[found], signal.loc[right["scan"]], rtol=1e-4)
    assert "scan number alone" not in warnings_of(table)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_search_of_other_spectra_is_refused(search, tmp_path, layout):
    spectra, matches, _ = search
    other = matches.assign(
        **{name: np.roll(matches[name], 7) for name in ("scan", "retention_time")}
    )
    (tmp_path / "run_1.txt").write_text(LAYOUTS[layout](other))
    with pytest.raises(BaciqError, match="Search the very file"):
        read(spectra, tmp_path / "run_1.txt")


def test_matches_that_name_no_scan_are_refused(search, tmp_path):
    text = "PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds\n7\t1\t0\t0\tAK\tP\n"
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(BaciqError, match=r"a\.txt does not give its matches' scans"):
        read(search[0], tmp_path / "a.txt")


def test_tables_that_name_no_run_are_paired_by_their_file_names(search, tmp_path):
    spectra, matches, _ = search
    (tmp_path / "run_10.mzML").write_bytes(spectra.read_bytes())
    (tmp_path / "run_1_psms.txt").write_text(LAYOUTS["crux"](matches))
    (tmp_path / "run_10_psms.txt").write_text(LAYOUTS["crux"](matches[matches["right"]][:9]))
    found = read(spectra, *tmp_path.iterdir(), jobs=1).spectra.query("protein != ''")
    assert found["run"].value_counts().to_dict() == {"run_1": 40, "run_10": 9}
