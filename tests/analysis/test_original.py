"""The ``baciq`` command."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms.cli.original import main

SPECTRA = "Protein ID,sequence,x,y,z\nZ9,AK,100,300,600\n007,CK,0,50,1\nZ9,DK,210,590,1200\n"


@pytest.fixture
def baciq(tmp_path):
    def run(*flags, content=SPECTRA, out="out.csv"):
        (tmp_path / "in.csv").write_text(content)
        if main(["-i", str(tmp_path / "in.csv"), "-o", str(tmp_path / out), *flags]):
            return None
        return pd.read_csv(tmp_path / out, dtype={"Protein ID": str}).set_index("Protein ID")

    return run


def test_it_matches_the_authors_program_within_its_own_noise(baciq, shared):
    content = (shared / "reference/original_input.csv").read_text()
    ours = baciq("-c1", "a", "-c2", "b", "-s", "1", content=content)
    theirs = pd.read_csv(shared / "reference/original_output.csv", index_col=0)
    assert ours.index.tolist() == theirs.index.tolist()
    assert ours.columns.tolist() == theirs.columns.tolist()
    # Two runs of their program differ by 0.0004 at the median and 0.007 at worst.
    assert np.median(np.abs(ours - theirs)) < 0.0004
    assert np.abs(ours - theirs).to_numpy().max() < 0.007


def test_quantiles_come_in_input_order_under_their_probabilities(baciq):
    flags = ["-c", "0.9", "--tuning", "500", "--batch-size", "10"]
    table = baciq("--channel1", "x", "--channel2", "y", *flags, out="out.csv.gz")
    assert table.index.tolist() == ["Z9", "007"]
    assert table.columns.tolist() == ["0.05", "0.5", "0.95"]
    assert table["0.05"]["Z9"] < 0.26 < table["0.95"]["Z9"]


def test_sum_and_scaling_and_the_floor(baciq):
    by_hand = "Protein ID,x,others\nZ9,200,1800\n007,1,102\nZ9,420,3580\n"
    expected = baciq("-c1", "x", "-c2", "others", content=by_hand)
    assert baciq("-c1", "x", "-c2", "sum", "-s", "2").equals(expected)


def test_histograms_sum_to_the_draws_and_agree_with_the_quantiles(baciq):
    bins = baciq("-c1", "x", "-c2", "y", "-b", "0.01", "--samples", "500", "--chains", "4")
    assert bins.columns.tolist()[::33] == ["0.0", "0.33", "0.66", "0.99"]
    assert (bins.sum(axis=1) == 2000).all()
    middle = (bins.cumsum(axis=1) >= 1000).idxmax(axis=1).astype(float) + 0.005
    assert middle.to_numpy() == pytest.approx(baciq("-c1", "x", "-c2", "y")["0.5"], abs=0.0051)


@pytest.mark.parametrize(
    "flags, out, cause",
    [
        (["-c1", "x", "-c2", "w"], "out.csv", "x, y, z"),
        (["-c1", "x", "-c2", "x"], "out.csv", "second channel"),
        (["-c1", "x", "-c2", "sequence"], "out.csv", "AK"),
        (["-c1", "x", "-c2", "y"], "in.csv", "would be overwritten"),
    ],
)
def test_mistakes_are_named(baciq, capsys, tmp_path, flags, out, cause):
    assert baciq(*flags, out=out) is None
    assert cause in capsys.readouterr().err
    assert (tmp_path / "in.csv").read_text() == SPECTRA
