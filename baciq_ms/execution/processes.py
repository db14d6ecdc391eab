"""Tasks on this machine's CPUs.

The pool is loky's. Its workers are fresh interpreters, so threads that numba started here cannot
deadlock them, and they do not import the user's script, which so needs no ``__main__`` guard.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import as_completed
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from ..errors import BaciqError
from ..settings import Settings
from .cpus import granted_cpus

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_MOST_ON_WINDOWS = 60  # it cannot wait on more handles at once


def run_in_processes(
    function: Callable[[Any], Any], tasks: Mapping[int, Any], settings: Settings
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's number and result as it finishes. No worker outlives the call."""
    cpus = granted_cpus(settings.jobs)
    workers = min(cpus, len(tasks), _MOST_ON_WINDOWS if sys.platform == "win32" else cpus)
    lifeline, our_end = Pipe(duplex=False)
    # A new pool each time: a kept one would hold memory, and an old working folder.
    pool = ProcessPoolExecutor(
        workers,
        initializer=_follow_parent,
        initargs=(lifeline,),
        env=dict.fromkeys(_THREAD_LIMITS, str(cpus // workers)),
    )
    finished = False
    try:
        numbers = {pool.submit(function, task): number for number, task in tasks.items()}
        for future in as_completed(numbers):
            yield numbers[future], future.result()
        finished = True
    except BrokenProcessPool as error:
        raise BaciqError(
            f"One of {workers} worker processes died. Most often it ran out of memory, or a "
            "damaged file crashed the library that reads it. Run again with fewer --jobs."
        ) from error
    finally:
        pool.shutdown(kill_workers=not finished)
        our_end.close()
        lifeline.close()


def _follow_parent(lifeline: Any) -> None:
    """Make this worker end when its parent does, however the parent ends."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # nothing is ever sent: this returns when the other end closes
        os._exit(1)

    # Ctrl-C reaches the whole process group. The parent answers it, with one message.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
