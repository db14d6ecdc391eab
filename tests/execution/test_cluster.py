import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import toy_tasks
from cohort import assert_same, write_cohort
from loopback_cluster import HOST, Cluster, loopback_only
from toy_tasks import calls, logged_square, wait_until

from baciq_ms import BaciqError, Settings, read
from baciq_ms.execution import cluster as executor
from baciq_ms.execution.tasks import run_tasks

pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def _stay_on_loopback():
    with loopback_only():
        yield


def test_a_cluster_from_start_to_loss(tmp_path, monkeypatch, caplog):
    """One test, because each Dask process takes a second to start."""
    with ThreadPoolExecutor(1) as background, Cluster(tmp_path) as cluster:
        settings = Settings(scheduler=cluster.address)

        # Work waits for workers that are still in a queue.
        monkeypatch.setattr(executor, "_PATIENCE", 0)
        early = background.submit(run_tasks, toy_tasks.square, range(20), settings, "Squaring")
        wait_until(lambda: "no workers yet" in caplog.text or early.done())
        workers = {worker.pid: worker for worker in (cluster.add_worker(), cluster.add_worker())}
        assert early.result(60) == [number**2 for number in range(20)]
        assert set(run_tasks(toy_tasks.process_id, range(8), settings, "Asking")) <= set(workers)

        with pytest.raises(BaciqError, match=r"^three\.mzML has no reporters\.$"):
            run_tasks(toy_tasks.refuse_three, range(5), settings, "Reading")

        with monkeypatch.context() as patch:
            patch.setattr(executor, "code_version", lambda: "0.0.1")
            with pytest.raises(BaciqError, match=r"This is baciq-ms 0\.0\.1, but a worker"):
                run_tasks(toy_tasks.square, [1], settings, "Squaring")

        # A worker is killed in the middle of a task.
        (tmp_path / "hold2").touch()
        tasks = [(tmp_path, number) for number in range(6)]
        running = background.submit(run_tasks, logged_square, tasks, settings, "Squaring")
        workers[wait_until(lambda: dict(calls(tmp_path)).get(2))].kill()
        wait_until(lambda: [number for number, _ in calls(tmp_path)].count(2) == 2)
        (tmp_path / "hold2").unlink()
        assert running.result(60) == [0, 1, 4, 9, 16, 25]

        # Spectra files are read, and a worker is killed as soon as the first file is done.
        files, cache = write_cohort(tmp_path / "cohort", 4), tmp_path / "spectra"
        newcomer = cluster.add_worker()
        reading = background.submit(read, *files, scheduler=cluster.address, cache=cache)
        wait_until(lambda: any(cache.glob("*.npz")) or reading.done())
        newcomer.kill()
        assert_same(reading.result(120), read(*files, jobs=1))

        # The scheduler is killed; what had finished is kept for a run on this machine.
        (tmp_path / "hold7").touch()
        kept = settings.updated(cache=tmp_path / "kept")
        tasks, keys = [(tmp_path, 6), (tmp_path, 7)], ["6", "7"]
        assert run_tasks(logged_square, tasks[:1], kept, "Squaring", keys=keys[:1]) == [36]
        running = background.submit(run_tasks, logged_square, tasks, kept, "Squaring", keys=keys)
        wait_until(lambda: 7 in dict(calls(tmp_path)))
        cluster.scheduler.kill()
        with pytest.raises(BaciqError, match="went away"):
            running.result(60)
    (tmp_path / "hold7").unlink()
    local = kept.updated(scheduler=None)
    assert run_tasks(logged_square, tasks, local, "Squaring", keys=keys) == [36, 49]
    assert [number for number, _ in calls(tmp_path)].count(6) == 1


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(executor, "_CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind((HOST, 0))  # holds the port, and refuses every connection to it
        address = f"tcp://{HOST}:{ours.getsockname()[1]}"
        with pytest.raises(BaciqError, match=f"No Dask scheduler answers at {address}"):
            run_tasks(abs, [1], Settings(scheduler=address), "Asking")


@pytest.mark.parametrize("address", ["", f"tcp://{HOST}:port", f"pigeon://{HOST}:1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(BaciqError, match="such as tcp://"):
        run_tasks(abs, [1], Settings(scheduler=address), "Asking")
