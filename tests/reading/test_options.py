"""An option is applied, or refused; it is never recorded as used and then ignored."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from baciq_ms import BaciqError, quantify, read

TAGS = ["126", "127N", "128C"]
SHARES = np.array([[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]])
LOT = pd.DataFrame(SHARES, TAGS, TAGS).reset_index()
AMOUNTS = np.array([[100.0, 200, 400], [50, 110, 190], [80, 150, 330]])
FRAME = pd.DataFrame(AMOUNTS @ SHARES, columns=TAGS).assign(protein="P1")
PLAIN = {"multiplier": 2, "normalize": "none"}


@pytest.mark.parametrize(
    "option",
    [
        {"unit": "intensity"}, {"fdr": 0.05}, {"label": "tmt10"}, {"channels": TAGS[:2]},
        {"tolerance": 3}, {"corrected": True}, {"window": 1}, {"max_misfit": 2},
    ],
    ids=lambda option: next(iter(option)),
)  # fmt: skip
def test_an_option_of_reading_comes_too_late_for_a_table(option):
    table = read(FRAME, unit="sn")
    for call in (quantify, read, lambda table, **given: quantify([table], **given)):
        with pytest.raises(BaciqError, match=rf"{next(iter(option))}= acts while files are read"):
            call(table, **option)


def test_the_record_has_the_options_that_the_table_was_read_with():
    table = read(FRAME, unit="sn", fdr=0.05)
    for again in ({}, {"unit": "sn", "fdr": 0.05, "channels": TAGS}):
        settings = quantify(table.take(np.arange(2)), **PLAIN, **again).settings
        assert (settings.unit, settings.fdr) == ("sn", 0.05)
    with pytest.raises(BaciqError, match="fdr= acts while"):
        quantify(table, fdr=0.01)


def test_read_corrects_impurities_and_quantify_does_not_repeat_it():
    table = read(FRAME, unit="sn", impurities=LOT)
    assert table.signal == pytest.approx(AMOUNTS)
    direct = quantify(FRAME, unit="sn", impurities=LOT, **PLAIN)
    for again in ({}, {"impurities": LOT}):
        result = quantify(table, **PLAIN, **again)
        assert_frame_equal(result.summary, direct.summary)
        assert result.settings.impurities == direct.settings.impurities
        assert not any("was not applied" in note.text for note in result.notes)


def test_read_says_which_options_it_leaves_to_quantify(caplog):
    read(FRAME, unit="sn", min_purity=0.9, jobs=1)
    assert "read() does not use min_purity=. Give it to quantify()." in caplog.messages
