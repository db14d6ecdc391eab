import json
import subprocess
import sys
from dataclasses import replace

import h5py
import numpy as np
import pandas as pd
import pytest
from odd_names import COVARIATES, PROTEINS, odd_result
from pandas.testing import assert_frame_equal

from baciq_ms import BaciqError, load, quantify, read
from baciq_ms.result import contents_of
from baciq_ms.results import reader, writer
from baciq_ms.results.serial import to_json
from baciq_ms.simulation import simulate


@pytest.fixture(scope="module")
def fresh():
    return odd_result()


@pytest.fixture(scope="module")
def path(fresh, tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "posterior.h5"
    fresh.save(path)
    return path


def everything(result):
    contents = contents_of(result)
    tables = ("summary", "abundances", "coverage", "proteins", "spectra", "prepared", "channels")
    frames = [contents.frame(name) for name in (*tables, "design")]
    arrays = ("curves/log_ratio", "curves/log_density", "reporters/signal")
    frames += [pd.DataFrame(contents.array(name).ravel()) for name in arrays]
    return to_json(contents.record), result.proteins, frames


def test_memory_and_file_answer_alike(fresh, path):
    loaded = load(path.parent)
    (record, proteins, frames), stored = everything(fresh), everything(loaded)
    assert (json.loads(json.dumps(record)), proteins) == stored[:2]
    for first, second in zip(frames, stored[2], strict=True):
        assert_frame_equal(first, second, check_exact=True)
    assert set(PROTEINS) < set(loaded.proteins)
    assert set(COVARIATES) < set(loaded.settings.design)
    assert loaded.notes == fresh.notes
    assert_frame_equal(loaded.table.to_frame(), fresh.table.to_frame())
    for protein in PROTEINS[:4]:
        for comparison in fresh.comparisons:
            first, second = (each.posterior(protein, comparison) for each in (fresh, loaded))
            assert first.draws().tolist() == second.draws().tolist()
            assert first.probability(above=0.1) == second.probability(above=0.1)
            assert_frame_equal(*(each.spectra(protein, comparison) for each in (fresh, loaded)))


def test_abundances_are_made_on_demand_after_a_run_without_them(tmp_path):
    table = simulate(30).table
    quantify(table, compare="127N:126", multiplier=2).save(tmp_path / "a.h5")
    assert_frame_equal(
        load(tmp_path / "a.h5").abundances,
        quantify(table, multiplier=2).abundances,
        check_dtype=False,
    )


def test_text_that_hdf5_cannot_hold_and_a_long_list(tmp_path):
    table = simulate(30).table
    run = pd.Series(["caf\udce9"] * len(table), dtype=object)
    spectra = table.spectra.assign(run=run, description="a\0b")
    names = [f"SIM{number:05}" for number in range(1, 9000)]  # beyond an attribute's 64 kB
    options = {"compare": "127N:126", "normalize_to": names}
    quantify(replace(table, spectra=spectra), **options).save(tmp_path / "a.h5")
    loaded = load(tmp_path / "a.h5")
    assert loaded.table.spectra.loc[0, ["run", "description"]].tolist() == ["caf\ufffd", "a\ufffdb"]
    assert loaded.settings.normalize_to == names


def test_channels_named_like_columns_stay_apart():
    frame = pd.DataFrame({"protein": "P", "x": [50.0, 210], "y": [104.0, 395]})
    table = replace(read(frame, unit="sn"), channels=("ions", "fraction"))
    spectra = quantify(table, multiplier=2, normalize="none").spectra("P")
    assert spectra["ions signal"].tolist() == [50, 210]
    assert spectra["ions"].tolist() == [308, 1210]
    assert spectra["fraction"].tolist() == pytest.approx([104 / 154, 395 / 605])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_and_xarray_open_it(fresh, path):
    arviz, xarray = pytest.importorskip("arviz"), pytest.importorskip("xarray")
    draws = fresh.posterior("Å/β <b>", "a/b:drug+").draws("fraction")
    with xarray.open_datatree(path) as tree:
        for posterior in (tree["posterior"], arviz.from_netcdf(path).posterior):
            fraction = posterior["fraction"]
            assert fraction.dims == ("chain", "draw", "protein", "comparison")
            one = fraction.sel(protein="Å/β <b>", comparison="a/b:drug+")
            assert one.values.ravel().tolist() == draws.tolist()
        np.testing.assert_array_equal(tree["summary"]["p_value"], fresh.summary["p_value"])
        assert json.loads(tree["run"].attrs["settings"])["draws"] == 200
        assert tree["spectra"]["decoy"].dtype == bool


def test_one_protein_reads_a_small_part_of_the_file(tmp_path, monkeypatch):
    path = tmp_path / "big.h5"
    quantify(simulate(1200, 2400).table, compare="127N:126", multiplier=2, draws=4000).save(path)
    sizes, open_file = [], h5py.File

    class Counting:
        def __init__(self, stream):
            self.seek, self.tell, self.read = stream.seek, stream.tell, stream.read
            self.stream = stream

        def readinto(self, buffer):
            sizes.append(self.stream.readinto(buffer))
            return sizes[-1]

    with path.open("rb") as stream:
        monkeypatch.setattr(reader.h5py, "File", lambda *_, **__: open_file(Counting(stream), "r"))
        result = load(path)
        assert len(result.posterior("SIM01000").draws()) == 4000
        assert len(result.spectra("SIM01000")) > 0
    assert 0 < sum(sizes) < 0.1 * path.stat().st_size


def test_foreign_newer_and_absent_files(path, tmp_path):
    (tmp_path / "text.h5").write_text("protein\ta\tb\n")
    (tmp_path / "empty.h5").touch()
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["x"], file.attrs["format"] = [1, 2], [1, 2]
    for name in ("text", "empty", "other"):
        with pytest.raises(BaciqError, match=rf"{name}\.h5 is not a baciq-ms archive"):
            load(tmp_path / f"{name}.h5")
    with pytest.raises(BaciqError, match="There is no archive at"):
        load(tmp_path)
    load(path).save(newer := tmp_path / "newer.h5")
    with h5py.File(newer, "r+") as file:
        del file["curves"]
    with pytest.raises(BaciqError, match=r"damaged or incomplete.*curves"):
        load(newer)
    with h5py.File(newer, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(BaciqError, match=r"format version 99.*Install a newer"):
        load(newer)


@pytest.mark.parametrize("share", [0.001, 0.5, 0.999])
def test_a_truncated_file(path, tmp_path, share):
    data = path.read_bytes()
    (tmp_path / "cut.h5").write_bytes(data[: int(share * len(data))])
    with pytest.raises(BaciqError, match=r"cut\.h5 is damaged or incomplete"):
        load(tmp_path / "cut.h5")


def test_changed_numbers_names_and_settings_are_noticed(path, tmp_path):
    with h5py.File(path) as file:
        numbers = file["summary/log2_ratio"].id.read_direct_chunk((0,))[1][:100]
    for old in (numbers, b"SIM00021", b'"level": 0.9'):
        data = path.read_bytes()
        assert old in data
        (tmp_path / "bad.h5").write_bytes(data.replace(old, old[:-1] + bytes([old[-1] ^ 1])))
        with pytest.raises(BaciqError, match="damaged"):
            everything(load(tmp_path / "bad.h5"))


def test_a_file_replaced_after_loading(fresh, tmp_path):
    fresh.save(tmp_path / "a.h5")
    loaded = load(tmp_path / "a.h5")
    fresh.save(tmp_path / "a.h5")
    with pytest.raises(BaciqError, match="replaced by another run"):
        loaded.posterior("NA", "drug-:drug+")


@pytest.fixture
def earlier(command, example_data, tmp_path):
    """The arguments of a second run into a folder, and a check that the folder is as it was."""
    run = ["quantify", example_data / "discoverer_PSMs.txt", "--no-report", "-o", tmp_path]
    run += ["--multiplier", "2"]
    assert command(*run, "--compare", "127N:126").status == 0

    def files():
        return {file.name: file.is_file() and file.read_bytes() for file in tmp_path.iterdir()}

    before = files()
    return [*map(str, run), "--compare", "131N:126"], lambda: files() == before


@pytest.mark.parametrize(
    ("trouble", "status", "message"),
    [(KeyboardInterrupt(), 130, "Interrupted"), (OSError(28, "No space left"), 1, "No space")],
)
def test_a_failed_run_leaves_earlier_results(
    earlier, command, monkeypatch, trouble, status, message
):
    def fail(*_):
        raise trouble

    monkeypatch.setattr(writer, "_write_draws", fail)  # proteins.tsv is written by then
    outcome = command(*earlier[0])
    assert (outcome.status, message in outcome.err) == (status, True)
    assert earlier[1]()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without warning")
def test_a_terminated_run_leaves_earlier_results(earlier):
    script = (
        "import signal, sys; from baciq_ms import cli; from baciq_ms.results import writer;"
        "writer._write_draws = lambda *_: signal.raise_signal(signal.SIGTERM);"
        "sys.exit(cli.main())"
    )
    done = subprocess.run([sys.executable, "-c", script, *earlier[0]], capture_output=True)
    assert done.returncode == 130
    assert earlier[1]()
