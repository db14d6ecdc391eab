"""Swapped and failed samples are named, and sound ones are not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from baciq_ms import quantify, read
from baciq_ms.analysis.levels import measure_levels
from baciq_ms.analysis.linear import linear_design
from baciq_ms.analysis.sample_checks import check_samples
from baciq_ms.prepare.experiment import prepare
from baciq_ms.settings import Settings
from baciq_ms.simulation import simulate


def simulated(**options):
    return simulate(300, 1500 * options.get("plexes", 1), **{"biological_sd": 0.15} | options)[:2]


def checked(table, design):
    """The problem of each sample that has one, and the warnings as one text."""
    experiment = prepare(table, Settings(design=design))
    levels = measure_levels(experiment)
    found, notes = check_samples(
        experiment, levels, linear_design(experiment.layout, levels.channels)
    )
    assert all(note.warning for note in notes)
    names = experiment.layout.channels["sample"].iloc[found["channel"]]
    problems = {name: each for name, each in zip(names, found["problem"], strict=True) if each}
    return problems, " ".join(note.text for note in notes)


def swapped(design, first, second):
    """Each of two samples is said to be in the other's channel."""
    channel = dict(zip(design["sample"], design["channel"], strict=True))
    other = design["sample"].map({first: channel[second], second: channel[first]})
    return design.assign(channel=other.fillna(design["channel"]))


@pytest.mark.parametrize(
    "options", [{}, {"conditions": 3}, {"replicates": 8}, {"plexes": 3, "replicates": 2}]
)
def test_a_swap_is_named_and_a_sound_design_is_not(options):
    table, design = simulated(**options)
    assert checked(table, design) == ({}, "")
    problems, text = checked(table, swapped(design, "A_2", "B_1"))
    assert problems == {"A_2": "swapped", "B_1": "swapped"}
    assert "is given as A but resembles B" in text


def test_the_run_warns_of_it(caplog):
    table, design = simulated()
    quantify(table, design=swapped(design, "A_2", "B_1"))
    assert "Samples look swapped: A_2 (129N) is given as A but resembles B" in caplog.text


def test_with_two_replicates_both_readings_are_given():
    table, design = simulated(replicates=2)
    _, text = checked(table, swapped(design, "A_2", "B_1"))
    assert [name for name in design["sample"] if name not in text] == []
    assert "may as well be" in text


@pytest.mark.parametrize("replicates", [2, 3])
def test_donors_that_differ_more_than_the_conditions_are_no_swap(replicates):
    table, design = simulated(replicates=replicates, biological_sd=0.05, changed=0.2)
    protein = pd.factorize(table.spectra["protein"])[0]
    donors = np.random.default_rng(1).normal(0, 0.4, (300, replicates))
    table = replace(table, signal=table.signal * np.tile(2**donors, 2)[protein])
    assert checked(table, design) == ({}, "")


def test_nothing_is_named_where_nothing_changes():
    for seed in range(5):
        assert checked(*simulated(changed=0, replicates=2 + seed % 2, seed=seed)) == ({}, "")


@pytest.mark.parametrize(("sd", "factor", "words"), [(1, 1, "times as much"), (0, 0.1, "signal")])
def test_a_noisy_or_faint_sample_has_failed(sd, factor, words):
    table, design = simulated()
    protein, signal = pd.factorize(table.spectra["protein"])[0], table.signal.copy()
    signal[:, 4] *= factor * 2 ** np.random.default_rng(1).normal(0, sd, 300)[protein]
    problems, text = checked(replace(table, signal=signal), design)
    assert problems == {"B_2": "failed"}
    assert words in text


@pytest.mark.parametrize(
    ("name", "conditions"),
    [
        ("three_species_PSMs.tsv", "ABABAB"),
        ("phospho_mix_PSMs.txt.gz", "AAAABBBBBB"),
        ("yeast_equal.tsv", "AABBCCDDEE"),
    ],
)
def test_no_sample_of_a_real_mixture_is_named(shared, name, conditions):
    table = read(shared / "data" / "truth" / name)
    design = pd.DataFrame({"channel": table.channels, "condition": list(conditions)})
    assert checked(table, design) == ({}, "")
