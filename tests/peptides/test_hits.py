from itertools import combinations

import numpy as np
import pytest
from made_scans import warnings_of

from baciq_ms import BaciqError, Settings
from baciq_ms.peptides.hits import identify
from baciq_ms.peptides.parsimony import assign_groups
from baciq_ms.peptides.ranking import Hit
from baciq_ms.peptides.scores import q_from_decoys


def hit(scan, protein="P1", peptide=None, rank=1, **scores):
    peptide = peptide or "A" * scan + "K"
    proteins = tuple(protein.split(";"))
    fields = {"proteins": proteins, "rank": rank, "scores": scores}
    return Hit(run="a", scan=scan, peptide=peptide, modified=peptide, **fields)


def accepted(hits, **options):
    return identify(hits, Settings(**options), "search")


def test_q_values_equal_a_brute_force_count():
    rng = np.random.default_rng(0)
    decoy = rng.random(200) < 0.3
    score = rng.normal(np.where(decoy, 0, 2)).round(1)  # with ties
    rate = {t: (decoy & (score >= t)).sum() / max((~decoy & (score >= t)).sum(), 1) for t in score}
    expected = [min(r for t, r in rate.items() if t <= value) for value in score]
    np.testing.assert_allclose(q_from_decoys(score, decoy), expected)


@pytest.mark.parametrize(("name", "sign"), [("hyperscore", 1), ("expect", -1), ("novel", -1)])
def test_the_cut_by_decoys_holds_its_rate(name, sign):
    rng = np.random.default_rng(1)
    kind = rng.choice(["right", "wrong", "DECOY_"], 3000, p=[0.5, 0.25, 0.25])
    score = sign * rng.normal(np.where(kind == "right", 3.5, 0))
    hits = [
        hit(n, k, f"PEP{n}", junk=rng.random(), **{name: s})
        for n, (k, s) in enumerate(zip(kind, score, strict=True))
    ]
    counts = accepted(hits, fdr=0.05).spectra["protein"].value_counts()
    assert counts["right"] > 0.9 * (kind == "right").sum()
    assert counts["wrong"] / (counts["right"] + counts["wrong"]) == pytest.approx(0.05, abs=0.015)


def test_the_files_q_values_come_before_decoys():
    hits = [hit(1, q_value=0.001, xcorr=1), hit(2, "rev_P", q_value=0.005, xcorr=2)]
    table = accepted([*hits, hit(3, q_value=0.02, xcorr=3)])
    assert table.spectra[["scan", "decoy"]].values.tolist() == [[1, False], [2, True]]
    assert "2 of 3" in table.notes[0].text


def test_probabilities_stand_in_for_decoys():
    hits = [hit(n + 1, peptideprophet=p) for n, p in enumerate([1, 1, 0.98, 0.9, 0.2])]
    assert accepted(hits).spectra["scan"].tolist() == [1, 2, 3]


def test_a_search_with_neither_is_kept_with_a_warning():
    table = accepted([hit(1, xcorr=1), hit(2, xcorr=2)])
    assert len(table) == 2
    assert "no q-values and no decoys" in warnings_of(table)


def test_the_best_hit_is_kept_in_any_order():
    hits = [hit(1, "P", "THIRD", 2, expect=1e-9), hit(1, "P", "NEXT", expect=0.1)]
    hits.append(hit(1, "P", "BEST", expect=0.001))
    for order in (hits, hits[::-1]):
        assert accepted(order).spectra["peptide"].tolist() == ["BEST"]


def test_a_peptide_of_a_target_and_a_decoy_is_a_target_and_contaminants_are_flagged():
    spectra = accepted([hit(1, "DECOY_P2;P1"), hit(2, "CON__P3")]).spectra
    rows = spectra[["protein", "decoy", "contaminant"]].values.tolist()
    assert rows == [["P1", False, False], ["CON__P3", False, True]]


def test_an_empty_search_is_refused():
    with pytest.raises(BaciqError, match="search holds no identifications"):
        accepted([])


def test_parsimony_merges_drops_and_marks_shared_peptides():
    candidates = {"a": "AB", "b": "ABS", "c": "ABC", "d": "C"}
    assert assign_groups(candidates) == {
        **dict.fromkeys("ab", (("A", "B"), False)),
        "c": (("A", "B"), True),
        "d": (("C",), False),
    }


def test_a_files_groups_are_kept_but_never_hide_a_shared_peptide():
    candidates = {"a": "AS", "b": "A", "c": "AF", "d": "F"}
    assert assign_groups(candidates, [("A", "S"), ("F",)])["a"] == (("A", "S"), False)
    for given in ([("A",)], [("A", "F")]):  # F left out, or in one family with A
        assigned = assign_groups(candidates, given)
        assert [assigned[p] for p in "bcd"] == [(("A",), False), (("A",), True), (("F",), False)]


def test_proteins_that_differ_only_in_i_and_l_are_not_told_apart():
    hits = [hit(1, "P1", "PEPIK"), hit(1, "P2", "PEPLK", 2), hit(1, "P3", "PEPQK", 2)]
    assert accepted(hits).spectra["protein"].tolist() == ["P1;P2"]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("q-value_score", 0.001, 0.3),
        ("q-value", 0.001, -1),
        ("MS:1001493", 0.001, 0.3),
        ("Posterior Error Probability_score", 0.001, 0.3),
        ("PeptideShaker PSM confidence", 99.9, 40),
    ],
)
def test_scores_of_other_programs_cut_the_right_way(name, good, bad):
    table = accepted([hit(1, **{name: bad}), hit(2, **{name: good})])
    assert table.spectra["scan"].tolist() == [2]


def test_a_run_that_lacks_the_score_of_the_others_is_named():
    other = hit(3, xcorr=5)
    other.run = "b"
    assert "the hits of b lack" in warnings_of(accepted([hit(1, q_value=0), other]))


def test_the_files_own_threshold_is_owned_up_to_and_yields_to_fdr_1():
    hits = [hit(1, xcorr=2), hit(2, xcorr=1)]
    hits[1].rejected = True
    assert "own threshold alone" in warnings_of(accepted(hits))
    assert (len(accepted(hits)), len(accepted(hits, fdr=1))) == (1, 2)


def test_parsimony_explains_every_peptide_with_no_group_to_spare():
    rng = np.random.default_rng(2)
    for _ in range(50):
        candidates = {
            str(n): set(rng.choice(list("ABCDEFG"), rng.integers(1, 4))) for n in range(12)
        }
        assigned = assign_groups(candidates)
        assert all(set(assigned[peptide][0]) <= held for peptide, held in candidates.items())
        leaders = {group[0] for group, _ in assigned.values()}
        for fewer in combinations(leaders, len(leaders) - 1):
            assert any(held.isdisjoint(fewer) for held in candidates.values())


@pytest.mark.parametrize("name", ["OpenMS:Target-decoy PSM q-value", "Novel:QValue"])
def test_q_values_are_known_under_a_programs_own_name(name):
    hits = [hit(n, **{"protein q-value": 0.0, name: q}) for n, q in [(1, 0.001), (2, 0.3)]]
    assert accepted(hits).spectra["scan"].tolist() == [1]


def test_peptides_that_were_never_mapped_to_proteins_are_refused():
    unmapped = hit(1)
    unmapped.proteins = ()
    with pytest.raises(BaciqError, match="search names no proteins"):
        accepted([unmapped])


@pytest.mark.parametrize("score", ["xcorr", "q_value"])
def test_of_two_peptides_in_one_scan_the_better_wins_whatever_its_name(score):
    good, poor = (3.5, 0.4) if score == "xcorr" else (0.001, 0.009)
    hits = [hit(1, "A1", "AAAK", **{score: poor}), hit(1, "P1", "YYYK", **{score: good})]
    for order in (hits, hits[::-1]):
        assert accepted(order).spectra["protein"].tolist() == ["P1"]


def test_a_tie_between_two_proteins_identifies_neither():
    hits = [hit(1, "A1", "AGAK", q_value=0), hit(1, "P1", "GAAK", q_value=0)]
    hits += [hit(2, "P2", "ASTK", q_value=0), hit(2, "P2", "ATSK", q_value=0)]
    table = accepted(hits)
    assert table.spectra["protein"].tolist() == ["P2"]
    assert "1 spectra match peptides of different proteins" in warnings_of(table)
