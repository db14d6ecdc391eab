from dataclasses import replace

import numpy as np
import pandas as pd
import pyopenms
import pytest
from made_scans import warnings_of

from baciq_ms import BaciqError, Settings, SpectrumTable
from baciq_ms.channels import LABELS
from baciq_ms.files.lot_sheet import read_impurities
from baciq_ms.prepare.experiment import prepare
from baciq_ms.reading.impurities import correct_impurities

TAGS = ("126", "127N", "127C", "128N")
SHARES = np.array([[0.92, 0, 0.08, 0], [0, 0.93, 0, 0.07], [0.01, 0, 0.93, 0], [0, 0.02, 0, 0.93]])
NOMINAL = "Tag,-2,-1,+1,+2\n126,0,0,8,0\n127N,0,0,7,0\n127C,0,1,6,0\n128N,0,2,5,0\n"
FACTORS = [(0, 8), (0, 7), (1, 6), (2, 5)]


def mqpar(minus, plus):
    labels = "".join(
        f"<IsobaricLabelInfo><internalLabel>TMT10plex-Lys{tag}</internalLabel>"
        f"<correctionFactor{minus}>{down}</correctionFactor{minus}>"
        f"<correctionFactor{plus}>{up}</correctionFactor{plus}></IsobaricLabelInfo>"
        for tag, (down, up) in zip(("126C", *TAGS[1:]), FACTORS, strict=True)
    )
    return f"<MaxQuantParams>{f'<isobaricLabels>{labels}</isobaricLabels>' * 2}</MaxQuantParams>"


def table_of(signal, channels=TAGS):
    return SpectrumTable(pd.DataFrame(index=range(len(signal))), signal, channels, "sn")


@pytest.mark.parametrize(
    "text",
    [
        NOMINAL,
        NOMINAL.replace("-2,-1,+1,+2", "(2),\u22121,1,2E+00"),
        "Lot AB123\n\nMass Tag;Reporter Ion;-1;+1\nTMT10-126;126,127726;N/A;8,0%\n"
        "TMT10-127N;127,124761;N/A;7,0%\nTMT10-127C;127,131081;1,0% (126);6,0% (128C)\n"
        "TMT10-128N;128,128116;2,0% (127N);5,0%\n",
        "Mass Tag,-2x13C,-13C-15N,-13C,-15N,+15N,+13C,+15N+13C,+2x13C\nTMTpro-126,,,,,,8,,\n"
        "TMTpro-127N,,,,,,7,,\nTMTpro-127C,,,1,,,6,,\nTMTpro-128N,,,2,,,5,,\n",
        pd.DataFrame(SHARES, TAGS, TAGS).to_csv(),
        pd.DataFrame(SHARES, TAGS, TAGS).iloc[::-1].to_csv(index_label=False),
        pd.DataFrame(100 * SHARES.T, TAGS, TAGS).to_csv(sep="\t"),
        pd.DataFrame(SHARES).to_csv(header=False, index=False),
        mqpar("M1", "P1"),
        mqpar("M13C", "P13C"),
    ],
)
def test_every_layout_gives_the_true_amounts_back(tmp_path, text):
    (tmp_path / "lot").write_text(text, "utf-8")
    amounts = np.random.default_rng(0).uniform(0, 100, (5, 4))
    table = correct_impurities(table_of(amounts @ SHARES), Settings(impurities=tmp_path / "lot"))
    np.testing.assert_allclose(table.signal, amounts)
    assert table.corrected


def test_15n_columns_and_a_main_peak_of_100():
    sheet = pd.DataFrame(
        {"-15N": [0, 1, 0, 2], "M+": 100, "+15N": [5, 0, 4, 0], "+15N +13C": [20, 0, 0, 0]}, TAGS
    )
    shares = read_impurities(sheet).shares
    np.testing.assert_allclose(shares[0], np.array([100, 5, 0, 20]) / 125)
    np.testing.assert_allclose(shares[3], np.array([0, 0, 2, 100]) / 102)


@pytest.mark.parametrize(
    ("kit", "method"),
    [("tmt10", "TMTTenPlex"), ("itraq4", "ItraqFourPlex"), ("itraq8", "ItraqEightPlex")],
)
def test_a_lot_sheet_gives_the_matrix_of_openms(kit, method):
    peer = getattr(pyopenms, f"{method}QuantitationMethod")()
    rows = [row.split("/") for row in peer.getParameters().getValue("correction_matrix")]
    sheet = pd.DataFrame(rows, LABELS[kit], ["-2", "-1", "+1", "+2"])
    expected = peer.getIsotopeCorrectionMatrix().get_matrix()
    np.testing.assert_allclose(read_impurities(sheet).shares.T, expected, atol=1e-12)


def test_amounts_are_never_negative_and_never_corrected_twice():
    settings = Settings(impurities=pd.DataFrame(SHARES, TAGS, TAGS))
    once = correct_impurities(table_of(np.array([[100.0, 50, 0, 50], [0, 0, 0, 0]])), settings)
    assert once.signal[0, 2] == 0
    assert not once.signal[1].any()
    twice = correct_impurities(replace(once, notes=()), settings)
    np.testing.assert_array_equal(twice.signal, once.signal)
    assert "already corrected" in warnings_of(twice)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NOMINAL.replace("128N,0,2,5,0\n", ""), "but the data have 126, 127N, 127C, 128N"),
        (NOMINAL.replace(",8,", ",-8,"), "found '-8'"),
        (NOMINAL.replace(",8,", ",80,"), "less than half"),
        (NOMINAL.replace("+2", "+18O"), r"which isotopes \+18O"),
        (NOMINAL.replace("-2,-1", "2,1"), "two columns for one shift"),
        (NOMINAL.replace("-1", "X.1"), r"which isotopes X\.1"),
        (NOMINAL + "126,0,0,5,0\n", "lists a tag twice"),
        ("a,b\n1,2\n3,4\n", "holds no tag impurities"),
        (pd.DataFrame(SHARES, TAGS, TAGS)[:3].to_csv(), "not a square matrix"),
        (mqpar("M1", "P1")[:200], "corrupt|damaged"),
    ],
)
def test_a_bad_sheet_is_refused(tmp_path, text, cause):
    (tmp_path / "lot").write_text(text, "utf-8")
    with pytest.raises(BaciqError, match=f"lot.*({cause})"):
        correct_impurities(table_of(np.ones((1, 4))), Settings(impurities=tmp_path / "lot"))


@pytest.mark.parametrize(
    ("name", "kit", "target", "share"),
    [
        ("impurity/tmt6_percent.csv", "tmt6", "127N", 0.061),
        ("impurity/tmtpro16_matrix.csv", "tmt16", "127C", 0.0931 / 1.0999),
        ("maxquant/tmt11_mqpar.xml", "tmt11", "127C", 0.082),
    ],
)
def test_real_sheets(shared, name, kit, target, share):
    found = read_impurities(shared / "data" / name)
    assert found.tags == LABELS[kit]
    assert found.shares[0, found.tags.index(target)] == pytest.approx(share)


def test_a_column_of_impurities_under_an_unknown_heading_draws_a_warning():
    sheet = pd.DataFrame({"tag": [114, 115], "light": [0.1, 0.2], "-1": [1, 2], "+1": [6, 5]})
    assert [note.warning for note in read_impurities(sheet).notes] == [True]
    assert not read_impurities(sheet.assign(light=[114.1112, 115.1083])).notes


@pytest.fixture
def two_lots(tmp_path):
    """Equal amounts in two runs, mixed by different lots, and the folder of their sheets."""
    other = (SHARES + np.eye(4)) / 2
    for name, shares in (("first.csv", SHARES), ("second.csv", other)):
        pd.DataFrame(shares, TAGS, TAGS).to_csv(tmp_path / name)
    signal = np.repeat([np.full(4, 1000.0) @ SHARES, np.full(4, 1000.0) @ other], 2, axis=0)
    spectra = pd.DataFrame({"protein": ["P", "Q"] * 2, "run": ["r1", "r1", "r2", "r2"]})
    return SpectrumTable(spectra, signal, TAGS, "sn"), tmp_path


@pytest.mark.parametrize("index", ["plex,impurities\nA,", "run,impurities\nr1.raw,"])
def test_a_sheet_for_each_plex(two_lots, index):
    table, folder = two_lots
    second = "B" if "plex" in index else "r2"
    (folder / "lots.csv").write_text(f"{index}first.csv\n{second},second.csv\n")
    design = pd.DataFrame({"run": ["r1", "r2"], "plex": ["A", "B"]}).merge(
        pd.DataFrame({"channel": TAGS, "condition": list("aabb")}), how="cross"
    )
    settings = Settings(impurities=folder / "lots.csv", design=design, multiplier=1)
    np.testing.assert_allclose(prepare(table, settings).table.signal, 1000)


def test_a_plex_without_a_sheet_is_refused(two_lots):
    table, folder = two_lots
    (folder / "lots.csv").write_text("run,impurities\nr1,first.csv\n")
    with pytest.raises(BaciqError, match="names no sheet for the run 'r2'"):
        correct_impurities(table, Settings(impurities=folder / "lots.csv"))


def test_the_option_twice_does_not_lose_the_first_sheet(command, capsys):
    with pytest.raises(SystemExit):
        command("convert", "x", "-o", "y.tsv", "--impurities", "a", "--impurities", "b")
    assert "for each plex" in capsys.readouterr().err
