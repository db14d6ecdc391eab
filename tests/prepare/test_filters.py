import numpy as np
import pytest
from spectra_tables import AS_COUNTS, notes_of, table_of

from baciq_ms import BaciqError, quantify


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
        "repeats",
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
        quantify(table_of([[5, 9], [4, 4]], decoy=[True, False], purity=0.1))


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
