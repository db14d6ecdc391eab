"""A real Dask scheduler and workers, each a process, that can reach nothing but 127.0.0.1."""

import asyncio
import os
import socket
import subprocess
import sys
from contextlib import contextmanager

from baciq_ms.execution import checksum

HOST = "127.0.0.1"
_guarding = []


def _guard(event, arguments):
    """Stop a socket call before it is made. Dask's ``get_ip`` would ask for an outside route."""
    if not _guarding:
        return
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = arguments[1][0] if arguments[0].family in (socket.AF_INET, socket.AF_INET6) else HOST
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host != HOST:
        raise AssertionError(f"{event} to {host!r} would leave loopback")


sys.addaudithook(_guard)


@contextmanager
def loopback_only():
    _guarding.append(True)
    try:
        yield
    finally:
        _guarding.pop()


class Cluster:
    """Use as a context manager; ``address`` is what ``--scheduler`` takes."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def __enter__(self):
        self.scheduler, self.address = self._start("scheduler")
        return self

    def add_worker(self):
        return self._start("worker", self.address, checksum.code_version())[0]

    def _start(self, *arguments):
        process = subprocess.Popen(
            [sys.executable, __file__, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=self.folder,
            env={**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.folder)},
        )
        self.processes.append(process)
        address = process.stdout.readline().strip()
        assert address.startswith(f"tcp://{HOST}:"), f"the {arguments[0]} did not start"
        return process, address

    def __exit__(self, *failure):
        for process in self.processes:
            process.kill()
            process.communicate()


async def _serve(kind, address=None, version=None):
    import dask

    # The version of the test's process, so that editing the source during a run fails nothing.
    checksum.code_version = lambda: version
    dask.config.set(
        {
            "distributed.scheduler.http.routes": [],
            "distributed.worker.http.routes": [],
            "distributed.worker.profile.enabled": False,
            "distributed.comm.timeouts.connect": "5s",  # how long a killed worker is called for
            "logging.distributed": "error",
        }
    )
    from distributed import Scheduler, Worker

    where = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    if kind == "scheduler":
        node = await Scheduler(allowed_failures=1, **where)
    else:
        node = await Worker(address, nthreads=1, memory_limit=0, **where)
    node.http_server.stop()
    print(node.address, flush=True)
    await asyncio.to_thread(sys.stdin.read)  # ends when the test does, however it ends
    os._exit(0)


if __name__ == "__main__":
    with loopback_only():
        asyncio.run(_serve(*sys.argv[1:]))
