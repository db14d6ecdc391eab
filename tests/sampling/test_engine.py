"""``--engine stan``, as a user meets it."""

import logging

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, load, quantify
from baciq_ms.result import contents_of
from baciq_ms.sampling import fits
from baciq_ms.simulation import simulate

ENDS = ["log2_ratio_low", "log2_ratio", "log2_ratio_high"]
TABLE = simulate(60, 200, replicates=1, seed=3).table
FIRST, SECOND, THIRD = sorted(set(TABLE.spectra["protein"]))[:3]
OPTIONS = {"multiplier": 2, "jobs": 1, "draws": 400, "model": "uncorrected"}


def sampled(proteins, **options):
    return quantify(TABLE, **OPTIONS | {"engine": "stan", "proteins": proteins} | options)


def warnings_of(result):
    return [note.text for note in result.notes if note.warning and "Stan" in note.text]


def assert_only_these_were_sampled(result, exact, proteins):
    rows = result.summary["protein"].isin(proteins).to_numpy()
    ours, theirs = (r.summary[ENDS].to_numpy() for r in (result, exact))
    np.testing.assert_array_equal(ours[~rows], theirs[~rows])
    apart = np.abs(ours - theirs)[rows] / np.ptp(theirs[rows], axis=1, keepdims=True)
    assert apart.min() > 0 and apart.max() < 0.12
    columns = ["p_up", "q_value", "note"]
    pd.testing.assert_frame_equal(result.summary[columns], exact.summary[columns])
    diagnostics = contents_of(result).frame("diagnostics")
    assert diagnostics["protein"].tolist() == result.summary["protein"][rows].tolist()
    assert (diagnostics["ess_tail"] > 400).all() and (diagnostics["disagreement"] < 4).all()
    assert not warnings_of(result)


@pytest.mark.parametrize(
    ("prior", "proteins", "program"),
    [("paper", 60, "paper"), ("learned", 60, "protein"), ("pooled", 3, "pooled")],
)
def test_chosen_proteins_get_stans_intervals(backend, prior, proteins, program, capfd):
    table = simulate(proteins, 3 * proteins, replicates=1, seed=3).table
    options = OPTIONS | {"prior": prior, "normalize": "none"}
    result = quantify(table, engine="stan", proteins=[SECOND], **options)
    assert_only_these_were_sampled(result, quantify(table, **options), [SECOND])
    assert any(f"{backend} ({program}.stan)" in note.text for note in result.notes)
    assert capfd.readouterr().out == ""


def test_replicates_in_plexes_that_lack_proteins(backend):
    table, design, _ = simulate(40, conditions=3, replicates=2, plexes=2, missing=0.4, seed=1)
    options = OPTIONS | {"design": design, "compare": ["B:A", "C:A", "C:B"]}
    exact = quantify(table, **options)
    plexes = exact.abundances.groupby("protein")["plex"].nunique()
    names = [plexes.idxmin(), plexes.idxmax()]
    result = quantify(table, engine="stan", proteins=names, **options)
    assert_only_these_were_sampled(result, exact, names)
    b_a, c_a, c_b = (result.posterior(names[0], name).draws() for name in options["compare"])
    np.testing.assert_allclose(b_a + c_b, c_a, atol=1e-5)  # one joint posterior


def test_draws_depend_on_the_seed_and_on_nothing_else(stanli_only, monkeypatch):
    alone = sampled([THIRD]).posterior(THIRD).draws()
    monkeypatch.setattr(fits, "_BATCH", 2)
    among_others = sampled([FIRST, SECOND, THIRD], jobs=2).posterior(THIRD).draws()
    np.testing.assert_array_equal(alone, among_others)
    assert len(alone) == 400
    assert np.isin(sampled([THIRD], seed=1).posterior(THIRD).draws(), alone).mean() < 0.1


def test_a_run_resumes_but_never_from_other_inputs(stanli_only, monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(fits, "_BATCH", 1)
    whole = sampled([FIRST, SECOND], cache=tmp_path)
    next(tmp_path.iterdir()).unlink()
    with caplog.at_level(logging.INFO, "baciq_ms"):
        resumed = sampled([FIRST, SECOND], cache=tmp_path)
    assert "1 of 2 were kept" in caplog.text
    pd.testing.assert_frame_equal(whole.summary, resumed.summary)

    def refuse(*_):
        raise LookupError("sampled again")

    monkeypatch.setattr(fits, "run_chains", refuse)
    sampled([FIRST], cache=tmp_path)
    changes = {"seed": 1, "level": 0.9, "draws": 40, "multiplier": 2.1, "prior": "pooled"}
    for name, value in changes.items():
        with pytest.raises(LookupError):
            sampled([FIRST], cache=tmp_path, **{name: value})


def test_trouble_is_tried_again_and_then_shown(stanli_only, monkeypatch):
    efforts = []

    def astray(backend, program, data, variables, seed, effort):
        efforts.append(effort.acceptance)
        draws = np.random.default_rng(0).normal(3, 1, (4, effort.draws, 1))
        return type("Chains", (), {"variables": {"logit_mu": draws}, "divergences": 7})

    monkeypatch.setattr(fits, "run_chains", astray)
    result = sampled([FIRST])
    assert efforts == [0.8, 0.99]
    (note,) = filter(None, result.summary["note"])
    assert note.startswith("Stan: 7 divergences") and "from the exact engine" in note
    (warning,) = warnings_of(result)
    assert FIRST in warning


def test_a_failed_fit_leaves_the_integrated_result(stanli_only, monkeypatch, tmp_path):
    def fail(*_):
        raise RuntimeError("Initialization failed")

    monkeypatch.setattr(fits, "run_chains", fail)
    sampled([FIRST], profiles=True).save(tmp_path / "posterior.h5")
    result = load(tmp_path)
    pd.testing.assert_frame_equal(result.summary[ENDS], quantify(TABLE, **OPTIONS).summary[ENDS])
    assert "Initialization failed" in result.summary["note"][0]
    assert contents_of(result).frame("profiles")["fraction"].isna().all()
    assert len(warnings_of(result)) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"proteins": [FIRST]}, "Add --engine stan or --profiles"),
        ({"proteins": ["nobody"], "engine": "stan"}, "None of the names in --proteins"),
        ({"level": 0.99999, "engine": "stan"}, "at most 0.999"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(BaciqError, match=message):
        quantify(TABLE, **OPTIONS | options)
