"""An archive of every format version must open for ever, and say what it said when it was new."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from baciq_ms import load, reanalyze
from baciq_ms.archive.contents import FORMAT_VERSION

HERE = Path(__file__).parent


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_an_old_archive_gives_its_recorded_answers(version, tmp_path):
    result = load(HERE / f"format_{version}.h5")
    answers = runpy.run_path(HERE / "make_fixture.py")["answers"](result)
    recorded = json.loads((HERE / f"format_{version}.json").read_text())
    for name, value in recorded.items():
        numbers = np.asarray(value).dtype == float
        assert answers[name] == (pytest.approx(value, rel=1e-5) if numbers else value), name
    # Today's model may differ a little from the one that made the archive.
    again = reanalyze(result, engine="exact", profiles=False)
    assert again.summary["log2_ratio"].tolist() == pytest.approx(recorded["log2_ratio"], abs=0.1)
    assert "SIM00002" in result.plot("protein", "SIM00002", "B:A").get_suptitle()
    assert "B:A" in result._repr_html_()
    result.report(tmp_path / "report.html")
    assert "SIM00002" in (tmp_path / "report.html").read_text("utf-8")
