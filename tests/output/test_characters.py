"""Control characters in names must break no output."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pandas as pd
import pytest

from baciq_ms import quantify
from baciq_ms.output.plots.figures import KINDS
from baciq_ms.output.plots.style import save_figure
from baciq_ms.simulation import simulate

ODD = "x\x01\x00\x1b\x85\udce9\uffff--y"
UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\uffff]")


@pytest.fixture(scope="module")
def result():
    table, design, _ = simulate(12, 120, conditions=["a\x02", "b\x1b"], replicates=2)
    protein = table.spectra["protein"].map(lambda name: name + ODD).astype(object)
    spectra = table.spectra.assign(protein=protein, gene=protein, description=protein)
    return quantify(replace(table, spectra=spectra), design=design, multiplier=2)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "sites"])
def test_a_figure_is_valid_svg(result, kind, tmp_path):
    protein = None if KINDS[kind].protein == "unused" else result.proteins[0]
    save_figure(result.plot(kind, protein), tmp_path / "a.svg")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert "\ufffd" in (tmp_path / "a.svg").read_text("utf-8")


@pytest.mark.parametrize("name", ["report.html", "a.mzTab"])
def test_text_formats_hold_no_control_character(result, name, tmp_path):
    (result.report if name == "report.html" else result.export)(tmp_path / name)
    text = (tmp_path / name).read_text("utf-8")
    assert "SIM000" in text
    assert not UNPRINTABLE.search(text)


@pytest.mark.parametrize("name", ["a.xlsx", "a.h5ad", "a.csv"])
def test_tables_read_back_with_every_row(result, name, tmp_path):
    readers = {
        "a.xlsx": lambda path: pd.read_excel(path)["protein"],
        "a.h5ad": lambda path: pytest.importorskip("anndata").read_h5ad(path).var["protein"],
        "a.csv": lambda path: pd.read_csv(path)["Protein"],
    }
    if name == "a.h5ad":
        pytest.importorskip("anndata")
    result.export(tmp_path / name)
    names = readers[name](tmp_path / name)
    assert [name[:8] + name[-3:] for name in names] == [p[:8] + "--y" for p in result.proteins]
