import numpy as np
import openpyxl
import pandas as pd
import pytest
from odd_names import PROTEINS, odd_result
from scipy import stats

from baciq_ms import load, quantify
from baciq_ms.output.export import xlsx
from baciq_ms.simulation import simulate


@pytest.fixture(scope="module")
def result():
    return odd_result(stack=True)


@pytest.fixture(scope="module")
def peptides():
    return quantify(simulate(10, 40, replicates=1).table, by="peptide", multiplier=2)


def test_pyteomics_reads_the_mztab(result, tmp_path):
    from pyteomics.mztab import MzTab

    result.export(path := tmp_path / "a.mzTab")
    with path.open(encoding="utf-8") as stream:
        file = MzTab(stream)
    assert (file.version, file.mode, file.type) == ("1.0.0", "Summary", "Quantification")
    table = file.protein_table
    assert table.loc["P1", "ambiguity_members"] == "P2"
    for number, (name, rows) in enumerate(result.summary.groupby("comparison", sort=False), 1):
        assert file.metadata[f"study_variable[{number}]-description"] == name
        for column in ("log2_ratio_low", "log2_ratio_high", "q_value"):
            stored = table[f"opt_study_variable[{number}]_{column}"].astype(float)
            np.testing.assert_allclose(stored, rows[column], rtol=1e-5)
        ratios = table[f"protein_abundance_study_variable[{number}]"].astype(float)
        np.testing.assert_allclose(ratios, 2 ** rows["log2_ratio"], rtol=1e-5)
    lines = [line.split("\t") for line in path.read_text("utf-8").splitlines() if line]
    assert len({len(line) for line in lines if line[0] in ("PRH", "PRT")}) == 1
    assert all(cell and cell[0] not in '=+@"' for line in lines for cell in line)
    assert table["description"].iloc[0] == "'-5 fold up"


def test_pyopenms_reads_the_mztab(result, peptides, tmp_path):
    import pyopenms

    for each, prefix, by in ((result, "PRT", "protein"), (peptides, "PEP", "peptide")):
        each.export(tmp_path / "a.mzTab")
        # It shows what it has read only by writing it again.
        file = pyopenms.MzTabFile()
        try:
            table = file.load(str(tmp_path / "a.mzTab"))
        except TypeError:  # before 3.6
            file.load(str(tmp_path / "a.mzTab"), table := pyopenms.MzTab())
        file.store(str(tmp_path / "b.mzTab"), table)
        lines = [line.split("\t") for line in (tmp_path / "b.mzTab").read_text("utf-8").split("\n")]
        header = next(line for line in lines if line[0] in ("PRH", "PEH"))
        rows = pd.DataFrame([line for line in lines if line[0] == prefix], columns=header)
        wanted = each.summary[: len(each.proteins)]
        for column, values in (
            (f"{by}_abundance_study_variable[1]", 2 ** wanted["log2_ratio"]),
            ("opt_study_variable[1]_log2_ratio_low", wanted["log2_ratio_low"]),
        ):
            stored = pd.to_numeric(rows[column], errors="coerce")
            np.testing.assert_allclose(stored, values, rtol=1e-5)


def test_anndata_reads_the_h5ad(result, peptides, tmp_path):
    anndata = pytest.importorskip("anndata")
    result.export(tmp_path / "a.h5ad")
    data = anndata.read_h5ad(tmp_path / "a.h5ad")
    assert data.shape == (8, 30)
    assert data.obs["age (y)_10"].iloc[1] == 4.5
    row = result.abundances.set_index(["sample", "protein"]).loc["drug-_2", "=1+1"]
    one = data["drug-_2", "=1+1"]
    assert (one.X.item(), one.layers["ions"].item()) == (row["log2_abundance"], row["ions"])
    assert list(data.uns["comparisons"]) == list(result.comparisons)
    np.testing.assert_array_equal(data.varm["q_value"][:, 1], result.summary["q_value"][30:])
    peptides.export(tmp_path / "b.h5ad")
    data = anndata.read_h5ad(tmp_path / "b.h5ad")
    assert tuple(data.var_names) == peptides.proteins
    assert np.isfinite(data.X).all()


def test_the_msstats_table(result, tmp_path):
    result.export(tmp_path / "a.csv")
    table, summary = pd.read_csv(tmp_path / "a.csv"), result.summary
    assert " ".join(table) == "Protein Label log2FC SE DF pvalue adj.pvalue issue"
    assert table["Label"].unique().tolist() == ["drug- vs drug+", "a/b vs drug+"]
    assert "'=1+1" in set(table["Protein"])
    np.testing.assert_allclose(table["adj.pvalue"], summary["q_value"], rtol=1e-5)
    width = 2 * stats.t.ppf(0.975, table["DF"]) * table["SE"]
    np.testing.assert_allclose(width, summary["log2_ratio_high"] - summary["log2_ratio_low"], 1e-3)
    issues = table["issue"][table["Protein"] == "SIM00030"].tolist()
    assert issues == ["completeMissing", "oneConditionMissing"]


def test_the_workbook_holds_no_formula_and_loses_no_row(result, tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "_ROWS", 200)
    result.export(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert not [c for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]
    assert set(PROTEINS) < {cell.value for cell in book["proteins"]["A"]}
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=None)
    np.testing.assert_allclose(sheets["proteins"]["log2_ratio"], result.summary["log2_ratio"])
    assert len(sheets["abundances"]) + len(sheets["abundances 2"]) == len(result.abundances)


def test_the_command(result, command, tmp_path):
    result.save(archive := tmp_path / "posterior.h5")
    assert command("export", tmp_path, "-o", tmp_path / "a.txt", "--format", "mzTab").status == 0
    assert (tmp_path / "a.txt").read_text("utf-8").startswith("MTD\tmzTab-version")
    assert "mztab (.mztab)" in command("export", archive, "-o", tmp_path / "b.txt").err
    assert command("export", archive, "-o", archive, "--format", "xlsx").status == 1
    assert load(archive).proteins == result.proteins
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.txt", "posterior.h5"]


def test_groups_that_begin_alike_get_accessions_of_their_own(command, tmp_path):
    spectra = pd.DataFrame({"protein": ["P1", "P1;P2", "P3"], "a": 50.0, "b": [40.0, 60, 80]})
    quantify(spectra, unit="sn", multiplier=2, min_fold=1.5).save(tmp_path / "a.h5")
    done = command("export", tmp_path / "a.h5", "-o", tmp_path / "a.mzTab")
    assert "warning: Normalising to the median of only 3" in done.err
    text = (tmp_path / "a.mzTab").read_text("utf-8")
    rows = [line.split("\t") for line in text.splitlines() if line.startswith("PRT")]
    assert [row[1] for row in rows] == ["P1[1]", "P1[2]", "P3"]
    assert "beyond 1.5-fold" in text
