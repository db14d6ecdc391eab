"""Tasks on a Dask cluster that the user runs."""

import pickle
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from ..errors import BaciqError, import_extra, listing
from ..notes import LOGGER
from ..settings import Settings
from .checksum import code_version

_CONNECT = 5  # seconds to reach the scheduler
_PATIENCE = 5  # seconds without any worker before we say that we are waiting
# Stan's sampler and numba's thread pool must not be entered by two threads of one process.
_ONE_AT_A_TIME = threading.Lock()


def run_on_cluster(
    function: Callable[[Any], Any], tasks: Mapping[int, Any], settings: Settings
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's number and result as it finishes. Dask reruns a lost worker's tasks."""
    distributed = import_extra("distributed", "cluster", "--scheduler")
    import cloudpickle

    address = settings.scheduler
    lost = (CancelledError, distributed.comm.CommClosedError)
    with _connect(distributed, address) as client:
        try:
            _await_workers(client, address)
            # As bytes, a task is opaque: Dask would search it for its own keys and calls, and the
            # scheduler would have to import all that it refers to.
            runner = _runner(code_version())
            numbers = {
                client.submit(runner, cloudpickle.dumps((function, task)), pure=False): number
                for number, task in tasks.items()
            }
            for future in distributed.as_completed(list(numbers), loop=client.loop):
                version, result = future.result()
                if version != code_version():
                    raise BaciqError(
                        f"This is baciq-ms {code_version()}, but a worker of {address} has "
                        f"{version}. Start the workers from the environment that you run in."
                    )
                yield numbers.pop(future), pickle.loads(result)
                future.release()
        except distributed.KilledWorker as error:
            raise BaciqError(
                f"One task ended several workers of {address} in turn. Most often it needs more "
                "memory than a worker has, or a damaged file crashes the library that reads it."
            ) from error
        except lost as error:
            raise BaciqError(
                f"The Dask scheduler at {address} went away. Start it again and repeat the command."
            ) from error


def _runner(version: str) -> Callable[[bytes], tuple[str, bytes]]:
    """Return what a worker calls. A nested function travels by value, so it can report that the
    worker lacks this package."""

    def baciq_ms_task(sealed: bytes) -> tuple[str, bytes]:
        try:
            from baciq_ms.execution import checksum, cluster
        except ImportError as error:
            return f"none ({error})", b""
        theirs = checksum.code_version()
        return theirs, cluster.run_sealed(sealed) if theirs == version else b""

    return baciq_ms_task


def run_sealed(sealed: bytes) -> bytes:
    """Run one task on a worker."""
    function, task = pickle.loads(sealed)
    with _ONE_AT_A_TIME:
        return pickle.dumps(function(task), protocol=5)


def _connect(distributed: Any, address: str | None) -> Any:
    if not (address or "").strip():  # as from an unset shell variable
        raise BaciqError("--scheduler is empty. Give an address such as tcp://node1:8786.")
    try:
        return distributed.Client(address, timeout=_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise BaciqError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that it printed, "
            "such as tcp://node1:8786, or leave out --scheduler to run on this machine."
        ) from error


def _await_workers(client: Any, address: str | None) -> None:
    """Say why nothing happens while a batch system has the workers in its queue."""
    deadline = time.monotonic() + _PATIENCE
    while not (threads := client.nthreads()) and time.monotonic() < deadline:
        time.sleep(0.2)
    if not threads:
        LOGGER.warning("The scheduler at %s has no workers yet. Waiting for them.", address)
    elif crowded := [worker for worker, count in threads.items() if count > 1]:
        LOGGER.warning(
            "The workers %s have several threads, but run one task at a time. For full speed, "
            "start one worker per CPU, with --nthreads 1.",
            listing(crowded, 3),
        )
