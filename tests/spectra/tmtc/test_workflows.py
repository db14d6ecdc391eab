"""From files to intervals, on the simulated example and on a real run."""

import re

import numpy as np
import pandas as pd
import pytest

import baciq_ms
from baciq_ms.errors import BaciqError


@pytest.fixture(scope="module")
def folder(example_data):
    return example_data / "tmtc"


@pytest.fixture(scope="module")
def table(folder):
    return baciq_ms.read(folder / "tmtc.mzML", folder / "tmtc.pep.xml", method="tmtc")


def test_the_example_covers_its_truth(folder, command, tmp_path):
    inputs = (folder / "tmtc.mzML", folder / "tmtc.pep.xml", "--design", folder / "design.tsv")
    run = command("quantify", *inputs, "--method", "tmtc", "--no-report", "-o", tmp_path)
    assert run.status == 0
    found = pd.read_csv(tmp_path / "proteins.tsv", sep="\t")
    truth = pd.read_csv(folder / "truth.tsv", sep="\t").rename(columns={"log2_ratio": "truth"})
    both = found.merge(truth, on=["protein", "comparison"])
    assert len(both) == len(truth)
    assert 0.92 <= both["truth"].between(both["log2_ratio_low"], both["log2_ratio_high"]).mean() < 1
    assert np.polyfit(both["truth"], both["log2_ratio"], 1)[0] == pytest.approx(1, abs=0.1)


def test_tags_of_one_group_cannot_be_told_apart(table):
    design = pd.DataFrame({"channel": ["126", "127C", "131N"], "condition": ["a", "b", "c"]})
    with pytest.raises(BaciqError, match=r"126.* 127C"):
        baciq_ms.quantify(table, design=design)
    with pytest.raises(BaciqError, match="127C"):
        baciq_ms.quantify(table, compare="127C:126")


def test_a_deconvolved_table_gets_its_own_multiplier_and_no_purity_filter(table):
    frame = table.to_frame()[["protein", *table.channels]].assign(purity=0.1)
    options = {"method": "tmtc", "unit": "sn", "compare": "128C:126", "normalize": "none"}
    plain = baciq_ms.read(frame, **options)
    found = baciq_ms.quantify(plain, instrument="lumos", resolution="30k", **options).summary
    assert found["n_spectra"].sum() == len(table)
    assert found["ions"].sum() == pytest.approx(2.1 * table.signal[:, [0, 2]].sum())


def test_real_clusters_agree_with_their_reporters(shared):
    mzml, mzid = (shared / f"data/spectra/human_ms2/few_spectra.{end}" for end in ("mzML", "mzid"))
    clusters = baciq_ms.read(mzml, mzid, method="tmtc")
    assert len(clusters) >= 8
    assert (clusters.spectra["protein"] != "").sum() == 1  # the one match that passes the FDR
    assert clusters.signal.shape[1] == 5 and clusters.signal.min() > 0
    reporters = baciq_ms.read(mzml).to_frame().set_index("scan").loc[clusters.spectra["scan"]]
    groups = [reporters.filter(name.split("+")).sum(axis=1) for name in clusters.channels]
    ours, theirs = (x / x.sum(axis=1)[:, None] for x in (clusters.signal, np.transpose(groups)))
    # A tag in the wrong group would move two channels by about 0.1.
    assert np.abs((ours - theirs).mean(axis=0)).max() < 0.05
    assert np.abs(ours - theirs).mean() < 0.03


@pytest.fixture(scope="module")
def yeast(shared):
    return sorted((shared / "data/spectra/yeast_tmt6").iterdir())


def test_the_yeast_search_joins_its_spectra_as_its_own_columns_say(yeast):
    table, search = baciq_ms.read(*yeast), pd.read_csv(yeast[1], skipinitialspace=True)
    assert table.channels == ("126", "127C", "128C", "129C", "130C", "131N")
    search = search[search["Q-Value (%)"] <= 1]
    ours = table.spectra[table.spectra["protein"] != ""]
    assert ours["scan"].tolist() == search["Spectrum number"].tolist()
    assert ours["peptide"].tolist() == search["Peptide"].str.upper().tolist()
    for group, line in zip(ours["protein"], search["Defline"], strict=True):
        assert line.split()[0] in group.split(";")
    times = search["Filename/id"].str.extract(r"min_([\d.]+)_s")[0].astype(float)
    np.testing.assert_allclose(ours["retention_time"], times, atol=0.06)


@pytest.mark.parametrize(
    ("method", "equal"), [("ms2", ["131:126", "130:127", "129:128"]), ("tmtc", ["131:126"])]
)
def test_yeast_at_known_ratios_in_one_command(yeast, command, tmp_path, method, equal):
    compare = [word for pair in (*equal, "126:127") for word in ("--compare", pair)]
    options = ("--method", method, "--normalize", "none", "--no-report")
    assert command("quantify", *yeast, *compare, *options, "-o", tmp_path).status == 0
    found = pd.read_csv(tmp_path / "proteins.tsv", sep="\t")
    truth = np.where(found["comparison"] == "126:127C", 1, 0)
    assert ((found["log2_ratio_low"] < truth) & (truth < found["log2_ratio_high"])).mean() > 0.9
    medians = (found["log2_ratio"] - truth).groupby(found["comparison"]).median()
    assert medians.abs().max() < 0.35


def test_a_search_that_only_counts_its_spectra_finds_their_clusters(folder, table, tmp_path):
    def counted(match):
        return f'spectrum="x" spectrumNativeID="index={int(match[1]) - 1}" start_scan="0"'

    text = re.sub(
        r'spectrum="[^"]*" start_scan="(\d+)"', counted, (folder / "tmtc.pep.xml").read_text()
    )
    (tmp_path / "a.pep.xml").write_text(text)
    found = baciq_ms.read(folder / "tmtc.mzML", tmp_path / "a.pep.xml", method="tmtc")
    pd.testing.assert_frame_equal(found.to_frame(), table.to_frame())
