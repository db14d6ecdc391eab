"""A damaged design gives a layout or a BaciqError."""

import random
from contextlib import suppress

import pandas as pd
import pytest
from mutations import damaged

from baciq_ms import BaciqError
from baciq_ms.design.layout import match_design
from baciq_ms.design.readers import read_design
from baciq_ms.simulation import simulate

TABLE, OURS, _ = simulate(3, replicates=1, plexes=2)
TRIALS = 60
DESIGNS = {
    "ours": OURS.assign(patient=[1, 1, "", 2, 2, ""], time=[0, 2, ""] * 2),
    "msstats": OURS.drop(columns="role")
    .rename(columns={"plex": "Mixture", "sample": "BioReplicate"})
    .replace("bridge", "Norm"),
    "sdrf": OURS.drop(columns="plex").set_axis(
        ["comment[data file]", "comment[label]", "factor value[x]", "source name",
         "characteristics[sample type]"], axis=1,
    ),
    "gygi": pd.DataFrame(
        {"SampleID": OURS["plex"] + "_X" + OURS["channel"] + ".Sn", "Media": OURS["condition"]}
    ).assign(Bridge=[0, 0, 1] * 2),
}  # fmt: skip


@pytest.mark.parametrize("name", DESIGNS)
def test_damage_gives_no_traceback(name, tmp_path):
    rng, path, accepted = random.Random(name), tmp_path / "design.tsv", 0
    for _ in range(TRIALS):
        path.write_bytes(damaged(DESIGNS[name].to_csv(sep="\t", index=False), rng))
        with suppress(BaciqError):
            match_design(read_design(path), TABLE)
            accepted += 1
    assert 0 < accepted < TRIALS
