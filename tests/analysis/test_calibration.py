import json

import pytest

from baciq_ms.simulation import simulate


@pytest.fixture
def calibrate(command, tmp_path):
    def run(table, *options):
        frame = table.to_frame()[["protein", *table.channels]]
        frame.to_csv(path := tmp_path / "spectra.csv", index=False)
        return command("calibrate", path, "--unit", "sn", "--json", *options)

    return run


@pytest.mark.parametrize(
    "truth, shape",
    [
        (2.0, {}),
        (0.7, {"replicates": 1, "ions": 40}),
        (4.5, {"replicates": 5, "changed": 0.5, "loading": 0.5, "kappa": 800}),
    ],
)
def test_the_multiplier_comes_back_from_any_data(calibrate, truth, shape):
    found = json.loads(calibrate(simulate(2000, multiplier=truth, **shape).table).out)
    assert found["multiplier"] == pytest.approx(truth, rel=0.1)
    assert 0.8 * truth < found["low"] < found["multiplier"] < found["high"] < 1.2 * truth


def test_the_papers_fit_on_a_sample_of_known_ratio_with_its_plot(calibrate, tmp_path):
    table = simulate(1000, replicates=1, changed=0, kappa=1e7, loading=[3, 4], multiplier=2.6).table
    run = calibrate(table, "--compare", "127N:126", "-o", tmp_path / "fit.svg")
    found = json.loads(run.out)
    assert found["method"] == "binned CV"
    assert found["multiplier"] == pytest.approx(2.6, rel=0.05)
    assert found["low"] < 2.6 < found["high"]
    assert "warning" not in run.err
    assert "CV of the fraction" in (tmp_path / "fit.svg").read_text()


def test_the_papers_fit_warns_when_the_ratio_is_not_constant(calibrate):
    run = calibrate(simulate(1000, replicates=1, changed=0.3).table, "--compare", "127N:126")
    assert "not the same in every spectrum" in run.err


@pytest.mark.parametrize("options", [[], ["--compare", "127N:126"]])
def test_too_little_data_is_refused(calibrate, options):
    run = calibrate(simulate(5, 12).table, *options)
    assert (run.status, run.out) == (1, "")
    assert "Give more data" in run.err


def test_a_dilution_series_agrees_with_equal_channels_of_the_same_study(command, shared):
    equal, diluted = (
        json.loads(command("calibrate", shared / f"data/truth/yeast_{name}.tsv", "--json").out)
        for name in ("equal", "dilution")
    )
    assert 1 / 1.5 < diluted["multiplier"] / equal["multiplier"] < 1.5
