"""Columns whose header alone does not say whether they hold signal."""

import numpy as np
import pandas as pd
import pytest
from table_files import SIGNAL, TAGS, discoverer, evidence, fragpipe, said_by, warnings_of

from baciq_ms import BaciqError, read

ROWS = 60


def plain(names, rows=ROWS, **extra):
    random = np.random.default_rng(0)
    signal = random.poisson(random.lognormal(5, 1, (rows, 1)), (rows, len(names)))
    frame = pd.DataFrame(signal, columns=list(names))
    return frame.assign(**{"Protein": [f"P{row // 3}" for row in range(rows)], **extra})


def unrelated():
    return np.random.default_rng(1).uniform(20, 400, ROWS)


@pytest.mark.parametrize("rows", [4, ROWS])
@pytest.mark.parametrize(
    "names",
    [
        ("Ctrl #1", "Ctrl #2", "KO #1", "KO #2"),
        ("Baseline_1", "Baseline_2", "Week4_1", "Week4_2"),
        ("WT1", "WT2", "delta 1", "delta 2"),
        ("Sample ID 1", "Sample ID 2"),
    ],
)
def test_samples_may_be_named_like_other_columns(names, rows):
    assert read(plain(names, rows), unit="sn").channels == names


def test_values_tell_a_sample_from_another_column_of_the_same_name():
    assert read(plain(["Start", "Week4"]), unit="sn").channels == ("Start", "Week4")
    assert read(plain("ab", Start=unrelated()), unit="sn").channels == ("a", "b")


@pytest.mark.parametrize("header", ["Ret. time", "Inject time", "Fold change", "b/a", "pI"])
def test_other_columns_are_left_out(header):
    assert read(plain("ab", **{header: unrelated()}), unit="sn").channels == ("a", "b")


def test_a_column_unrelated_to_the_others_is_pointed_out():
    with pytest.raises(BaciqError, match=r'CCS hold numbers.*--channels "a,b,c"'):
        read(plain("abc", CCS=unrelated()), unit="sn")
    faint = read(plain("abc", unused=1 + unrelated() / unrelated().max() / 2), unit="sn")
    assert "unused may not be signal" in warnings_of(faint)
    assert warnings_of(read(plain("abcd"), unit="sn")) == ""
    frame = fragpipe()
    frame.insert(len(frame.columns) - 6, "Similarity", 0.9)
    assert "Similarity may not be signal" in warnings_of(read(frame))


def test_reporters_may_be_named_by_a_word_and_their_mass():
    assert read(plain(["Ion_126.128", "Ion_127.131"]), unit="sn").channels == ("126", "127C")


def test_of_maxquants_three_sets_a_plain_table_takes_the_raw_one():
    frame = evidence().filter(like="Reporter").assign(Protein="P1")
    assert read(frame).signal.tolist() == (SIGNAL + 1).tolist()


def test_merged_cells_and_unfiltered_matches_are_pointed_out():
    frame = plain("ab")
    merged = frame.assign(Protein=frame["Protein"].mask(frame["Protein"].duplicated(), ""))
    assert "If cells were merged" in warnings_of(read(merged, unit="sn"))
    unfiltered = frame.assign(QValue=np.linspace(0, 0.5, ROWS))
    assert "QValue above 0.01" in warnings_of(read(unfiltered, unit="sn"))


def test_fragpipe_runs_without_snr_are_not_lost():
    frame = fragpipe([f"Intensity {tag}" for tag in TAGS])
    frame[[f"SNR {tag}" for tag in TAGS]] = SIGNAL / 10 * np.array([[1], [1], [0], [0]])
    table = read(frame)
    assert (table.unit, table.signal.tolist()) == ("intensity", SIGNAL.tolist())
    assert "2 spectra have no SNR" in said_by(table)


def test_maxquants_raw_intensities_stand_in_for_corrected_zeros():
    frame = evidence()
    frame[list(frame.filter(like="corrected"))] = 0
    assert read(frame).signal.tolist() == (SIGNAL + 1).tolist()


def test_discoverer_headers_of_old_versions_and_in_a_users_own_table():
    old = discoverer().drop(columns="Confidence")
    assert len(read(old.assign(**{"Confidence Level": ["High", "Low", "High", "High"]}))) == 3
    own = discoverer().filter(regex="Abundance|Annotated").assign(Accession="P1")
    assert read(own, unit="sn").spectra["peptide"].tolist() == ["AMK", "CDK", "EFR", "GHR"]
