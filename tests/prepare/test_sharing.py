"""The razor rule, and --by gene."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, Settings, SpectrumTable, quantify
from baciq_ms.prepare.experiment import prepare

ROWS = [
    ("P1", "A", "AAK", False),
    ("P2", "B", "CCK", False),
    ("P2", "B", "DDK", False),
    ("P3", "B", "EEK", False),
    ("P4", "", "FFK", False),
    ("P1; P2", "A; B", "GGK", True),
    ("P3; P2", "B; B", "HHK", True),
    ("P1", "A", "LLK", True),  # the export chose the protein
]


def counted_for(rows=ROWS, **options):
    spectra = pd.DataFrame(rows, columns=["protein", "gene", "peptide", "shared"])
    table = SpectrumTable(spectra, np.full((len(rows), 2), 50.0), ("a", "b"), "sn")
    experiment = prepare(table, Settings(multiplier=2, **options))
    return np.append(experiment.proteins.index, "")[experiment.protein].tolist(), experiment


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"shared": "drop"}, ["", "", ""]),
        ({}, ["", "", "P1"]),
        ({"model": "uncorrected"}, ["", "", ""]),
        ({"prior": "paper"}, ["", "", ""]),
        ({"shared": "razor"}, ["P2", "P2", "P1"]),
        ({"keep_shared": True}, ["P1; P2", "P3; P2", "P1"]),
        ({"by": "gene", "shared": "drop"}, ["", "B", ""]),
        ({"by": "gene", "shared": "razor"}, ["B", "B", "A"]),
    ],
)
def test_where_shared_peptides_go(options, expected):
    assert counted_for(**options)[0][-3:] == expected
    assert counted_for(ROWS[::-1], **options)[0][:3] == expected[::-1]


def test_a_peptide_listed_under_two_proteins_was_not_assigned():
    assert counted_for([*ROWS, ("P2", "B", "LLK", True)])[0][-2:] == ["", ""]


def test_an_estimate_from_shared_peptides_alone_says_so():
    table = counted_for([*ROWS, ("P5", "", "MMK", True)])[1].table
    notes = quantify(table, multiplier=2).summary.set_index("protein")["note"]
    assert notes[notes != ""].to_dict() == {"P5": "only shared peptides"}


def test_a_gene_lists_its_proteins_and_a_protein_without_one_stays():
    proteins = counted_for(by="gene", shared="drop")[1].proteins
    assert proteins["protein"].to_dict() == {"A": "P1", "B": "P2;P3", "P4": "P4"}


def test_what_cannot_be_done_is_refused():
    with pytest.raises(BaciqError, match="needs genes"):
        counted_for([("P1", "", "AAK", False)], by="gene")
    with pytest.raises(BaciqError, match="contradict"):
        counted_for(keep_shared=True, shared="drop")
