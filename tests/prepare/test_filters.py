import numpy as np
import pytest
from spectra_tables import AS_COUNTS, notes_of, table_of
from table_files import discoverer, evidence, fragpipe, gygi

from baciq_ms import BaciqError, quantify, read


@pytest.fixture
def blemished():
    names = ["good", "decoy", "keratin", "shared", "impure", "edge", "weak", "", "dark", "twice"]
    signal = np.arange(20.0).reshape(10, 2) + 20
    signal[6], signal[8], signal[9] = (1, 2), 0, signal[0]
    return table_of(
        signal,
        protein=names,
        run="r",
        scan=[*range(9), 0],
        score=[2, *[1] * 9],
        decoy=np.equal(names, "decoy"),
        contaminant=np.equal(names, "keratin"),
        shared=np.equal(names, "shared"),
        purity=[np.nan, 1, 1, 1, 0.74, 1 - 25 / 100, 1, 1, 1, np.nan],
    )


def kept(table, **options):
    return set(quantify(table, **AS_COUNTS, **options).summary["protein"])


def test_defaults_remove_each_kind_and_say_how_many(blemished):
    result = quantify(blemished, **AS_COUNTS)
    assert set(result.summary["protein"]) == {"good", "edge", "weak"}
    assert "Kept 3 of 10 spectra" in notes_of(result)
    for reason in (
        "unidentified",
        "decoys",
        "contaminants",
        "shared",
        "purity",
        "no rep",
        "weaker matches",
    ):
        assert f"1  {reason}" in notes_of(result)


@pytest.mark.parametrize(
    "option, difference",
    [
        ({"keep_decoys": True}, "decoy"),
        ({"keep_contaminants": True}, "keratin"),
        ({"keep_shared": True}, "shared"),
        ({"keep_repeats": True}, "twice"),
        ({"min_purity": 0.5}, "impure"),
        ({"method": "tmtc"}, "impure"),
        ({"min_signal": 10}, "weak"),
    ],
)
def test_each_option_changes_its_own_filter(blemished, option, difference):
    assert kept(blemished, **option) ^ kept(blemished) == {difference}


def test_the_row_that_a_scan_keeps_does_not_depend_on_order(blemished):
    assert kept(blemished.take(np.arange(10)[::-1])) == kept(blemished)


def test_equal_scan_numbers_of_other_runs_or_other_signal_are_other_ions():
    table = table_of([[5, 9], [5, 9], [9, 5]], protein="P", run=["r1", "r2", "r1"], scan=7)
    assert quantify(table, **AS_COUNTS).summary["n_spectra"].item() == 3


def test_nothing_left_names_the_counts_and_the_options():
    with pytest.raises(
        BaciqError, match=r"decoys: 1, purity below 0.75: 1.*--keep-decoys or --min"
    ):
        quantify(table_of([[5, 9], [4, 4]], decoy=[True, False], purity=0.1), min_purity=0.75)


@pytest.mark.parametrize(("decoys", "fdr", "warned"), [(80, 0.01, 1), (20, 0.01, 0), (80, 1, 0)])
def test_many_decoys_show_that_a_table_is_unfiltered(decoys, fdr, warned):
    rows = np.arange(500)
    signal = np.random.default_rng(0).poisson(50, (500, 2))
    table = table_of(signal, protein=[f"P{row % 60}" for row in rows], decoy=rows < decoys)
    said = notes_of(quantify(table, **AS_COUNTS, fdr=fdr))
    assert (f"has {decoys} decoys beside {500 - decoys} other" in said) == warned


@pytest.mark.parametrize("copied", [0, 100])
def test_copied_rows_without_scans_are_a_warning(copied):
    rows = np.append(np.arange(500), np.arange(copied))
    signal = np.random.default_rng(0).poisson(50, (500, 4))[rows]
    table = table_of(signal, protein=[f"P{row % 60}" for row in rows])
    said = notes_of(quantify(table, **AS_COUNTS, compare="b:a"))
    assert ("repeat the values" in said) == bool(copied) == ("100 rows of" in said)


def one_scan(**columns):
    """Two matches of one scan, beside a protein of its own."""
    columns = {name: [*values, values[0]] for name, values in columns.items()}
    columns["protein"][-1] = "other"
    table = table_of([[5, 9], [5, 9], [7, 7]], run="r", scan=[1, 1, 2], **columns)
    result = quantify(table, **AS_COUNTS)
    return result.summary.set_index("protein")["n_spectra"].drop("other").to_dict()


def test_the_better_match_of_a_scan_wins_whatever_its_name():
    assert one_scan(protein=["A", "Z"], score=[1.4, 3.5]) == {"Z": 1}
    assert one_scan(protein=["A", "Z"], score=[np.nan, 3.5]) == {"Z": 1}


def test_a_weaker_match_does_not_inherit_the_scan_of_a_contaminant():
    assert one_scan(protein=["A", "Z"], score=[1.4, 3.5], contaminant=[False, True]) == {}


def test_without_a_better_match_a_scan_counts_for_one_protein_or_none():
    assert one_scan(protein=["A", "Z"], peptide=["AK", "CK"]) == {}
    assert one_scan(protein=["A", "Z"], peptide=["AK", "AK"], score=[2, 2]) == {}
    assert one_scan(protein=["A", "A"], peptide=["AK", "CK"]) == {"A": 1}


@pytest.mark.parametrize(
    ("layout", "protein", "header", "values"),
    [
        (discoverer, "Master Protein Accessions", "XCorr", [1.4, 3.5]),
        (discoverer, "Master Protein Accessions", "Percolator PEP", [0.1, 1e-6]),
        (evidence, "Leading razor protein", "Score", [40, 120]),
        (fragpipe, "Protein", "Hyperscore", [11, 30]),
        (gygi, "Reference", "XCorr", [1.4, 3.5]),
    ],
)
def test_each_format_gives_its_score(layout, protein, header, values):
    frame = layout().iloc[[0, 0]].assign(**{protein: ["A", "Z"]})
    frame.insert(1, header, values)
    assert kept(read(frame)) == {"Z"}
