"""Whatever stops a run, its folder holds one whole run."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from baciq_ms import BaciqError
from baciq_ms.files.writing import staged_folder
from baciq_ms.simulation import simulate

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
NAMES = ("a.txt", "b.txt", "c.txt")


def write(folder, run):
    with staged_folder(folder) as scratch:
        for name in NAMES:
            (scratch / name).write_text(f"header\n{run}")


def runs_in(folder):
    return [file.read_text().split()[1] for file in folder.glob("*.txt")]


def fail_at(monkeypatch, step, trouble):
    steps, replace = iter(range(99)), Path.replace

    def failing(*arguments):
        moved = replace(*arguments)
        if next(steps) == step:
            trouble()
        return moved

    monkeypatch.setattr(Path, "replace", failing)


@pytest.mark.parametrize("step", range(6))
@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(5, "I/O error")])
def test_a_swap_that_is_interrupted_is_undone(tmp_path, monkeypatch, step, error):
    def trouble():
        raise error

    write(tmp_path, "old")
    fail_at(monkeypatch, step, trouble)
    with pytest.raises((KeyboardInterrupt, BaciqError)):
        write(tmp_path, "new")
    assert (runs_in(tmp_path), len([*tmp_path.iterdir()])) == (["old"] * 3, 3)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("step", range(6))
def test_a_kill_within_the_swap_mixes_nothing_and_the_next_run_undoes_it(
    tmp_path, monkeypatch, step
):
    write(tmp_path, "old")
    if not (child := os.fork()):
        try:
            fail_at(monkeypatch, step, lambda: os.kill(os.getpid(), signal.SIGKILL))
            write(tmp_path, "new")
        finally:
            os._exit(0)
    assert os.WIFSIGNALED(os.waitpid(child, 0)[1])
    assert len(set(runs_in(tmp_path))) <= 1
    with staged_folder(tmp_path):
        pass
    assert (runs_in(tmp_path), len([*tmp_path.iterdir()])) == (["old"] * 3, 3)


def test_runs_into_one_folder_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, [tmp_path] * 24, range(24)))
    assert (len(set(runs_in(tmp_path))), len([*tmp_path.iterdir()])) == (1, 3)


@posix
def test_files_are_not_made_in_a_private_folder(tmp_path):
    """Windows hands a folder's rights down to its files, which keep them when they move."""
    (tmp_path / "usual").mkdir()
    with staged_folder(tmp_path) as scratch:
        modes = {path.stat().st_mode for path in (scratch, scratch.parent, tmp_path / "usual")}
    assert len(modes) == 1


PRELUDE = """
import os, random, resource, signal, time
from pathlib import Path
import pandas as pd
from baciq_ms import load
from baciq_ms.cli import main

def quantify(compare):
    options = "--unit sn --multiplier 2 --jobs 1 --draws 40 -q -o out --compare"
    return main(["quantify", "in.tsv", *options.split(), compare])

def whole_run():
    assert {"posterior.h5", "proteins.tsv", "report.html"} <= set(os.listdir("out"))
    (comparison,) = load("out").comparisons
    assert set(pd.read_csv("out/proteins.tsv", sep="\\t")["comparison"]) == {comparison}
    report = Path("out/report.html").read_text()
    assert comparison in report and report.rstrip().endswith("</html>")
    return comparison

assert quantify("127N:126") == 0
"""
KILLS = """
start, rng, stopped = time.monotonic(), random.Random(0), 0
quantify("127N:126")
duration = time.monotonic() - start
for trial in range(16):
    other = "128C:126" if whole_run() == "127N:126" else "127N:126"
    if not (child := os.fork()):
        os._exit(quantify(other))
    time.sleep(rng.uniform(0.2, 1.3) * duration)
    os.kill(child, rng.choice([signal.SIGKILL, signal.SIGTERM, signal.SIGINT]))
    stopped += os.waitpid(child, 0)[1] != 0
whole_run()
assert stopped and quantify("127N:126") == 0
"""
FULL_DISK = """
size = Path("out/posterior.h5").stat().st_size
for limit in (100, size // 10, size // 2, size - 2000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    assert quantify("128C:126") == 1
    assert whole_run() == "127N:126"
"""


def run_script(folder, script):
    table = simulate(40, replicates=2).table
    table.to_frame().to_csv(folder / "in.tsv", sep="\t", index=False)
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert not list(folder.glob("out/.*"))
    return done.stderr


@posix
def test_a_run_that_is_killed_at_random_moments_leaves_a_whole_run(tmp_path):
    run_script(tmp_path, KILLS)


@posix
def test_a_full_disk_is_named_and_costs_nothing(tmp_path):
    assert run_script(tmp_path, FULL_DISK).count("File too large. Free some space") == 4
