"""How many CPUs this process may use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

#: The variables in which each batch system grants CPUs, the most specific first.
_GRANTS = {
    "SLURM": ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    "PBS": ("NCPUS", "PBS_NUM_PPN", "PBS_NP"),
    "SGE": ("NSLOTS",),
    "LSF": ("LSB_DJOB_NUMPROC",),
}
_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def granted_cpus(jobs: int | None = None) -> int:
    """Return the CPUs to use: ``jobs`` at most, and never more than this process was granted.

    The grant is the least of the CPU affinity, a container's quota and a batch system's word.

    >>> granted_cpus(1)
    1
    """
    limits = [_affinity(), *_quotas(), *_batch_grants()]
    return max(1, min(limits if jobs is None else [jobs, *limits]))


def _affinity() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _batch_grants() -> Iterator[int]:
    for names in _GRANTS.values():
        values = [os.environ.get(name, "").strip() for name in names]
        yield from [int(value) for value in values if value.isdecimal() and int(value)][:1]


def _quotas() -> Iterator[int]:
    """Yield the CPU quota of our control group and of each group above it (Linux)."""
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        path = PurePosixPath(group.lstrip("/"))
        for level in (path, *path.parents):
            folder = _CGROUPS / controllers / level
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            # No quota reads "max" in version 2 and "-1" in version 1.
            match " ".join(_text(folder / file) for file in files).split():
                case [quota, period] if quota.isdecimal() and period.isdecimal():
                    yield math.ceil(int(quota) / int(period))


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
