from itertools import combinations

import numpy as np
import pytest
from made_scans import warnings_of

from baciq_ms import BaciqError, Settings
from baciq_ms.identifications.hits import Hit, identify
from baciq_ms.identifications.parsimony import assign_groups
from baciq_ms.identifications.scores import q_from_decoys


def hit(scan, protein="P1", peptide=None, rank=1, **scores):
    peptide = peptide or "A" * scan + "K"
    proteins = tuple(protein.split(";"))
    facts = {"proteins": proteins, "rank": rank, "scores": scores}
    return Hit(run="a", scan=scan, peptide=peptide, modified=peptide, **facts)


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
    assert assign_groups(candidates, [("S",)])["b"] == (("S",), False)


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
