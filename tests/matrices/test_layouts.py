"""A simulated matrix and its design, written as other programs and people write them."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, Settings
from baciq_ms.matrices.matrix import read_matrix

RNG = np.random.default_rng(0)
LOGS = RNG.normal(22, 2, (60, 1)) + RNG.normal(0, 0.3, (60, 4))
LOGS[RNG.random(LOGS.shape) < 0.1] = LOGS[:40, 0] = np.nan
SAMPLES, NAMES = ["S1", "S2", "S1_1", "S11"], [f"P{row}" for row in range(60)]
PROPERTIES = {"Unique peptides": RNG.integers(1, 90, 60), "MW [kDa]": 55.5, "Q-value": 0.001}


def frame(values=LOGS):
    return pd.DataFrame(values, pd.Index(NAMES, name="Accession"), SAMPLES).reset_index()


def read(table, design=None):
    return read_matrix(table, design and pd.DataFrame(design), None, Settings())


def perseus():
    table = (
        frame()
        .add_prefix("LFQ intensity ")
        .rename(columns={"LFQ intensity Accession": "Protein IDs"})
    )
    return pd.concat([pd.DataFrame([["#!{Type}T", *"EEEE"]], columns=table.columns), table])


@pytest.mark.parametrize(
    "table",
    [
        frame().assign(**PROPERTIES),
        frame(2**LOGS).assign(Total=1e9, EntrezID=range(60)),
        frame().astype(object).fillna("Filtered"),
        frame().astype(object).fillna("#NUM!"),
        frame().iloc[:, [1, 2, 3, 4, 0]],
        frame().reset_index(names="id"),
        pd.concat([pd.DataFrame({"Checked": ["FALSE"] * 60}), frame()], axis=1),
        perseus(),
        perseus().assign(Intensity_S1=20).rename(columns=lambda name: name.replace(" ", "_")),
    ],
)
def test_the_same_matrix_in_another_layout(table):
    matrix = read(table)
    np.testing.assert_allclose(matrix.logs, LOGS)
    assert matrix.table.iloc[:, 0].tolist() == NAMES
    assert not any(note.warning for note in matrix.notes)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (frame().assign(nP=PROPERTIES["Unique peptides"]), "nP go above 64"),
        (frame().replace("P7", "Total"), "Total is no protein"),
        (frame(np.vstack([2 ** LOGS[1:], np.nansum(2 ** LOGS[1:], 0)])), "sum of the other rows"),
    ],
)
def test_what_is_no_sample_or_no_protein_is_refused(table, cause):
    with pytest.raises(BaciqError, match=cause):
        read(table)


@pytest.mark.parametrize(
    ("table", "warning_text"),
    [
        (frame().assign(conf=RNG.random(60)), "under conf are unlike"),
        (frame().replace("P7", "P8"), "repeat a name"),
        (frame(2**LOGS).fillna(1), "exactly 1"),
        (frame(LOGS - 22).fillna(0), "exactly 0"),
        (frame(LOGS - np.nanmin(LOGS) + 1).fillna(0), "taken as missing"),
    ],
)
def test_odd_numbers_get_a_warning(table, warning_text):
    assert any(note.warning and warning_text in note.text for note in read(table).notes)


def test_a_name_and_its_experiment_do_not_spell_another_sample():
    design = {"Sample name": ["s1", "S2"], "Group": ["a", "b"], "experiment": 1}
    assert read(frame(), design).samples == ["S1", "S2"]
    with pytest.raises(BaciqError, match="names s1"):
        read(frame().drop(columns=["S1", "S1_1"]), design)
    table = frame().set_axis(["protein", "1 11", "11 1", "1 1", "11 11"], axis=1)
    design = {"channel": [1, 11, 1, 11], "condition": list("abab"), "plex": [1, 1, 11, 11]}
    assert sorted(read(table, design).samples) == sorted(table.columns[1:])


def test_batches_are_experiments_and_other_columns_are_named():
    design = {"sample": SAMPLES, "condition": list("abab"), "batch": [1, 1, 2, 2], "sex": "f"}
    matrix = read(frame().assign(mass=["12;13", *[14] * 59]), design)
    assert matrix.groups.experiment.tolist() == [0, 0, 1, 1]
    assert any("not used: sex" in note.text for note in matrix.notes)
    matrix = read(frame(), design | {"condition": ["Empty", "Empty", "b", "b"]})
    assert any(note.warning and "Empty marks" in note.text for note in matrix.notes)


@pytest.mark.parametrize("role", ["boost", "Booster", "pool", "norm", "carrier", "blank"])
def test_roles_mean_what_they_mean_in_quantify(role):
    design = {"sample": SAMPLES, "condition": list("abab"), "role": ["", "sample", "", role]}
    assert read(frame(), design).samples == SAMPLES[:3]


def test_maxquants_flags_count_in_a_table_whose_samples_were_renamed():
    flags = {"Only identified by site": ["+"] + [""] * 59, "Reverse": ""}
    matrix = read(frame().assign(**flags))
    np.testing.assert_allclose(matrix.logs, LOGS[1:])


def test_conditions_are_named_and_checked_as_in_quantify():
    assert read(frame(), {"sample": SAMPLES, "condition": list("-+-+")}).groups.names[1] == "plus"
    notes = read(frame(), {"sample": SAMPLES, "condition": ["IgG", "IgG."] * 2}).notes
    assert any(note.warning and "IgG, IgG. look" in note.text for note in notes)


@pytest.mark.parametrize(
    "columns",
    [
        {"sample": SAMPLES, "channel": "", "run": ["", "", "x", "y"]},
        {"Sample name": SAMPLES, "BioReplicate": [1, 1, 2, 2], "Mixture": 1},
        {"Sample name": SAMPLES, "BioReplicate": [1, 1, 2, 2], "channel": [126, 127, 128, 129]},
        {"File name": SAMPLES},
    ],
)
def test_the_column_that_names_the_samples_is_found_among_others(columns):
    assert read(frame(), columns | {"condition": list("abab")}).samples == SAMPLES


def test_a_mistyped_experiment_gets_a_warning():
    design = {"sample": SAMPLES, "condition": list("abab"), "experiment": ["1", "1", "1", "n/a"]}
    assert any(n.warning and "one sample: n/a" in n.text for n in read(frame(), design).notes)
