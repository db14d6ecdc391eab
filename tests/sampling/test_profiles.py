"""``--profiles``, as a user meets it."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, quantify
from baciq_ms.analysis.assemble import PROFILE_GROUP
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate

ENDS = ["fraction_low", "fraction", "fraction_high"]


def profiles_of(table, proteins, **options):
    result = quantify(table, profiles=True, proteins=proteins, multiplier=2, jobs=1, **options)
    return result, contents_of(result).frame("profiles")


def log_ratios(result, b, a, protein=0):
    draws = contents_of(result).array(f"{PROFILE_GROUP}/profile")[:, :, protein]
    return np.log2(draws[..., b] / draws[..., a]).ravel()


@pytest.mark.parametrize("prior", ["paper", "learned"])
def test_two_conditions_give_the_beta_binomial(backend, prior):
    table, design, truth = simulate(30, 90, replicates=2, loading=[1, 2, 4, 5], seed=2)
    names = sorted([truth["protein"][0], truth["protein"][truth["changed"]].iloc[-1]])
    result, profiles = profiles_of(table, names, design=design, stack=True, prior=prior)
    for name, row in profiles[profiles["condition"] == "B"].set_index("protein").iterrows():
        posterior = result.posterior(name)
        below = np.array([posterior.probability(below=row[e], scale="fraction") for e in ENDS])
        wanted = np.array([0.025, 0.5, 0.975])
        error = np.sqrt(wanted * (1 - wanted) / row[["ess_bulk", "ess_tail"]].min())
        assert (np.abs(below - wanted) < 4 * error).all()


def test_loading_is_removed_and_a_weak_channel_stays_noisy(backend):
    loading = np.array([1, 1, 1 / 16, 1])
    rng = np.random.default_rng(0)
    ions = rng.poisson(400 * loading, (600, 4))
    ions[:4] = 400 * loading * [1, 1, 1, 2]
    table = pd.DataFrame(ions / 2, columns=list("abcd"))
    table["protein"] = [f"P{row // 4:03}" for row in range(600)]
    result, profiles = profiles_of(table, ["P000"], unit="sn", compare="c:a")
    np.testing.assert_allclose(profiles["fraction"], [0.2, 0.2, 0.2, 0.4], atol=0.01)
    for column, counted in ((1, 1600), (2, 100)):
        from_ions = np.sqrt(1 / 1600 + 1 / counted) / np.log(2)
        assert 0.95 < log_ratios(result, column, 0).std() / from_ions < 1.3


def separate_plexes(bridge):
    """A and B in one plex and C in another. P0 is 1:2:4, and only the first plex has P1."""
    rows = [("one", f"P{at}", 100, 200 if at == 0 else 100, 300) for at in range(30)] * 2
    rows += [("two", f"P{at}", *[4000 if at == 0 else 1000] * 2, 750) for at in range(30)] * 2
    table = pd.DataFrame(rows, columns=["run", "protein", "126", "127N", "128C"])
    table = table[(table["run"] != "two") | (table["protein"] != "P1")]
    design = pd.DataFrame(
        {
            "run": ["one"] * 3 + ["two"] * 3,
            "plex": ["one"] * 3 + ["two"] * 3,
            "channel": ["126", "127N", "128C"] * 2,
            "condition": ["A", "B", "pool", "C", "C", "pool"],
            "role": ["sample", "sample", "bridge" if bridge else "empty"] * 2,
        }
    )
    return table, {"design": design, "unit": "sn", "compare": "B:A"}


def test_a_bridge_links_conditions_in_separate_plexes(backend):
    table, options = separate_plexes(bridge=True)
    _, profiles = profiles_of(table, ["P0", "P1"], **options)
    assert profiles["condition"].tolist() == ["A", "B", "C"] * 2
    np.testing.assert_allclose(profiles["fraction"][:3], np.array([1, 2, 4]) / 7, atol=0.015)
    assert profiles["fraction"][3:].isna().all()
    assert profiles["note"].tolist() == [""] * 3 + ["its plexes do not link all conditions"] * 3


def test_conditions_that_nothing_links_are_refused():
    table, options = separate_plexes(bridge=False)
    with pytest.raises(BaciqError, match="--profiles needs"):
        profiles_of(table, None, **options)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_command_writes_profiles_that_arviz_and_xarray_open(stanli_only, command, tmp_path):
    arviz, xarray = pytest.importorskip("arviz"), pytest.importorskip("xarray")
    (tmp_path / "in.csv").write_text("protein,a,b,c\nP1,10,20,70\nP1,22,39,140\nP2,50,50,0\n")
    (tmp_path / "chosen.txt").write_text("P2\n")
    done = command(
        "quantify", tmp_path / "in.csv", "--unit", "sn", "--multiplier", 2, "--normalize", "none",
        "--compare", "b:a", "--engine", "stan", "--profiles", "--proteins", tmp_path / "chosen.txt",
        "--draws", 40, "--jobs", 1, "--no-report", "-o", tmp_path / "out",
    )  # fmt: skip
    assert done.status == 0, done.err
    written = pd.read_csv(tmp_path / "out/profiles.tsv", sep="\t").fillna("")
    assert written["condition"].tolist() == ["a", "b", "c"]
    assert [note[:9] for note in written["note"]] == ["", "", "no signal"]
    archive = tmp_path / "out/posterior.h5"
    with xarray.open_datatree(archive) as tree:
        profile = tree[PROFILE_GROUP]["profile"].load()
        assert tree["diagnostics"]["protein"].values.tolist() == ["P2"]
    assert dict(profile.sizes) == {"chain": 4, "draw": 10, "profile_protein": 1, "condition": 3}
    np.testing.assert_allclose(profile.sum("condition"), 1, rtol=1e-5)
    opened = arviz.from_netcdf(archive)
    assert opened.posterior["fraction"].shape == (4, 10, 2, 1)
    np.testing.assert_array_equal(opened[PROFILE_GROUP]["profile"], profile)
