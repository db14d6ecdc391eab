"""The two ways to run a Stan program: CmdStan where it is installed, and stanli elsewhere."""

import hashlib
import logging
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..errors import BaciqError, import_extra
from ..inference.curves import CHAINS
from ..notes import LOGGER, Note

if TYPE_CHECKING:
    from cmdstanpy import CmdStanModel

CMDSTAN, STANLI = "CmdStan", "stanli"
_SOURCES = Path(str(resources.files("baciq_stan")))
_USE_STANLI = "set the environment variable CMDSTAN=none to use stanli"
_FAILURES = (ValueError, RuntimeError, OSError, subprocess.TimeoutExpired)
_TELLING = re.compile(r"error[: ]|not found|no such file|not recognized|killed", re.IGNORECASE)


@dataclass(frozen=True)
class Backend:
    """``name`` is ``CMDSTAN`` or ``STANLI``."""

    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}"


@dataclass(frozen=True)
class Effort:
    """Iterations of each chain, and the acceptance rate that warm-up aims for."""

    warmup: int
    draws: int
    acceptance: float


@dataclass(frozen=True, eq=False)
class Chains:
    """Each variable as chains by draws by elements, and the divergent transitions of all chains."""

    variables: dict[str, Floats]
    divergences: int


def choose_backend(programs: Iterable[str]) -> tuple[Backend, list[Note]]:
    """Return CmdStan if it is installed and builds these programs, else stanli."""
    import_extra("stanli", None, "Sampling with Stan")  # it gives CmdStan's diagnostics too
    stanli = Backend(STANLI, metadata.version("stanli"))
    if (version := cmdstan_version()) is None:
        return stanli, []
    try:
        for program in programs:
            _cmdstan_model(program)
    except BaciqError as error:
        return stanli, [Note(f"{error.args[0]}. stanli took its place.")]
    return Backend(CMDSTAN, version), []


def cmdstan_version() -> str | None:
    """Return the version of the CmdStan that cmdstanpy finds, if it finds one."""
    import cmdstanpy

    with _quiet():
        try:
            cmdstanpy.cmdstan_path()
        except (ValueError, OSError):
            return None
        return ".".join(map(str, cmdstanpy.cmdstan_version() or ["unknown"]))


def run_chains(
    backend: Backend,
    program: str,
    data: Mapping[str, Any],
    variables: Iterable[str],
    seed: int,
    effort: Effort,
) -> Chains:
    """Run the chains one after another, in silence. Raises RuntimeError if one fails."""
    run = _run_cmdstan if backend.name == CMDSTAN else _run_stanli
    found, divergences = run(program, data, variables, seed, effort)
    shaped = {name: np.reshape(draws, (CHAINS, effort.draws, -1)) for name, draws in found.items()}
    return Chains(shaped, divergences)


def _run_stanli(
    program: str, data: Mapping[str, Any], variables: Iterable[str], seed: int, effort: Effort
) -> tuple[dict[str, Floats], int]:
    fit = stanli_model(program, data).sample(
        chains=CHAINS,
        parallel_chains=1,
        seed=seed,
        warmup=effort.warmup,
        samples=effort.draws,
        delta=effort.acceptance,
        refresh=0,
    )
    return {name: fit[name] for name in variables}, int(fit.divergences.sum())


def stanli_model(program: str, data: Mapping[str, Any]) -> Any:
    """Return a program with its data, as a ``stanli.Model``."""
    import stanli

    return stanli.Model(mir=_translated(program), data=dict(data))


@cache
def _translated(program: str) -> str:
    import stanli

    code = (_SOURCES / f"{program}.stan").read_text(encoding="utf-8")
    return str(stanli.stan_to_mir(code, include_paths=[_SOURCES]))


def _run_cmdstan(
    program: str, data: Mapping[str, Any], variables: Iterable[str], seed: int, effort: Effort
) -> tuple[dict[str, Floats], int]:
    try:
        model = _cmdstan_model(program)
    except BaciqError as error:  # on a cluster's worker: the run's own machine has built it
        raise BaciqError(f"{error}. Install it on every worker, or {_USE_STANLI}.") from error
    with _quiet(), tempfile.TemporaryDirectory() as scratch:
        fit = model.sample(
            data=data,
            chains=CHAINS,
            parallel_chains=1,
            force_one_process_per_chain=True,
            seed=seed,
            iter_warmup=effort.warmup,
            iter_sampling=effort.draws,
            adapt_delta=effort.acceptance,
            sig_figs=12,
            output_dir=scratch,
            show_progress=False,
        )
        found = {name: fit.stan_variable(var=name) for name in variables}
        return found, int(fit.method_variables()["divergent__"].sum())


@cache
def _cmdstan_model(program: str) -> "CmdStanModel":
    """Return a program that runs. It is built once for each version, in the user's cache folder."""
    import cmdstanpy

    sources = [_SOURCES / f"{program}.stan", _SOURCES / "functions.stan"]
    log = None
    try:
        with _quiet():
            digest = hashlib.sha256(os.fsencode(cmdstanpy.cmdstan_path()))
            digest.update(repr(cmdstan_version()).encode())
            for source in sources:
                digest.update(source.read_bytes())
            folder = _cache_folder() / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            executable = folder / (f"{program}.exe" if os.name == "nt" else program)
            log = folder / f"{program}.log"
            # It may be absent or damaged, or have lost the libraries that it was built with.
            with suppress(*_FAILURES):
                return _working_model(executable)
            _build(sources, executable)
            return _working_model(executable)
    except _FAILURES as error:
        raise BaciqError(
            f"CmdStan could not build {program}.stan ({_cause(error, log)})"
        ) from error


def _build(sources: list[Path], executable: Path) -> None:
    import cmdstanpy

    LOGGER.info("CmdStan is compiling %s. This takes up to a minute, once.", sources[0].name)
    # Built aside and then moved, since several workers may be at it at once.
    with tempfile.TemporaryDirectory(dir=executable.parent) as scratch:
        copies = [shutil.copy(source, scratch) for source in sources]
        built = cmdstanpy.CmdStanModel(stan_file=copies[0])
        Path(str(built.exe_file)).replace(executable)


def _working_model(executable: Path) -> "CmdStanModel":
    import cmdstanpy

    model = cmdstanpy.CmdStanModel(exe_file=executable)  # on Windows this finds its libraries
    answer = subprocess.run(
        [executable, "info"], capture_output=True, text=True, errors="replace", timeout=60
    )
    if answer.returncode or "stan_version" not in answer.stdout:
        raise RuntimeError(f"{executable} does not run: {answer.stderr or answer.returncode}")
    return model


def _cause(error: Exception, log: Path | None) -> str:
    """Return the line of the compiler's output that says most, and keep the whole in ``log``."""
    lines = [line.strip() for line in str(error).strip().splitlines()] or [repr(error)]
    cause = next(filter(_TELLING.search, lines), lines[0])[:300]
    if log is not None and len(lines) > 1:
        with suppress(OSError):
            log.write_text(str(error), encoding="utf-8", errors="replace")
            return f"{cause}; all of it is in {log}"
    return cause


def _cache_folder() -> Path:
    named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(named or Path.home() / ".cache").absolute() / "baciq-ms" / "stan"


@contextmanager
def _quiet() -> Iterator[None]:
    """cmdstanpy logs every chain and every divergence; we report them per protein instead."""
    logger = logging.getLogger("cmdstanpy")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
