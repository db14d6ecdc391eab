"""Compile all Stan programs with CmdStan into the cache, several at a time."""

import sys
from concurrent.futures import ProcessPoolExecutor

from baciq_ms.execution.cpus import granted_cpus
from baciq_ms.sampling.backends import CMDSTAN, choose_backend
from baciq_ms.sampling.programs import PROGRAMS

if __name__ == "__main__":
    with ProcessPoolExecutor(granted_cpus(4)) as pool:  # a compiler takes over 1 GB
        for backend, notes in pool.map(choose_backend, ([name] for name in PROGRAMS)):
            if backend.name != CMDSTAN:
                sys.exit(notes[0].text if notes else "CmdStan is not installed.")
