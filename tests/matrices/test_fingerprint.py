"""Fingerprints, against the FRAGFIT search in Henzel et al. (2003) and pyteomics' masses."""

import pandas as pd
import pytest
from pyteomics import mass

from baciq_ms.matrices.fingerprint import Digest, rank_proteins

# The two published peptides of cytochrome c, behind a made-up start of the right length.
FIRST, SECOND = "EYLENPKKYIPGTKM", "IFAGIKKKTEREDLIAYLKKATNE"
FASTA = f">empty\n>half one\nAAM{SECOND}\n>cyc both\n{'G' * 64}M\n{FIRST.lower()}\n{SECOND}*\n"


def test_cnbr_finds_the_two_peptides_of_cytochrome_c(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.fasta").write_text(FASTA)
    words = "fingerprint --fasta p.fasta --enzyme CNBr --tolerance 0.6 1763.5 2780.8 -o out.tsv"
    result = command(*words.split())
    assert f"at 66 {FIRST}" in result.out and f"at 81 {SECOND}" in result.out
    table = pd.read_csv("out.tsv", sep="\t")
    assert table[["protein", "n_matched"]].to_numpy().tolist() == [["cyc", 2], ["half", 1]]
    weights = [weight for *_, weight in Digest("cnbr").peptides(FIRST + SECOND)]
    assert weights == pytest.approx([1764.031, 2781.268], abs=0.04)  # atomic weights differ


@pytest.mark.parametrize(
    ("enzyme", "expected"),
    [
        ("trypsin", "AKPR MNGDPK DA"),
        ("Lys-C", "AK PRMNGDPK DA"),
        ("AspN", "AKPRMNG DPK DA"),
        ("CNBr", "AKPRM NGDPKDA"),
        ("hydroxylamine", "AKPRMN GDPKDA"),
        ("dilute acid", "AKPRMNGD PKDA"),
    ],
)
def test_each_agent_cuts_at_its_sites(enzyme, expected):
    assert [piece for _, piece, _ in Digest(enzyme).peptides("AKPRMNGDPKDA")] == expected.split()


def test_monoisotopic_masses_missed_sites_and_the_first_methionine():
    peptides = Digest("trypsin", average=False, missed=1, alkylated=True).peptides("MCKAR")
    assert [(at, piece) for at, piece, _ in peptides] == [
        (1, "MCK"), (1, "MCKAR"), (2, "CK"), (2, "CKAR"), (4, "AR"),
    ]  # fmt: skip
    for _, piece, weight in peptides:
        expected = mass.fast_mass(piece, charge=1) + 57.021464 * piece.count("C")
        assert weight == pytest.approx(expected, abs=1e-5)


def test_a_peptide_explains_one_mass_and_unknown_residues_none():
    entries = [("twice", "AAKAAK"), ("unknown", "AAXK")]
    table = rank_proteins(entries, [289.2, 289.5], 0.6, Digest("trypsin"))
    assert table[["protein", "n_matched"]].to_numpy().tolist() == [["twice", 1]]


def test_bad_input_gets_its_cause(command, tmp_path):
    (path := tmp_path / "p.fasta").write_text("protein\ta\n")
    assert "no FASTA" in command("fingerprint", "--fasta", path, "--enzyme", "cnbr", 100).err
    assert "lys-c" in command("fingerprint", "--fasta", path, "--enzyme", "pepsin", 100).err
