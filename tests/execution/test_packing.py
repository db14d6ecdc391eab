import io
import json

import numpy as np
import pandas as pd
import pytest

from baciq_ms.execution.packing import pack, unpack
from baciq_ms.notes import Note
from baciq_ms.simulation import simulate


def round_trip(value):
    stream = io.BytesIO()
    pack(value, stream)
    stream.seek(0)
    return unpack(stream)


@pytest.mark.parametrize(
    "value",
    [
        None,
        [True, 2**70, 0.1, float("inf"), "é\0", b"\xff"],
        {("a", 1): ["list", ["tuple"]], 2: ()},
        (np.float32(0.1), np.int64(3), np.str_("a"), Note("careful", warning=True)),
        np.array([[None, "a"], [1.5, (1, 2)]], dtype=object),
        np.zeros((0, 3), np.float32),
    ],
)
def test_plain_data_comes_back_with_its_types(value):
    assert repr(round_trip(value)) == repr(value)


def test_tables_and_frames_come_back_exactly():
    before = simulate(5, plexes=2)
    after = round_trip(before)
    assert type(after) is type(before)
    assert after.table.channels == before.table.channels
    pd.testing.assert_frame_equal(after.table.to_frame(), before.table.to_frame(), check_exact=True)
    for frame in (before.design, before.truth.set_index("protein").iloc[::-1], pd.DataFrame()):
        pd.testing.assert_frame_equal(round_trip(frame), frame, check_exact=True)


@pytest.mark.parametrize("value", [print, {1}, pd.Series(["a"], dtype="category")])
def test_other_types_are_refused_not_altered(value):
    with pytest.raises(TypeError, match="not plain data"):
        round_trip([value])


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("fractions", "Fraction"),
        ("baciq_ms.errors", "BaciqError"),
        ("baciq_ms.files.writing", "Path"),
    ],
)
def test_only_our_own_records_are_rebuilt(module, name):
    stream = io.BytesIO()
    np.savez(stream, tree=np.frombuffer(json.dumps(["record", module, name, []]).encode(), "u1"))
    stream.seek(0)
    with pytest.raises(ValueError, match="of ours"):
        unpack(stream)
