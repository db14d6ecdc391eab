"""An archive of every format version must open for ever, and say what it said when it was new."""

import json
import runpy
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from baciq_ms import BaciqError, load, quantify, reanalyze
from baciq_ms.results.contents import FORMAT_VERSION
from baciq_ms.simulation import simulate

FIXTURES = Path(__file__).parents[1] / "archive"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_an_old_archive_gives_its_recorded_answers(version, tmp_path):
    result = load(FIXTURES / f"format_{version}.h5")
    answers = runpy.run_path(Path(__file__).with_name("make_fixture.py"))["answers"](result)
    recorded = json.loads((FIXTURES / f"format_{version}.json").read_text())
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


def test_what_a_later_version_adds_is_passed_over(tmp_path):
    def extended(value):
        if isinstance(value, dict):
            return {"later": 1} | {key: extended(item) for key, item in value.items()}
        return list(map(extended, value)) if isinstance(value, list) else value

    with h5py.File(path := shutil.copy(FIXTURES / "format_1.h5", tmp_path), "r+") as file:
        run, spectra = file["run"].attrs, file["spectra"]
        for name in ("settings", "inputs", "reading", "notes", "removed"):
            run[name] = json.dumps(extended(json.loads(run[name])))
        spectra["later"] = spectra["scan"][:]
        columns = json.loads(spectra.attrs["columns"])
        spectra.attrs["columns"] = json.dumps(columns | {"later": "later"})
    old, later = load(FIXTURES / "format_1.h5"), load(path)
    assert later.notes == old.notes
    assert later.table.to_frame().equals(old.table.to_frame())
    again = reanalyze(later, engine="exact", profiles=False)
    assert any(note.warning and "lacks its --later" in note.text for note in again.notes)


def test_a_switch_or_count_that_was_given_as_another_type_still_opens(tmp_path):
    with h5py.File(path := shutil.copy(FIXTURES / "format_1.h5", tmp_path), "r+") as file:
        file["run"].attrs["notes"] = json.dumps([{"text": "From an adapter.", "warning": 1}])
        file["run"].attrs["removed"] = json.dumps([{"reason": "decoys", "count": 2.0}])
    assert load(path).notes[-1].warning is True


def test_today_s_filters_are_not_mixed_with_another_version_s_results(tmp_path):
    quantify(simulate(10, 60).table, compare="127N:126", multiplier=2).save(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file["prepared/protein"][0] = -1
    with pytest.raises(BaciqError, match="kept other spectra"):
        load(tmp_path / "a.h5").plot("posterior-check")
