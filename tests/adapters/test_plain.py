"""Plain and Gygi-style tables."""

import numpy as np
import pandas as pd
import pytest
import table_files as tables
from table_files import SIGNAL, TAGS, said_by, warnings_of

from baciq_ms import BaciqError, read

COUNTS = pd.DataFrame({"Protein ID": ["P1", "P1", "P2"], "a": [180, 0, 31], "b": [440, 25, 9]})


def test_two_columns_of_counts_are_enough():
    table = read(COUNTS)
    assert table.channels == ("a", "b")
    assert table.signal.tolist() == [[180, 440], [0, 25], [31, 9]]
    assert list(table.spectra["scan"]) == [-1] * 3


def test_an_unstated_unit_is_guessed_with_a_warning():
    large = COUNTS.assign(a=COUNTS["a"] * 500, b=COUNTS["b"] * 500)
    for frame, unit in [(COUNTS, "sn"), (large, "intensity")]:
        assert read(frame).unit == unit
        assert "does not say its unit" in warnings_of(read(frame))
    for table in (
        read(large, unit="sn"),
        read(large.assign(Unit="S/N")),
        read(large.rename(columns={"a": "a S/N", "b": "b_sn"})),
    ):
        assert (table.unit, warnings_of(table)) == ("sn", "")
    assert "--unit was not used" in warnings_of(read(large.assign(unit="sn"), unit="intensity"))
    with pytest.raises(BaciqError, match="unit column"):
        read(COUNTS.assign(unit=["sn", "intensity", "sn"]))


@pytest.mark.parametrize(
    "header",
    ["Charge", "z", "Scan", "ScanNum", "m/z", "RT", "XCorr", "q-value", "PEP", "Sum", "# PSMs"],
)
def test_facts_of_a_spectrum_are_no_channels(header):
    assert read(COUNTS.assign(**{header: [2, 3, 2]})).channels == ("a", "b")


def test_every_numeric_column_is_accounted_for():
    table = read(COUNTS.assign(DeltaScore=50.5, mystery=[2, 3, 2]), unit="sn")
    assert "are a, b, mystery. Left out: DeltaScore. mystery may not be" in warnings_of(table)
    assert read(COUNTS.assign(Score=50.5), channels=["score", "a"]).channels == ("Score", "a")
    assert "Left out: extra" in said_by(read(tables.plain().assign(extra=7.5)))
    with pytest.raises(BaciqError, match=r"no column c, which --channels names. It has .* a, b"):
        read(COUNTS, channels=["a", "c"])


def test_samples_may_have_names_that_facts_have_too():
    names = ["x", "y", "z", "Total", "Reference", "Experiment"]
    assert read(tables.plain(names)).channels == tuple(names)
    assert read(COUNTS.assign(Total=COUNTS["a"] + COUNTS["b"])).channels == ("a", "b")
    mice = [f"mouse{number}" for number in range(113, 124, 2)]
    assert read(tables.plain(mice)).channels == tuple(mice)


def test_sn_goes_before_intensities_and_label_free_values_are_a_warning():
    names = [f"{sample} {unit}" for unit in ("intensity", "S/N") for sample in "abc"]
    assert read(tables.plain(names)).channels == ("a S/N", "b S/N", "c S/N")
    label_free = COUNTS.rename(columns={"a": "LFQ a", "b": "LFQ b"})
    assert "LFQ a, LFQ b may not be signal" in warnings_of(read(label_free))


def test_a_channel_that_starts_empty_is_kept(tmp_path):
    frame = pd.DataFrame({"protein": "P1", "a": 5.5, "b": 6.5, "c": [np.nan] * 400 + [7.5]})
    assert read(tables.save(frame, tmp_path / "late.tsv")).signal[-1].tolist() == [5.5, 6.5, 7.5]


def test_tags_come_in_the_kits_order_and_label_is_checked():
    table = read(tables.plain().iloc[:, ::-1])
    assert table.channels == TAGS
    np.testing.assert_array_equal(table.signal, SIGNAL)
    with pytest.raises(BaciqError, match="which --label itraq4 lacks"):
        read(tables.plain(), label="itraq4")
    with pytest.raises(BaciqError, match="both 131N and 131 are the channel 131N"):
        read(tables.plain().assign(**{"131": 5.0}))


def test_optional_columns():
    frame = COUNTS.assign(
        Run=[r"D:\a\f1.raw", r"D:\b\f1.raw", "f2.mzML"],
        Plex=[1, 1, 2],
        Scan=["scan=5", "6", ""],
        Purity=[80, 100, "high"],
        Decoy=["TRUE", "false", "maybe"],
        Peptide=["pep1", "pep2", "K.aMk.R"],
    )
    table = read(frame, unit="sn")
    spectra = table.spectra
    assert list(spectra["run"]) == ["a_f1", "b_f1", "f2"]
    assert (list(spectra["plex"]), list(spectra["scan"])) == (["1", "1", "2"], [5, 6, -1])
    assert list(spectra["peptide"]) == ["pep1", "pep2", "AMK"]
    assert list(spectra["decoy"]) == [True, False, False]
    np.testing.assert_array_equal(spectra["purity"], [0.8, 1, np.nan])
    assert ["'high'" in warnings_of(table), "'maybe'" in warnings_of(table)] == [True, True]


@pytest.mark.parametrize(
    ("name", "decoy", "contaminant"),
    [
        *[("##P1", True, False), ("rev_sp|P1|A_HUMAN", True, False), ("REV__P1;P2", False, False)],
        *[("CON__P1", False, True), ("P2; cRAP001", False, True), ("A_contaminant", False, True)],
        *[("REV1", False, False), ("order_reversed", False, False), ("CON_MOUSE", False, False)],
    ],
)
def test_flags_from_accessions(name, decoy, contaminant):
    row = read(COUNTS.assign(**{"Protein ID": name})).spectra.iloc[0]
    assert (row["decoy"], row["contaminant"]) == (decoy, contaminant)


def test_a_last_row_of_totals_is_no_protein():
    table = read(COUNTS.assign(**{"Protein ID": ["P1", "P2", "Total"]}))
    assert (len(table), table.removed[0].count) == (2, 1)


def test_processed_values_are_a_warning():
    values = np.random.default_rng(0).lognormal(8, 1, (600, 3))

    def warned(signal, proteins="P1"):
        frame = pd.DataFrame(signal, columns=list("abc")).assign(protein=proteins)
        return warnings_of(read(frame, unit="intensity"))

    assert warned(values) == ""
    assert "logarithms" in warned(np.log2(values))
    assert "adds up to about 100" in warned(100 * values / values.sum(axis=1, keepdims=True))
    assert "sums over peptides" in warned(values, [f"P{n}" for n in range(600)])


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (COUNTS.drop(columns="b"), "no reporter columns"),
        (COUNTS.drop(columns="Protein ID"), "no protein column"),
        (COUNTS.iloc[:0], "no rows"),
        (COUNTS.assign(b=[1, "high", 2]), "row 2: expected a number under b, found 'high'"),
        (COUNTS.assign(b=[1, 2, np.inf]), "row 3: b is inf"),
        (pd.DataFrame({"channel": ["126"], "condition": ["liver"]}), "--design"),
        (COUNTS.assign(fraction_low=0.1, fraction_high=0.9), "holds results"),
    ],
)
def test_refusals(frame, message):
    with pytest.raises(BaciqError, match=message):
        read(frame)


@pytest.mark.parametrize("header", ["{} Sn", "rq_{}_sn", "X{}.Sn"])
def test_gygi_style(header):
    frame = tables.gygi().rename(
        columns={f"{t.lower()} Sn": header.format(t.lower()) for t in TAGS}
    )
    frame[[f"{tag} Adjusted Intensity" for tag in TAGS]] = SIGNAL * 200
    table = read(frame.assign(Parsimony=list("UURU"), **{"Isolation Specificity": 0.8}))
    assert (table.origins[0].format, table.unit, table.channels) == ("gygi", "sn", TAGS)
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert list(table.spectra["shared"]) == [False, False, True, False]
    row = table.spectra.loc[0, ["scan", "charge", "peptide", "modified", "purity"]]
    assert list(row) == [11, 2, "AMK", "AM[Oxidation]K", 0.8]
