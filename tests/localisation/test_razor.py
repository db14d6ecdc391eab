import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from baciq_ms import BaciqError
from baciq_ms.localisation import razor
from baciq_ms.localisation.equations import corrected_total
from baciq_ms.simulation.localisation import simulate_razor, simulate_silac

NAN = np.nan
EXPERIMENTS = {"nucleus": "Sn", "cytoplasm": "Sc", "total": "St"}


def table(*rows, columns=("Sn", "Sc", "St")):
    return pd.DataFrame(rows, columns=columns).assign(protein=[f"P{n}" for n in range(len(rows))])


@pytest.mark.parametrize("seed", range(8))
def test_random_abundances_give_their_fractions_and_total_back(seed):
    rng = np.random.default_rng(seed)
    n_u, n_s, c_u, c_s = rng.lognormal(0, 2, (4, 200))
    r = 10 ** rng.uniform(-3, 3)
    sn, sc, st = n_s / n_u, c_s / c_u, (n_s + c_s) / (n_u + c_u)
    rt = (r * n_s + c_s) / (r * n_u + c_u)
    ratios = table(*zip(sn, sc, st, rt, strict=True), columns=["Sn", "Sc", "St", "Rt"])
    found = razor(ratios, enrichment=r).summary
    f_u, f_s = n_u / (n_u + c_u), n_s / (n_s + c_s)
    for name, truth in {
        "f_u": f_u,
        "f_s": f_s,
        "Sn_over_St": f_s / f_u,
        "Sc_over_St": (1 - f_s) / (1 - f_u),
        "St_star": st,
    }.items():
        np.testing.assert_allclose(found[name], truth, rtol=1e-6)
    assert ((found["direction"] == "C->N") == (f_s > f_u)).all()
    assert not found["breaks_conservation"].any()


def test_equation_4_as_printed_for_any_ratios():
    sn, sc, rt, r = *np.random.default_rng(0).lognormal(0, 1, (3, 100)), 3.7
    a, b = sn / rt - 1, 1 - sc / rt
    printed = rt * (a + b) / (r * a + b) * (r * sc / sn * a + b) / (sc / sn * a + b)
    np.testing.assert_allclose(corrected_total(sn, sc, rt, r), printed, rtol=1e-8)


def test_undefined_and_impossible_ratios_are_flagged_and_not_clipped():
    rows = [(2, 2, 2), (2, 2, 1), (2, 1, 3), (2, 1, 2), (2, NAN, 2.2), (NAN, 1, 4), (2, 1, NAN)]
    found = razor(table(*rows), min_replicates=1).summary
    np.testing.assert_allclose(found["f_u"], [NAN, NAN, 2, 1, NAN, NAN, NAN])
    assert found["breaks_conservation"].tolist() == [False, True, True, False, False, False, False]
    assert found["high_confidence"].tolist() == [True, False, False, True, True, False, False]
    assert found["direction"].tolist() == ["none", "none", "C->N", "C->N", "", "", "C->N"]
    assert found["note"][0] == "Sn equals Sc: the fractions are undefined"
    assert found["note"][4] == "no Sc"


def test_the_screen_has_the_texts_thresholds():
    def protein(name, error, count, replicates):
        row = {"Sn": 3, "Sc": 0.5, "St": 2**error, "Rt": 1.75, "count": count / replicates}
        return [{"protein": name, "replicate": n, **row} for n in range(replicates)]

    rows = protein("a", 0.49, 10, 2) + protein("b", -0.51, 10, 2) + protein("c", 0, 9, 3)
    found = razor(pd.DataFrame(rows + protein("d", 0, 50, 1)), enrichment=4).summary
    assert found["high_confidence"].tolist() == [True, False, False, False]
    assert found["mass_error"].tolist() == pytest.approx([-0.49, 0.51, 0, 0], abs=1e-9)


@pytest.mark.parametrize("replicates", [1, 3])
def test_abundance_and_redistribution_are_judged_apart(replicates):
    ratios, truth = simulate_silac(300, replicates=replicates)
    found = razor(ratios, enrichment=4).summary
    moved = truth["f_s"] != truth["f_u"]
    for name, real in (("redistributed", moved), ("abundance_changed", truth["St"] != 1)):
        assert found[name][real].mean() > 0.9
        assert (~real[found[name]]).mean() < 0.1
    assert (found["f_u"] - truth["f_u"])[moved].abs().median() < 0.06


def test_replicates_as_rows_as_columns_and_from_maxquant(command, tmp_path):
    long = simulate_silac(40, replicates=2)[0].drop(columns="Rt")
    expected = razor(long).summary
    wide = long.pivot(index="protein", columns="replicate")
    plain = wide.drop(columns="count", level=0)
    plain = plain.set_axis([f"{name}_{number}" for name, number in plain], axis=1).reset_index()
    assert_frame_equal(razor(plain).summary.iloc[:, :16], expected.iloc[:, :16])

    groups, flags = {"Majority protein IDs": wide.index, "Reverse": ""}, ["--swapped", "Sn 2"]
    for option, name in EXPERIMENTS.items():
        for number in (1, 2):
            values = wide[name, number].to_numpy() ** (-1 if (name, number) == ("Sn", 2) else 1)
            groups[f"Ratio H/L {name} {number}"] = 2 * values
            groups[f"Ratio H/L normalized {name} {number}"] = values
            groups[f"Ratio H/L count {name} {number}"] = wide["count", number].to_numpy()
            flags += [f"--{option}", f"{name} {number}"]
    groups = pd.DataFrame(groups)
    decoy = groups[:1].assign(**{"Majority protein IDs": "X", "Reverse": "+"})
    pd.concat([groups, decoy]).to_csv(path := tmp_path / "proteinGroups.txt", sep="\t", index=False)
    assert "It has Sn 1, Sn 2, Sc 1" in command("razor", path, "-o", tmp_path).err
    assert command("razor", path, *flags, "-o", tmp_path).status == 0
    found = pd.read_csv(tmp_path / "razor.tsv", sep="\t").fillna({"note": ""})
    assert_frame_equal(found, expected, check_dtype=False, rtol=1e-5)
    assert (tmp_path / "plane.png").read_bytes().startswith(b"\x89PNG")
    first = {option: f"{name} 1" for option, name in EXPERIMENTS.items()}
    np.testing.assert_allclose(razor(path, **first, ratio="L/H").summary["St"], 0.5 / wide["St", 1])


def warnings_of(ratios):
    return " ".join(note.text for note in razor(ratios).notes if note.warning)


def test_only_true_replicates_count_and_pair_by_their_labels():
    long = simulate_silac(60)[0].drop(columns="Rt")
    expected, wide = razor(long).summary, long.pivot(index="protein", columns="replicate")
    wide = wide.set_axis([f"{name}_{number}" for name, number in wide], axis=1).reset_index()
    shuffled = wide.sample(frac=1, axis=1, random_state=0).assign(Sn_p=0.01, St_n=12)
    assert_frame_equal(razor(shuffled).summary, expected)
    with pytest.raises(BaciqError, match=r"both Sn_1 and Sn\."):
        razor(wide.assign(Sn=wide.filter(like="Sn").mean(axis=1)))

    rows = long.drop(columns="replicate")
    assert_frame_equal(razor(pd.concat([rows, rows[:30]])).summary, expected)
    once = razor(long.assign(St=long["St"].where(long["replicate"] == 1))).summary
    copied = razor(long.assign(St=long.groupby("protein")["St"].transform("first"))).summary
    assert_frame_equal(copied, once)


def test_unequal_mixing_and_swapped_labels_are_warned_of():
    long = simulate_silac(100)[0].drop(columns="Rt")
    assert warnings_of(long) == ""
    assert "Sn/Sc of the median protein is 1.1" in warnings_of(long.assign(Sn=long["Sn"] * 1.15))
    swapped = long["St"] ** np.where(long["replicate"] == 2, -1, 1)
    assert "St go opposite ways" in warnings_of(long.assign(St=swapped))


@pytest.mark.parametrize(
    ("ratios", "options", "message"),
    [
        (table((1, 2), columns=["Sn", "St"]), {}, "lacks the column Sc"),
        (table((-1, 2, 1)), {}, "Give ratios, not logs"),
        (table((1, "high", 1)), {}, "expected a number under Sc"),
        (table((1, 2, 1)).assign(protein="Total"), {}, "Total is no protein"),
        (table((1, 2, NAN)), {}, "no value of St"),
        (table((1, 2, 1)), {"enrichment": 2}, "there is none"),
        (table((1, 2, 1)), {"enrichment": -2}, "positive number"),
        (table((1, 2, 1)), {"level": 0.9}, "--level is only for TMT"),
        (table((1, 2, 1)), {"nucleus": "N"}, "no experiments to name"),
        (table((1, 2, 1)), {"nucleus": "a:b"}, "once each"),
    ],
)
def test_bad_input(ratios, options, message):
    with pytest.raises(BaciqError, match=message):
        razor(ratios, **options)


@pytest.mark.parametrize(("replicates", "biological_sd"), [(1, 0), (2, 0.1)])
def test_intervals_from_tmt_cover_the_truth(replicates, biological_sd):
    spectra, design, truth = simulate_razor(500, replicates=replicates, biological_sd=biological_sd)
    sides = {"nucleus": "nuc_s:nuc_u", "cytoplasm": "cyto_s:cyto_u", "total": "total_s:total_u"}
    found = razor(spectra, **sides, design=design, multiplier=2).summary
    moved = truth["f_s"] != truth["f_u"]
    for name in ("f_u", "f_s", "St"):
        inside = truth[name].between(found[f"{name}_low"], found[f"{name}_high"])
        assert inside[moved].mean() > 0.88  # three standard errors below 0.95
        assert inside.mean() > 0.92
    assert (found["f_u_high"] - found["f_u_low"])[moved].median() < 0.4
    assert (found["p_redistribution"][~moved] < 0.05).mean() == pytest.approx(0.05, abs=0.03)


def test_the_plane_shows_each_protein_where_equation_3_puts_it():
    (axes, _) = razor(table((4, 0.5, 1), (1, 4, 2))).plot().axes
    points = np.vstack([part.get_offsets() for part in axes.collections[2:]])
    np.testing.assert_allclose(points, [[2, -1], [-1, 1]])
