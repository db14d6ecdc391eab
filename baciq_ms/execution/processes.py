"""Tasks on this machine's CPUs.

The pool is loky's. Its workers are fresh interpreters, so threads that numba started here cannot
deadlock them, and they do not import the user's script, which so needs no ``__main__`` guard.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from itertools import islice
from multiprocessing import Pipe
from typing import Any

from ..errors import BaciqError
from ..settings import Settings
from .cpus import THREAD_LIMITS, granted_cpus

_MOST_ON_WINDOWS = 60  # it cannot wait on more handles at once


def run_in_processes(
    function: Callable[[Any], Any], tasks: Mapping[int, Any], settings: Settings
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's number and result as it finishes. No worker outlives the call."""
    from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

    cpus = granted_cpus(settings.jobs)
    workers = min(cpus, len(tasks), _MOST_ON_WINDOWS if sys.platform == "win32" else cpus)
    lifeline, our_end = Pipe(duplex=False)
    # A new pool each time: a kept one would hold memory, and an old working folder.
    pool = ProcessPoolExecutor(
        workers,
        initializer=_follow_parent,
        initargs=(lifeline,),
        env=dict.fromkeys(THREAD_LIMITS, str(cpus // workers)),
    )
    waiting = iter(tasks.items())
    sent: dict[Future[Any], int] = {}
    try:
        while True:
            for number, task in islice(waiting, 2 * workers - len(sent)):
                sent[pool.submit(function, task)] = number
            if not sent:
                return
            # Successes first, so that they are kept even if another task has failed.
            done = wait(sent, return_when=FIRST_COMPLETED).done
            for future in sorted(done, key=lambda future: future.exception() is not None):
                yield sent[future], future.result()
                del sent[future]
    except BrokenProcessPool as error:
        raise BaciqError(
            f"One of {workers} worker processes died. Most often it ran out of memory, or a "
            "damaged file crashed the library that reads it. Run again with fewer --jobs."
        ) from error
    finally:
        # loky prints a traceback if it is killed with a task not yet in its queue. That queue
        # holds two per worker, which is why no more are sent at a time.
        while not all(future.running() or future.done() for future in sent):
            time.sleep(0.001)
        pool.shutdown(kill_workers=bool(sent))
        our_end.close()
        lifeline.close()


def _follow_parent(lifeline: Any) -> None:
    """Make this worker end when its parent does, however the parent ends."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()  # nothing is ever sent: this returns when the other end closes
        os._exit(1)

    # Ctrl-C reaches the whole process group. The parent answers it, with one message.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
