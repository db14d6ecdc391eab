"""--by site: which spectra make a site, and what it is called."""

import gzip

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, Settings, SpectrumTable, load, read, reanalyze
from baciq_ms.cli import main
from baciq_ms.prepare.sites import with_sites
from baciq_ms.reading.fasta import with_fasta
from baciq_ms.simulation.phospho import write_example


def table_of(**columns):
    spectra = pd.DataFrame({"protein": "P1"} | columns)
    if "modified" in spectra:
        spectra["peptide"] = spectra["modified"].str.replace(r"\[.*?\]|[-?]", "", regex=True)
    return SpectrumTable(spectra, np.ones((len(spectra), 2)), ("a", "b"), "sn")


def sites_of(table, **options):
    notes = []
    return with_sites(table, Settings(by="site", **options), notes).spectra["site"].tolist(), notes


FORMS = [
    ("AS[Phospho]MTK", 14, "S2:0.99;T4:0.01", "S15"),
    ("[+229.1629]-GRAS[+79.9663]M[+15.9949]TK", 12, "S4:0.75;T6:0.25", "S15"),
    ("AS[Phospho]MTK", 14, "S2:0.1;T4:0.9", "T17"),  # the probabilities overrule the search
    ("AS[Phospho]MTK", 14, "S2:0.6;T4:0.4", "S15/T17?"),
    ("AS[Phospho]MTK", 14, "", "S15/T17?"),  # the others of its run were scored
    ("AS[Phospho]MK", 14, "", "S15"),
    ("AS[Phospho]MT[Phospho]K", 14, "S2:1;T4:1", "S15+T17"),
    ("S[Phospho]S[Phospho]YK", 30, "S1:1;S2:0.5;Y3:0.5", "S30+S31/Y32?"),
    ("S[Phospho]S[Phospho]YK", 30, "S1:0.67;S2:0.67;Y3:0.67", "2x(S30/S31/Y32)?"),
    ("N[Deamidated]S[Phospho]TK", 40, "N1:1;S2:0.5;T3:0.5", "S41/T42?"),
    ("[Phospho]?ASMTK", 14, "", "S15/T17?"),
    ("ASMTK", 14, "", ""),
]


def test_forms_join_their_site_or_stay_apart():
    modified, start, probabilities, expected = zip(*FORMS, strict=True)
    table = table_of(modified=modified, peptide_start=start, site_probabilities=probabilities)
    assert sites_of(table)[0] == list(expected)
    lenient = sites_of(table, min_site_probability=0.5)[0]
    assert (lenient[3], lenient[7]) == ("S15", "S30+S31/Y32?")  # a tie settles nothing


@pytest.mark.parametrize(
    ("modification", "expected"),
    [
        ("GlyGly", ["K12", "K22", ""]),
        ("+114.04", ["K12", "K22", ""]),
        ("acetyl", ["", "", "A2(N-term)"]),
    ],
)
def test_any_modification_can_be_chosen(modification, expected):
    forms = ["AAK[GG]R", "AAK[+343.2059]R", "[Acetyl]-AS[Phospho]R"]
    table = table_of(modified=forms, peptide_start=[10, 20, 2])
    assert sites_of(table, modification=modification)[0] == expected


def test_an_absent_modification_is_refused_with_those_present():
    with pytest.raises(BaciqError, match=r"has Oxidation.*--modification"):
        sites_of(table_of(modified=["AM[Oxidation]K"]))
    with pytest.raises(BaciqError, match="column named site"):
        sites_of(table_of(peptide=["AMK"]))


def test_without_positions_or_probabilities_there_are_warnings():
    sites, notes = sites_of(table_of(modified=["AS[Phospho]TK", "GRAS[Phospho]TK", "LS[Phospho]K"]))
    assert sites == ["S2 in ASTK", "S2 in ASTK", "S2 in LSK"]
    warnings = " ".join(note.text for note in notes if note.warning)
    assert "--fasta" in warnings
    assert "2 spectra could be modified on another residue" in warnings


def test_msstatsptm_names_are_split_but_accessions_are_not():
    table = table_of(protein=["Protein_12_S703", "NP_0001_S5_T9"])
    spectra = with_sites(table, Settings(), []).spectra
    assert spectra["protein"].tolist() == ["Protein_12", "NP_0001"]
    assert spectra["site"].tolist() == ["S703", "S5+T9"]
    with pytest.raises(BaciqError):
        sites_of(table_of(protein=["CON__P02768", "x_Q12345"]))


def test_a_plain_table_names_its_sites():
    frame = pd.DataFrame({"protein": "P1", "site": ["S15", "S15", "NA"], "a": 50.5, "b": 70.5})
    frame["Localization prob"] = [0.9, 0.5, None]
    table = read(frame, unit="sn")
    assert (table.channels, sites_of(table)[0]) == (("a", "b"), ["S15", "S15?", ""])


def test_fasta_gives_positions_and_genes(tmp_path):
    path = tmp_path / "db.fasta.gz"
    text = ">rev_sp|P1|A_X\nKSAKK\n>sp|P1-2|A_X\nMASK\n>sp|P1|A_X a GN=AB\nMKAS\r\nKLSRGSKGSK\n"
    path.write_bytes(gzip.compress(text.encode()))
    table = table_of(
        protein=["P1", "P1-2", "P1; P1-2", "sp|P1|A_X", "P1", "P1", "P1-3"],
        peptide=["ASK", "ASK", "ISR", "GSK", "ASK", "WWK", "ASK"],
        peptide_start=[0, 0, 0, 0, 9, 0, 0],
    )
    notes = []
    spectra = with_fasta(table, Settings(by="site", fasta=path), notes).spectra
    assert spectra["peptide_start"].tolist() == [3, 2, 6, 9, 3, 0, 0]
    assert spectra["gene"][0] == "AB"
    assert ["elsewhere" in notes[0].text, "more than once" in notes[1].text] == [True, True]
    with pytest.raises(BaciqError, match="none of the proteins"):
        with_fasta(table_of(protein=["Q9"]), Settings(fasta=path), [])


def test_the_example_from_files_to_a_reanalysis_without_them(tmp_path):
    write_example(tmp_path)
    options = ["--design", tmp_path / "design.tsv", "--fasta", tmp_path / "proteins.fasta"]
    command = ["quantify", tmp_path / "phospho_PSMs.txt", "--by", "site", *options]
    assert not main([*map(str, command), "-o", str(tmp_path / "out")])
    assert not (tmp_path / "out" / "proteins.tsv").exists()
    sites = pd.read_csv(tmp_path / "out" / "sites.tsv", sep="\t")
    assert list(sites.columns[:3]) == ["protein", "site", "comparison"]
    both = sites.merge(pd.read_csv(tmp_path / "truth.tsv", sep="\t"))
    assert len(both) == (~sites["site"].str.endswith("?")).sum() > 190
    assert (both["log2_ratio"] - both["log2_ratio_site"]).abs().median() < 0.15

    (tmp_path / "proteins.fasta").write_text("not to be opened")
    stored = load(tmp_path / "out")
    pd.testing.assert_frame_equal(reanalyze(stored).summary, stored.summary)
    for suffix in ("mzTab", "csv", "xlsx"):
        stored.export(tmp_path / f"sites.{suffix}")
    assert "opt_global_site" in (tmp_path / "sites.mzTab").read_text()


def test_real_positions_agree_with_those_of_the_export(shared):
    path = shared / "data/experiments/cptac_spectrum_mill_phospho.tsv.gz"
    theirs = pd.read_csv(path, sep="\t")["variableSites"].fillna("").str.findall(r"[STY]\d+")
    assert sites_of(read(path))[0] == theirs.str.join("+").tolist()
