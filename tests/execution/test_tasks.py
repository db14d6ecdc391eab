import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import toy_tasks
from toy_tasks import calls, logged_square, wait_until

from baciq_ms import BaciqError, Settings
from baciq_ms.execution import cache, processes, tasks
from baciq_ms.execution.tasks import run_tasks

#: A user's script: it has no ``__main__`` guard, and prints once if no worker runs it again.
SCRIPT = """
import sys
sys.path.insert(0, {tests!r})
import toy_tasks
from baciq_ms import Settings
from baciq_ms.cli import execute
from baciq_ms.execution import checksum, processes, tasks

checksum.code_version = lambda: "the same, even if the source is edited meanwhile"
processes.granted_cpus = tasks.granted_cpus = lambda jobs: 2
print("started")
work = [(".", number) for number in range(6)]
arguments = (toy_tasks.logged_square, work, Settings(cache="kept"), "Squaring")
sys.exit(execute(lambda: print(tasks.run_tasks(*arguments, keys="abcdef"))))
"""


@pytest.fixture
def two_cpus(monkeypatch):
    for module in (tasks, processes):
        monkeypatch.setattr(module, "granted_cpus", lambda jobs: min(jobs or 2, 2))
    return Settings()


def test_one_task_or_one_job_starts_no_process(two_cpus):
    assert run_tasks(toy_tasks.process_id, [0], two_cpus, "Asking") == [os.getpid()]
    assert set(run_tasks(toy_tasks.process_id, "ab", Settings(jobs=1), "Asking")) == {os.getpid()}
    assert run_tasks(toy_tasks.square, [], two_cpus, "Squaring") == []


def test_processes_return_results_in_order(two_cpus):
    assert run_tasks(toy_tasks.square, range(50), two_cpus, "Squaring") == [n**2 for n in range(50)]


def test_workers_follow_the_working_folder(two_cpus, tmp_path, monkeypatch):
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        found = run_tasks(os.path.realpath, [".", "."], two_cpus, "Asking")
        assert found == [str(Path.cwd().resolve())] * 2


@pytest.mark.filterwarnings("error")
def test_an_error_in_a_worker_arrives_as_it_is(two_cpus):
    with pytest.raises(BaciqError, match=r"^three\.mzML has no reporters\.$"):
        run_tasks(toy_tasks.refuse_three, range(40), two_cpus, "Reading")


def test_a_dead_worker_is_explained(two_cpus):
    with pytest.raises(BaciqError, match=r"worker processes died.*--jobs"):
        run_tasks(toy_tasks.die, range(3), two_cpus, "Reading")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("how", ["kill", "Ctrl-C"])
def test_a_stopped_run_leaves_no_worker_and_resumes(tmp_path, how):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT.format(tests=str(Path(toy_tasks.__file__).parent)))
    holds = [tmp_path / "hold3", tmp_path / "hold4"]
    for hold in holds:
        hold.touch()
    how_run = {"cwd": tmp_path, "text": True, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, script], start_new_session=True, **how_run) as run:
        wait_until(
            lambda: len(calls(tmp_path)) == 5 and len(list(tmp_path.glob("kept/*.npz"))) == 3
        )
        if how == "kill":
            run.kill()
        else:
            os.killpg(run.pid, signal.SIGINT)
        # Workers share these pipes, so they close only when the last worker has gone.
        _, errors = run.communicate(timeout=60)
    if how == "Ctrl-C":
        assert (run.returncode, errors) == (130, "Interrupted. Nothing was left half written.\n")
        return

    for hold in holds:
        hold.unlink()
    again = subprocess.run([sys.executable, script], check=True, **how_run)
    assert again.stdout == "started\n[0, 1, 4, 9, 16, 25]\n"
    assert again.stderr == "Squaring: 3 of 6 were kept from an earlier run.\n"
    assert sorted(number for number, _ in calls(tmp_path)[5:]) == [3, 4, 5]


@pytest.fixture
def keeping(tmp_path):
    return Settings(jobs=1, cache=tmp_path / "kept")


def test_a_result_is_served_only_for_its_key_function_and_version(keeping, monkeypatch):
    assert run_tasks(toy_tasks.square, [2], keeping, "Work", keys=["a"]) == [4]
    assert run_tasks(toy_tasks.square, [3], keeping, "Work", keys=["a"]) == [4]
    assert run_tasks(toy_tasks.square, [3], keeping, "Work", keys=[b"b"]) == [9]
    assert run_tasks(toy_tasks.square, [3], keeping, "Work") == [9]
    assert run_tasks(toy_tasks.cube, [2], keeping, "Work", keys=["a"]) == [8]
    monkeypatch.setattr(cache, "code_version", lambda: "9.0")
    assert run_tasks(toy_tasks.square, [5], keeping, "Work", keys=["a"]) == [25]


def test_a_function_edited_under_the_same_name_is_run_again(keeping):
    for factor in (2, 3):
        names = {"__name__": "notebook"}
        exec(f"def scale(x): return {factor} * x", names)
        assert run_tasks(names["scale"], [1], keeping, "Work", keys=["a"]) == [factor]


@pytest.mark.parametrize("damage", ["emptied", "cut", "flipped", "swapped"])
def test_a_damaged_result_is_computed_again(keeping, tmp_path, damage):
    work = [(tmp_path, 11), (tmp_path, 12)]
    run_tasks(logged_square, work, keeping, "Work", keys="ab")
    file, other = Path(keeping.cache).iterdir()
    whole = file.read_bytes()
    broken = {
        "emptied": b"",
        "cut": whole[:-30],
        "flipped": whole.replace(b", 121]", b", 122]").replace(b", 144]", b", 145]"),
        "swapped": other.read_bytes(),
    }
    file.write_bytes(broken[damage])
    for _ in range(2):
        assert run_tasks(logged_square, work, keeping, "Work", keys="ab") == [121, 144]
        assert len(calls(tmp_path)) == 3


def test_a_cache_that_cannot_be_written_costs_only_a_warning(tmp_path, caplog):
    (tmp_path / "file").touch()
    settings = Settings(jobs=1, cache=tmp_path / "file" / "kept")
    assert run_tasks(toy_tasks.square, [2, 3], settings, "Work", keys="ab") == [4, 9]
    assert caplog.text.count("cannot resume") == 1


def test_a_pickle_in_the_cache_is_never_loaded(keeping, tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "loaded",)

    run_tasks(toy_tasks.square, [2, 3], keeping, "Work", keys="ab")
    bare, in_array = Path(keeping.cache).iterdir()
    bare.write_bytes(pickle.dumps(Marker()))
    np.savez(in_array, tree=np.array([Marker()]))
    assert run_tasks(toy_tasks.square, [2, 3], keeping, "Work", keys="ab") == [4, 9]
    assert not (tmp_path / "loaded").exists()
