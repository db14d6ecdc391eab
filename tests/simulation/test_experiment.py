import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baciq_ms import BaciqError
from baciq_ms.simulation import simulate


def test_a_seed_fixes_everything():
    first, again, other = (simulate(20, seed=seed).table.to_frame() for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_two_channels_follow_the_papers_beta_binomial():
    """The randomised probability transform under SciPy's distribution must be uniform."""
    table, _, truth = simulate(
        200, 20_000, replicates=1, changed=0.5, fold=(1, 8), kappa=30, multiplier=2.5
    )
    true = truth.set_index("protein").loc[table.spectra["protein"]]
    ions = (table.signal * 2.5).round()
    law = stats.betabinom(
        ions.sum(axis=1)[:1500],
        (true["kappa"] * true["fraction"])[:1500],
        (true["kappa"] * (1 - true["fraction"]))[:1500],
    )
    jitter = np.random.default_rng(0).random(1500)
    uniform = law.cdf(ions[:1500, 1]) - jitter * law.pmf(ions[:1500, 1])
    assert stats.kstest(uniform, "uniform").pvalue > 0.01


def noiseless(**options):
    simulation = simulate(400, 400, kappa=1e12, ions=1e9, ions_sd=0, **options)
    order = np.argsort(simulation.table.spectra["protein"].to_numpy())
    return np.log2(simulation.table.signal[order]), simulation.truth


def test_changes_loading_and_the_bridge_are_as_asked():
    logs, truth = noiseless(replicates=1, changed=0.25, fold=4, loading=[1, 2, 1], bridge=True)
    assert truth["log2_ratio"].value_counts().to_dict() == {0: 300, 2: 50, -2: 50}
    np.testing.assert_allclose(logs[:, 1] - logs[:, 0] - 1, truth["log2_ratio"], atol=1e-3)
    pool = np.log2((1 + 2 ** truth["log2_ratio"]) / 2)
    np.testing.assert_allclose(logs[:, 2] - logs[:, 0], pool, atol=1e-3)


def test_biological_variation_has_the_asked_size():
    logs, _ = noiseless(replicates=5, changed=0, biological_sd=0.3)
    assert np.sqrt(logs.var(axis=1, ddof=1).mean()) == pytest.approx(0.3, rel=0.04)


def test_plexes_miss_proteins_but_none_is_lost():
    table, design, _ = simulate(1000, 9000, plexes=4, missing=0.3)
    seen = pd.crosstab(table.spectra["protein"], table.spectra["plex"]) > 0
    assert (len(table), len(seen)) == (9000, 1000)
    assert seen.to_numpy().mean() == pytest.approx(0.7, abs=0.03)
    assert design["sample"].nunique() == 4 * 6 + 1
    assert not table.spectra.duplicated(["run", "scan"]).any()
    assert table.spectra.groupby("peptide")["protein"].nunique().max() == 1


def test_a_tiny_kappa_puts_each_spectrum_in_one_channel():
    assert (np.count_nonzero(simulate(20, kappa=1e-7).table.signal, axis=1) == 1).all()


@pytest.mark.parametrize(
    "options", [{"replicates": 18}, {"n_spectra": 5}, {"loading": [1, 2]}], ids=str
)
def test_impossible_experiments_are_refused(options):
    with pytest.raises(BaciqError, match="need"):
        simulate(10, **options)
