"""Many Stan fits, in batches that run on processes or a cluster and are kept as they finish."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import BaciqError
from ..execution.tasks import run_tasks
from ..inference.curves import CHAINS, draws_per_chain
from ..settings import Settings
from .backends import Backend, Effort, run_chains
from .diagnostics import diagnose, trouble
from .programs import PROGRAMS, Data

_WARMUP = _LEAST_DRAWS = 1000  # in each chain
_BEYOND_EACH_END = 20  # draws; with fewer, an interval from draws comes out too narrow
_HIGHEST_LEVEL = 0.999
# Proteins. A batch then takes seconds: little to lose in a kill, and much more than sending it.
_BATCH = 16


@dataclass(frozen=True, eq=False)
class Fit:
    """One run of a program. Its seed comes from its ``name``, so no other fit bears on it.

    ``data`` is called where the fit runs, and must be picklable.
    """

    name: str
    program: str
    data: Callable[[], Data]
    proteins: int = 1


@dataclass(frozen=True, eq=False)
class Outcome:
    """One row for each element of the reported variable.

    Attributes
    ----------
    quantiles
        Low, median and high, from all draws.
    draws
        Chains by the draws that are stored.
    diagnostics
        See ``diagnostics.DIAGNOSTICS``.
    """

    quantiles: Floats
    draws: Floats
    diagnostics: Floats


@dataclass(frozen=True)
class _Request:
    """All the settings that bear on an outcome."""

    backend: Backend
    seed: int
    warmup: int
    draws: int
    stored: int
    level: float


def interval_probabilities(level: float) -> Floats:
    """Return the probabilities of an interval's low end, the median and its high end."""
    return np.array([(1 - level) / 2, 0.5, (1 + level) / 2])


def chain_length(settings: Settings) -> int:
    """Return the draws of each chain: enough for ``draws``, and for the ends of the intervals.

    >>> chain_length(Settings()), chain_length(Settings(level=0.999))
    (1000, 10000)
    """
    if settings.level > _HIGHEST_LEVEL:
        raise BaciqError(
            f"Stan's draws cannot place the ends of an interval at --level {settings.level}. Give "
            f"at most {_HIGHEST_LEVEL}, or use the exact engine without --profiles."
        )
    for_ends = round(_BEYOND_EACH_END / interval_probabilities(settings.level)[0] / CHAINS)
    return max(_LEAST_DRAWS, draws_per_chain(settings.draws), int(for_ends))


def run_fits(
    fits: Sequence[Fit], backend: Backend, settings: Settings, description: str
) -> list[Outcome | str]:
    """Return the outcome of each fit, or the reason why Stan failed on it."""
    length, stored = chain_length(settings), draws_per_chain(settings.draws)
    request = _Request(backend, int(settings.seed), _WARMUP, length, stored, float(settings.level))
    batches: list[list[Fit]] = []
    filled = math.inf
    for fit in fits:
        if filled + fit.proteins > _BATCH:
            batches.append([])
            filled = 0
        batches[-1].append(fit)
        filled += fit.proteins
    keys = None if settings.cache is None else [_key(request, batch) for batch in batches]
    tasks = [(request, batch) for batch in batches]
    done = run_tasks(_run_batch, tasks, settings, description, keys=keys)
    return [outcome for batch in done for outcome in batch]


def _key(request: _Request, batch: list[Fit]) -> bytes:
    digest = hashlib.sha256(repr(request).encode())
    for fit in batch:
        digest.update(repr((fit.name, fit.program)).encode())
        for name, value in fit.data().items():
            digest.update(repr((name, np.shape(value))).encode())
            digest.update(np.asarray(value, dtype=float).tobytes())
    return digest.digest()


def _run_batch(task: tuple[_Request, list[Fit]]) -> list[Outcome | str]:
    request, batch = task
    return [_run_fit(request, fit) for fit in batch]


def _run_fit(request: _Request, fit: Fit) -> Outcome | str:
    """Sample, and after any trouble once more with smaller steps and longer chains."""
    digest = hashlib.sha256(f"{request.seed}:{fit.name}".encode(errors="replace")).digest()
    seed, data = int.from_bytes(digest[:4]) >> 1, fit.data()
    program = PROGRAMS[fit.program]
    variables = (program.reported, *program.watched)
    outcome: Outcome | str = ""
    for effort in (
        Effort(request.warmup, request.draws, 0.8),
        Effort(2 * request.warmup, 2 * request.draws, 0.99),
    ):
        try:
            chains = run_chains(request.backend, fit.program, data, variables, seed, effort)
        except RuntimeError as error:
            outcome = outcome or str(error).strip().partition("\n")[0] or "no reason given"
            continue
        draws = chains.variables[program.reported]
        kept = np.arange(request.stored) * effort.draws // request.stored
        outcome = Outcome(
            np.quantile(draws, interval_probabilities(request.level), axis=(0, 1)).T,
            draws[:, kept].transpose(2, 0, 1).astype("f4"),
            diagnose(list(chains.variables.values()), chains.divergences),
        )
        if not any(trouble(row) for row in outcome.diagnostics):
            break
    return outcome
