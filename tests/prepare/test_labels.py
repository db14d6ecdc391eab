"""Peptides without a tag, and SILAC beside TMT."""

import numpy as np
import pandas as pd
import pytest
from spectra_tables import AS_COUNTS, notes_of, table_of, warnings_of

from baciq_ms import quantify, read


def quantified(peptides, signal, proteins="P", **options):
    frame = pd.DataFrame(signal, columns=["a", "b"]).assign(protein=proteins, modified=peptides)
    result = quantify(read(frame, unit="sn"), **AS_COUNTS, **options)
    return result.summary.set_index("protein"), result


@pytest.mark.parametrize(
    "tagged",
    [
        "[TMT6plex]-AEK[TMT6plex]",
        "n[230]AEK[357]",
        "+304.207AEK+304.207",
        ".(iTRAQ4plex)AEK(iTRAQ4plex)",
        "_[TMT_Nter]AEK[TMT_Lys]_",
        "A[UNIMOD:737]EK[UNIMOD:737]",
    ],
)
def test_peptides_without_a_tag_are_removed_and_counted(tagged):
    summary, result = quantified([tagged, "GDK"] * 10, [[1000, 4000], [1000, 1000]] * 10)
    assert summary.loc["P", "log2_ratio"] == pytest.approx(2, abs=0.1)
    assert "10  peptides without a tag" in notes_of(result)
    assert "labelling efficiency is 50.0%: of 40" in warnings_of(result)


@pytest.mark.parametrize(
    ("peptides", "left"),
    [
        (["AEK", "GM(ox)R"], 2),  # the tags are fixed, and not listed
        (["AEK[TMTpro]", "GDR", "GDK"], 3),  # nor is that of the N-terminus
        (["[TMTpro]-AEK", "GDK", "GDR"], 2),  # nor is that of lysine
        (["n[230]AK[357]K", *["n[230]AEK"] * 20, "GDK"], 22),  # but for a stray one
        (["AEK", "(ac)GDK", "(ac)GDR"], 2),  # a blocked N-terminus takes none
        (["[TMTpro]-AEK[TMTpro]", "GS[TMTpro]R", "GDK[TMTpro]", "GDK[+343.2]", "G#DR"], 5),
    ],
)
def test_a_tag_that_a_table_does_not_list_is_not_missing(peptides, left):
    summary, _ = quantified(peptides, [[10, 20]] * len(peptides))
    assert summary.loc["P", "n_spectra"] == left


def test_the_efficiency_counts_each_modification_on_its_own_residue():
    peptides = ["[TMTpro]-AK[TMTpro]S[Phospho]KT[Phospho]R", "AES[TMTpro]K[TMTpro]"]
    assert "60.0%: of 5" in warnings_of(quantified(peptides, [[10, 20]] * 2)[1])


def test_each_run_shows_for_itself_whether_tags_are_listed():
    table = table_of([[9, 9]] * 2, protein="P", run=["x", "y"], modified=["[TMTpro]-AR", "GR"])
    result = quantify(table, **AS_COUNTS)
    assert result.summary["n_spectra"].item() == 2
    assert "labelling" not in notes_of(result)


@pytest.mark.parametrize(
    ("light", "heavy"),
    [
        ("AEK[TMT6plex]", "AEK[Label:13C(6)15N(2)+TMT6plex]"),
        ("AEK[TMT6plex]", "AEK[Label]"),
        ("AEK[+229.1629]", "AEK[+237.1771]"),
        ("AEK[+229.1629]", "AEK[+229.1629][+8.0142]"),
        ("AEK[357]", "AEK[365]"),
        ("_AEK_", "_AEK(Lys8)_"),
        ("_AER_", "_AER(ar)_"),
        ("AER", "AER[UNIMOD:267]"),
    ],
)
def test_light_and_heavy_get_results_of_their_own(light, heavy):
    signal = [[2000, 1000], [1000, 2000], [500, 500]] * 10
    summary, result = quantified([light, heavy, "AEL"] * 10, signal)
    ratios = summary["log2_ratio"].to_dict()
    assert ratios == pytest.approx({"P_heavy": 1, "P_light": -1}, abs=0.1)
    assert "10  peptides that cannot show their SILAC form" in notes_of(result)


def test_three_forms():
    peptides = ["AK", "AK[+4.0251]", "AK[+8.0142]", "AR[+6.0201]", "AR[+10.0083]"]
    summary, _ = quantified(peptides, [[10, 20]] * 5)
    assert summary["n_spectra"].to_dict() == {"P_heavy": 2, "P_light": 1, "P_medium": 2}


def test_a_trace_of_another_form_leaves_the_names_alone():
    peptides = ["AK[+8.0142]"] * 20 + ["AK", "AL", "GK"]
    summary, _ = quantified(peptides, [[10, 20]] * 23, ["P"] * 22 + ["standard"])
    assert summary["n_spectra"].to_dict() == {"P": 21, "P_light": 1, "standard": 1}


def test_a_list_of_proteins_means_all_their_forms():
    table = table_of(
        np.full((4, 2), 50), protein=list("PPQQ"), peptide="AK", modified=["AK", "AK[Lys8]"] * 2
    )
    result = quantify(table, prior="paper", multiplier=1, normalize_to=["P"])
    assert "median of 2 reference" in notes_of(result)


def test_the_shared_cases(shared):
    def ratios(case):
        folder = shared / "cases" / case
        result = quantify(read(folder / "input.tsv"), design=folder / "design.tsv")
        return result.summary.set_index("protein")["log2_ratio"]

    silac = ratios("silac_with_tmt")
    assert (silac[[f"P{n:05}_light" for n in range(15)]] < -0.7).all()
    assert (silac[[f"P{n:05}_heavy" for n in range(15)]] > 0.7).all()
    assert ratios("untagged_peptides")[:10].median() == pytest.approx(2, abs=0.15)
    assert list(ratios("two_peptides_one_scan").index) == [f"P{n:05}" for n in range(60)]
