import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

from baciq_ms import BaciqError, SpectrumTable, load, quantify
from baciq_ms.localisation import shift
from baciq_ms.reading.concatenate import concatenate
from baciq_ms.result import contents_of
from baciq_ms.simulation.localisation import simulate_shifts

CHANNELS = {"control": "126:127N", "treated": "127C:128N", "multiplier": 2}
CONDITIONS = {"control": "nuc:cyto", "treated": "nuc_drug:cyto_drug"}


def reference(truth):
    return list(truth["protein"][truth["reference"]])


def covered(found, truth, name):
    return truth[name].between(found[f"{name}_low"], found[f"{name}_high"]).mean()


@pytest.mark.parametrize("null", ["theoretical", "empirical"])
def test_a_tenth_of_3000_proteins_moved(null):
    loading = np.array([1.15, 0.9, 0.85, 1.1])
    table, _, truth = simulate_shifts(3000, loading=loading, seed=1)
    # One more protein, with 100 strong spectra, moves by 0.01 under the same loading.
    rng, amounts = np.random.default_rng(0), loading * [0.3, 0.7, 0.31, 0.69]
    ions = rng.multinomial(4000, rng.dirichlet(2000 * amounts / amounts.sum(), 100))
    ions = ions / ions.mean(axis=0) * 4000 * amounts / amounts.sum()  # by exactly that, on average
    strong = SpectrumTable(pd.DataFrame({"protein": ["Z"] * 100}), ions / 2, table.channels, "sn")
    found = shift(
        concatenate([table, strong]), **CHANNELS, normalize_to=reference(truth), null=null
    )
    found, last = found.summary[:-1], found.summary.iloc[-1]
    called, moved = found["q_value"] < 0.05, truth["shift"] > 0
    assert called[moved].mean() >= 0.7
    assert (~moved[called]).mean() <= 0.08
    assert last["q_value"] < 0.05
    assert last["shift"] == pytest.approx(0.01, abs=0.005)
    assert covered(found, truth, "shift") == pytest.approx(0.95, abs=0.02)
    assert covered(found, truth, "rnc_control") == pytest.approx(0.95, abs=0.02)
    if null == "theoretical":
        apart = (found["shift_low"] > 0) | (found["shift_high"] < 0)
        assert (found["p_value"][apart != (found["p_value"] < 0.05)] - 0.05).abs().le(1e-3).all()


def test_fine_tuning_removes_a_pipetting_error_and_nothing_normalises_by_default():
    table, _, truth = simulate_shifts(200)
    table, still = replace(table, signal=table.signal * [1, 1, 1.15, 1]), truth["shift"] == 0
    tuned, raw = (shift(table, **CHANNELS, balance=balance).summary for balance in (True, False))
    assert (raw["p_up"][still] > 0.5).mean() > 0.85
    assert (tuned["p_up"][still] > 0.5).mean() == pytest.approx(0.5, abs=0.06)
    assert tuned["rnc_control"].median() == pytest.approx(truth["rnc_control"].median(), abs=0.02)
    assert truth["rnc_control"].median() < 0.45


def test_replicates_with_unequal_loading():
    table, design, truth = simulate_shifts(200, replicates=3, biological_sd=0.1, loading=0.4)
    found = shift(table, **CONDITIONS, design=design, multiplier=2).summary
    assert (found["p_value"][truth["shift"] == 0] < 0.05).mean() < 0.08
    assert (found["q_value"][truth["shift"] > 0] < 0.05).mean() > 0.4


def test_an_error_that_both_states_share_cancels():
    """The nuclei are one plex and the cytoplasms another, linked by a bridge."""
    table, design, truth = simulate_shifts(400, replicates=3, biological_sd=0.2, seed=3)
    rng, protein = np.random.default_rng(0), pd.factorize(table.spectra["protein"], sort=True)[0]
    plexes, rows = [], []
    for side, plex in enumerate(("nuclei", "cytoplasms")):
        pool = table.signal.mean(axis=1) * 2 ** rng.normal(0, 0.2, 400)[protein]
        signal = np.column_stack([table.signal[:, side::2], rng.poisson(2 * pool) / 2])
        plexes.append(
            SpectrumTable(table.spectra.assign(plex=plex), signal, tuple("abcdefg"), "sn")
        )
        held = [*design["condition"][side::2], "bridge"]
        rows += [(plex, *channel) for channel in zip("abcdefg", held, strict=True)]
    design = pd.DataFrame(rows, columns=["plex", "channel", "condition"])
    found = shift(concatenate(plexes), **CONDITIONS, design=design, multiplier=2).summary
    # Taken as independent, the two would give intervals 1.6 times too wide.
    assert (found["p_value"][truth["shift"] == 0] < 0.2).mean() == pytest.approx(0.2, abs=0.06)
    assert covered(found, truth, "shift") == pytest.approx(0.95, abs=0.03)


def test_an_archive_gives_the_same_and_does_not_pass_on_its_median(tmp_path):
    table = simulate_shifts(60).table
    signal = table.signal * np.where((table.spectra[["protein"]] == "SIM00002"), [1, 1, 0, 0], 1)
    table = replace(table, signal=signal)
    quantify(table, compare="127N:126", multiplier=2, min_fold=1.5).save(tmp_path / "a.h5")
    found = shift(tmp_path / "a.h5", **CHANNELS).summary
    assert_frame_equal(found, shift(table, **CHANNELS).summary)
    assert found["note"][1] == "treated: no signal in either side"
    assert found["shift"].isna().tolist() == [row == 1 for row in range(60)]


def test_what_cannot_be_done():
    table = simulate_shifts(20).table
    for treated in ("127C:127N", "126:127N"):
        with pytest.raises(BaciqError, match="share a channel"):
            shift(table, control="126:127N", treated=treated)
    with pytest.raises(BaciqError, match="--control takes NUCLEUS:CYTOPLASM"):
        shift(table, control="126", treated="127C:128N")
    with pytest.raises(BaciqError, match="empirical null needs 30"):
        shift(table, **CHANNELS, null="empirical")
    with pytest.raises(BaciqError, match="--compare has no meaning"):
        shift(table, **CHANNELS, compare="126:127N")
    assert any("Not fine-tuned" in note.text for note in shift(table, **CHANNELS).result.notes)


def test_the_example(command, example_data, tmp_path):
    folder = example_data / "localisation"
    states = ["--control", "126:127N", "--treated", "127C:128N", "-o", tmp_path]
    lists = ["--normalize-to", folder / "reference.txt", "--overlap", folder / "known_cargo.txt"]
    assert command("shift", folder / "shift.tsv", *states, *lists, "--figures", "svg").status == 0
    found, row = (pd.read_csv(tmp_path / f"{n}.tsv", sep="\t") for n in ("shifts", "overlap"))
    hits = set(found["protein"][(found["q_value"] < 0.05) & (found["shift"] > 0)])
    known = set((folder / "known_cargo.txt").read_text().split())
    tail = stats.hypergeom.sf(len(hits & known) - 1, len(found), len(known), len(hits))
    assert row["p_value"][0] == pytest.approx(tail, rel=1e-5, abs=0)
    assert tail < 1e-6
    assert {file.stem for file in tmp_path.glob("*.svg")} == {"shifts", "proteins", "null"}
    stored = contents_of(load(tmp_path)).frame("shifts")
    np.testing.assert_allclose(stored["shift"], found["shift"], rtol=1e-5)
    assert "Choose another -o" in command("shift", tmp_path, *states).err


def test_the_main_job_does_not_import_it():
    script = (
        "import sys, baciq_ms.cli as c, baciq_ms.output.folder, baciq_ms.analysis.reanalyze;"
        "c.build_parser(); sys.exit('baciq_ms.localisation' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
