import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from baciq_ms import quantify
from baciq_ms.design.layout import match_design
from baciq_ms.design.readers import read_design
from baciq_ms.design.template import make_template
from baciq_ms.simulation import simulate


def with_columns(table, **columns):
    return replace(table, spectra=table.spectra.assign(**columns))


@pytest.mark.parametrize(
    "blank", [{}, {"plex": ""}, {"run": ""}, {"run": "", "plex": ""}, {"run": "f1"}]
)
def test_a_template_is_valid_and_guesses_no_plex(blank):
    table = with_columns(simulate(10, plexes=2, fractions=2).table, **blank)
    template, notes = make_template(table)
    layout = match_design(read_design(template), table)
    assert len(layout.plexes) == (1 if "plex" in blank else 2)
    assert set(layout.channels["role"]) == {"sample"}
    assert any("written as one plex" in note.text for note in notes) == (blank == {"plex": ""})


def test_no_run_name_is_left_for_a_spreadsheet_to_alter():
    names = ["007", "1E5", "1.10", "2024-03-01", "MARCH1", "TRUE", "liver"]
    table = simulate(7, 7).table
    template, _ = make_template(table := with_columns(table, run=names, plex=names))
    assert set(template["run"]) == {f"{name}.raw" for name in names[:-1]} | {"liver"}
    assert len(match_design(read_design(template), table).plexes) == 7


def test_a_template_survives_being_saved_as_a_workbook(tmp_path):
    table = with_columns(simulate(2, 2).table, run="", plex=["01", "02"])
    template, _ = make_template(table)
    # A spreadsheet makes numbers of 126 and of 01.
    template.map(lambda cell: int(cell) if cell.isdecimal() else cell).to_excel(
        tmp_path / "design.xlsx", index=False
    )
    layout = match_design(read_design(tmp_path / "design.xlsx"), table)
    assert layout.plex.tolist() == [0, 1]
    assert layout.channels["condition"].tolist() == list(table.channels) * 2


@pytest.mark.parametrize(
    ("loading", "empty"),
    [
        ([1, 1, 0.04, 1, 1, 0], [2, 5]),
        ([100, 1, 1, 1, 1, 0.01], [5]),
        ([1, 1, 0, 0, 0, 0], [2, 3, 4, 5]),
        ([1, 2, 4, 8, 16, 32], []),
    ],
)
def test_faint_channels_are_marked_empty(loading, empty):
    template, notes = make_template(simulate(50, loading=loading).table)
    assert template.index[template["role"] == "empty"].tolist() == empty
    assert any(note.warning for note in notes) == bool(empty)


def test_the_command_prints_or_writes_and_spares_a_filled_design(command, example_data, tmp_path):
    export, path = example_data / "discoverer_PSMs.txt", tmp_path / "design.csv"
    printed = pd.read_csv(io.StringIO(command("design", export).out), sep="\t")
    assert printed.shape == (20, 6)
    for _ in range(2):
        assert command("design", export, "-o", path).status == 0
    pd.testing.assert_frame_equal(pd.read_csv(path), printed)

    path.write_text("channel,condition\n126,control\n")
    refused = command("design", export, "-o", path)
    assert refused.status == 1
    assert "Remove it" in refused.err
    assert "control" in path.read_text()


@pytest.mark.parametrize("seed", range(12))
def test_a_template_is_accepted_for_single_cells_beside_a_carrier(seed):
    """Each run holds other cells, of which some failed, and the cells are seldom seen."""
    rng = np.random.default_rng(seed)
    table = simulate(40, fractions=4, loading=[200, 1, 1, 1, 1, 1], ions=300, seed=seed).table
    run = pd.factorize(table.spectra["run"])[0]
    seen = rng.random(table.signal.shape) < rng.choice([0.15, 0.9])
    seen &= (rng.random((4, 6)) > 0.2)[run]
    seen[:, 0] = True
    table = replace(table, signal=table.signal * seen)
    table = with_columns(table, plex=rng.choice(["", "cells"]))
    result = quantify(table, design=make_template(table)[0], multiplier=2, draws=4)
    assert result.summary["log2_ratio"].notna().any()
