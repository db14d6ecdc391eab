"""What makes the archive small must not change its answers."""

import h5py
import numpy as np
import pytest
from scipy import stats

from baciq_ms import load, quantify
from baciq_ms.inference.curves import Curves, expit, logit
from baciq_ms.results import contents
from baciq_ms.results.rounding import rounded_curves, rounded_fractions
from baciq_ms.simulation import simulate

PROBABILITIES = np.array([0.025, 0.5, 0.975])


@pytest.mark.parametrize(("centre", "scale"), [(0, 1), (0.3, 0.02), (9, 1e-6), (-20, 5)])
def test_rounded_curves_keep_their_quantiles_and_tails(centre, scale):
    law = stats.t(4, centre, scale)
    x = centre + scale * np.sinh(np.linspace(-5, 5, 64))[None]
    exact = Curves(x, law.logpdf(x))
    rounded = Curves(*rounded_curves(exact))
    assert not np.array_equal(rounded.x, x)
    moved = rounded.quantiles(PROBABILITIES) - exact.quantiles(PROBABILITIES)
    assert np.abs(moved).max() < 1e-4 * scale
    far = law.ppf(1e-6)
    assert rounded.tails(far)[0] == pytest.approx(exact.tails(far)[0], rel=1e-3)


def test_rounded_draws_keep_extreme_ratios():
    x = np.random.default_rng(0).normal([[0], [-15], [6]], [[0.01], [3], [1]], (3, 500))
    fractions = expit(x).astype("f4")
    moved = logit(rounded_fractions(fractions).astype(float)) - logit(fractions.astype(float))
    assert (np.abs(moved).max(axis=1) < 0.005 * x.std(axis=1)).all()


@pytest.mark.parametrize(("asked", "stored", "given"), [(None, 100, 1000), (1000, 1000, 1000)])
def test_a_large_result_stores_fewer_draws_unless_asked(
    asked, stored, given, tmp_path, monkeypatch
):
    monkeypatch.setattr(contents, "_ALL_DRAWS", 1000)
    fresh = quantify(simulate(300, 900).table, compare="127N:126", multiplier=2, draws=asked)
    fresh.save(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5") as file:
        fractions = file["posterior/fraction"][...].reshape(-1, 300)
    assert len(fractions) == stored
    low, middle, high = fresh.summary[["fraction_low", "fraction", "fraction_high"]].to_numpy().T
    assert np.abs((np.median(fractions, axis=0) - middle) / (high - low)).max() < 0.005
    inside = ((fractions > low) & (fractions < high)).mean(axis=0)
    assert inside == pytest.approx(0.95, abs=0.011)
    first, second = (
        each.posterior("SIM00290").draws() for each in (fresh, load(tmp_path / "a.h5"))
    )
    assert (len(first), first.tolist()) == (given, second.tolist())
