"""How many CPUs this process may use."""

import os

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
    from joblib import cpu_count  # knows the affinity and the quota

    limits: list[int] = [cpu_count()] if jobs is None else [cpu_count(), jobs]
    for names in _GRANTS.values():
        values = [os.environ.get(name, "").strip() for name in names]
        limits += [int(value) for value in values if value.isdecimal() and int(value)][:1]
    return min(limits)
