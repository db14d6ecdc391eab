"""Pools, blanks and unused channels must not pass for samples unannounced."""

import pandas as pd
import pytest

from baciq_ms.channels import LABELS
from baciq_ms.design.readers import read_design


def last_channel(frame, cells):
    for column, cell in cells.items():
        frame.loc[5, column] = cell
    design = read_design(frame.fillna("not applicable"))
    assert set(design.rows["role"][:5]) == {"sample"}
    return design.rows["role"][5], any(note.warning for note in design.notes)


@pytest.mark.parametrize(
    ("cells", "role", "warned"),
    [
        ({"source name": "Internal Reference - Pooled Sample"}, "bridge", False),
        ({"source name": "Cambridge 2"}, "sample", False),
        ({"characteristics[pooled sample]": "SN=a;SN=b", "factor value[x]": None}, "bridge", False),
        ({"characteristics[pooled sample]": "SN=a;SN=b"}, "sample", True),
        ({"characteristics[pooled sample]": "not pooled"}, "sample", False),
        ({"characteristics[sample type]": "negative control"}, "sample", True),
        ({"comment[carrier channel]": "TMT131"}, "carrier", False),
        ({"comment[reference channel]": "TMT131N"}, "bridge", False),
    ],
)
def test_sdrf(cells, role, warned):
    columns = {"source name": list("abcdef"), "factor value[x]": list("uuuvvv")}
    columns["comment[label]"] = [f"TMT{tag}" for tag in LABELS["tmt6"]]
    frame = pd.DataFrame(columns | {"comment[data file]": "a.raw"})
    assert last_channel(frame, cells) == (role, warned)


@pytest.mark.parametrize(
    ("cells", "role", "warned"),
    [
        ({"sample": "NA", "condition": "NA"}, "empty", False),
        ({"condition": "NA"}, "sample", True),
        ({"condition": "Pool_2"}, "sample", True),
        ({"condition": "NaCl"}, "sample", False),
    ],
)
def test_our_own_table(cells, role, warned):
    columns = {"channel": LABELS["tmt6"], "sample": list("abcdef"), "condition": list("uuuvvv")}
    assert last_channel(pd.DataFrame(columns), cells) == (role, warned)
