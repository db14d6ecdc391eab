"""How many CPUs this process may use."""

import math
import os
from pathlib import Path

#: The variables that numerical libraries read, as they load, for their number of threads.
THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
#: Where Linux gives a container's CPU time and its period: control groups 2, then 1.
_QUOTAS = (
    ("/sys/fs/cgroup/cpu.max",),
    ("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "/sys/fs/cgroup/cpu/cpu.cfs_period_us"),
)
#: The variables in which each batch system grants CPUs, the most specific first.
_GRANTS = {
    "SLURM": ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    "PBS": ("NCPUS", "PBS_NUM_PPN", "PBS_NP"),
    "SGE": ("NSLOTS",),
    "LSF": ("LSB_DJOB_NUMPROC",),
}


def granted_cpus(jobs: int | None = None) -> int:
    """Return the CPUs to use: ``jobs`` at most, and never more than this process was granted.

    The grant is the least of the CPU affinity, a container's quota and a batch system's word.

    >>> granted_cpus(1)
    1
    """
    if jobs == 1:
        return 1
    limits = [_own_cpus()] if jobs is None else [_own_cpus(), jobs]
    for names in _GRANTS.values():
        values = [os.environ.get(name, "").strip() for name in names]
        limits += [int(value) for value in values if value.isdecimal() and int(value)][:1]
    return min(limits)


def _own_cpus() -> int:
    """What ``joblib.cpu_count`` tells, which is slow to import."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for files in _QUOTAS:
        try:
            quota, period = map(int, " ".join(Path(file).read_text() for file in files).split())
        except (OSError, ValueError):  # no such file, or the quota "max"
            continue
        if quota > 0 and period > 0:
            return min(count or 1, math.ceil(quota / period))
    return count or 1
