"""The one way to run many independent tasks."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import TypeVar

from ..notes import LOGGER
from ..settings import Settings
from .cache import Cache
from .cluster import run_on_cluster
from .cpus import granted_cpus
from .processes import run_in_processes
from .progress import progress

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    settings: Settings,
    description: str,
    *,
    keys: Sequence[str | bytes] | None = None,
) -> list[Outcome]:
    """Return ``function(task)`` for each task, in order.

    The first task to fail stops the rest, and its exception is raised here.

    Parameters
    ----------
    function
        A module-level function of one picklable task. Paths in a task must be absolute, because
        a cluster's workers have their own working folder.
    settings
        ``scheduler`` names a Dask cluster; otherwise ``jobs`` limits the local processes.
    description
        What the progress bar and messages call this work: "Reading spectra".
    keys
        For each task, a value that changes whenever its inputs or the settings it uses do. With
        keys and ``settings.cache``, each result is kept as it finishes and is not computed again.
        See ``packing`` for the types that can be kept.

    Examples
    --------
    >>> run_tasks(abs, [-1, 2], Settings(jobs=1), "Dropping signs")
    [1, 2]
    """
    numbered = dict(enumerate(tasks))
    results: dict[int, Outcome] = {}
    cache = None
    if keys is not None and settings.cache is not None:
        if len(keys) != len(numbered):
            raise ValueError(f"{len(numbered)} tasks need as many keys; got {len(keys)}.")
        cache = Cache(settings.cache, function, keys)
        results = cache.finished()
        if results:
            LOGGER.info(
                "%s: %d of %d were kept from an earlier run.", description, len(results), len(keys)
            )
    left = {number: task for number, task in numbered.items() if number not in results}
    if left:
        # Each yields a task's number and result as it finishes; closing it abandons the rest.
        if settings.scheduler is not None:
            finishing = run_on_cluster(function, left, settings)
        elif len(left) > 1 and granted_cpus(settings.jobs) > 1:
            finishing = run_in_processes(function, left, settings)
        else:
            finishing = ((number, function(task)) for number, task in left.items())
        with closing(finishing):
            for number, result in progress(finishing, description, len(left)):
                results[number] = result
                if cache is not None:
                    cache.keep(number, result)
    return [results[number] for number in numbered]
