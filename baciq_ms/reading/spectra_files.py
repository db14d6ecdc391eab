"""Reading the spectra files of one call: one per worker, and all in one kit and one unit."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import pandas as pd

from ..channels import GROUP, smallest_kit
from ..errors import BaciqError, listing
from ..execution.checksum import code_version, sha256_of
from ..execution.cpus import granted_cpus
from ..execution.tasks import run_tasks
from ..notes import Note
from ..settings import Settings
from ..spectra.extraction import RunTable
from ..table import Origin, SpectrumTable
from .source import Source

_SETTINGS_USED = ("label", "method", "unit", "tolerance", "window", "transmission", "max_misfit")
_KEEP_NOISE = (
    "To use S/N, give the .raw files, or convert them with ThermoRawFileParser --noiseData."
)


class _Task(NamedTuple):
    adapter: str
    source: Source
    sha256: str


def read_spectra(
    spectra: Sequence[tuple[ModuleType, Source]], settings: Settings
) -> tuple[list[SpectrumTable], list[Note]]:
    """Return each input's table, and what there is to say of them together.

    Each file detects its own kit and unit. Those that differ from what suits all are read again.
    """
    tasks = _tasks(spectra, settings)
    tables = _read_all(tasks, settings)
    extracted = {n: table for n, table in enumerate(tables) if isinstance(table, RunTable)}
    if not extracted:
        return tables, []
    own_tags = settings.reporter_masses is not None
    kit = None if own_tags else _kit_of(*extracted.values())
    if kit is None and not own_tags:
        kits = (f"{table.name}: {_kit_of(table)}" for table in extracted.values())
        raise BaciqError(f"These files have different tags ({listing(kits)}). Read them apart.")
    noiseless = [table.name for table in tables if table.unit == "intensity"]
    unit = "intensity" if noiseless else "sn"
    notes = _unit_notes(noiseless, tables, settings)
    again = [n for n, t in extracted.items() if t.unit != unit or (kit and _kit_of(t) != kit)]
    agreed = settings.updated(label=kit, unit=unit)
    for n, table in zip(again, _read_all([tasks[n] for n in again], agreed), strict=True):
        tables[n] = table
    return tables, [*_summary(list(extracted.values()), kit, settings), *notes]


def list_ms2_scans(
    spectra: Sequence[tuple[ModuleType, Source]], settings: Settings
) -> list[SpectrumTable]:
    """Return each input's table without rows. TMTc+ gives that if it has no identifications."""
    return _read_all(_tasks(spectra, settings), settings)


def _tasks(spectra: Sequence[tuple[ModuleType, Source]], settings: Settings) -> list[_Task]:
    sources = [_absolute(source) for _, source in spectra]
    cpus = granted_cpus(settings.jobs)
    with ThreadPoolExecutor(cpus) as threads:
        # A process that has started a thread pays for locks in every allocation from then on.
        sums = list((threads.map if min(cpus, len(sources)) > 1 else map)(_checksum, sources))
    return list(map(_Task, (adapter.__name__ for adapter, _ in spectra), sources, sums))


def _kit_of(*tables: SpectrumTable) -> str | None:
    return smallest_kit(
        tag for t in tables for channel in t.channels for tag in channel.split(GROUP)
    )


def _absolute(source: Source) -> Source:
    """Return a source that a worker with another working folder finds too."""
    moved = copy(source)
    moved.path = source.path and source.path.absolute()
    return moved


def _checksum(source: Source) -> str:
    return sha256_of(source.path) if source.path and source.is_file else ""


def _read_all(tasks: Sequence[_Task], settings: Settings) -> list[SpectrumTable]:
    paths = {
        name: Path(value).expanduser().absolute()
        for name in ("impurities", "transmission", "reporter_masses")
        if isinstance(value := getattr(settings, name), str)
    }
    light = settings.updated(design=None, normalize_to=None, proteins=None, **paths)
    files = [task for task in tasks if task.sha256]  # objects in memory are read here
    keys = [_key(task, light) for task in files] if settings.cache else None
    work = [(task, light) for task in files]
    done = iter(run_tasks(_read_one, work, settings, "Reading spectra", keys=keys))
    return [next(done) if task.sha256 else _read_one((task, light)) for task in tasks]


def _read_one(work: tuple[_Task, Settings]) -> SpectrumTable:
    task, settings = work
    try:
        table: SpectrumTable = import_module(task.adapter).read(task.source, settings)
    except OSError as error:
        cause = error.strerror or error
        raise BaciqError(f"Reading {task.source.name} failed: {cause}. Check its disk.") from error
    origin = Origin(task.source.name, task.adapter.rpartition(".")[2], task.sha256)
    return replace(table, origins=(origin,))


def _key(task: _Task, settings: Settings) -> str:
    values = [getattr(settings, name) for name in (*_SETTINGS_USED, "reporter_masses", "fdr")]
    if settings.method == "tmtc":
        values += [settings.impurities, settings.decimal, settings.encoding]
        values.append(task.source.identifications and task.source.identifications.spectra)
    parts = [task.adapter, task.source.name, task.sha256, code_version(), *map(_digest, values)]
    return repr(parts)


def _digest(value: object) -> str:
    if isinstance(value, pd.DataFrame):
        return hashlib.sha256(value.to_csv().encode()).hexdigest()
    if isinstance(value, str) and Path(value).is_file():
        return sha256_of(value)
    return repr(value)


def _unit_notes(
    noiseless: Sequence[str], tables: Sequence[SpectrumTable], settings: Settings
) -> list[Note]:
    if not noiseless or settings.unit == "intensity":
        return []
    if len(noiseless) < len(tables):
        text = "so all files were read as intensities, also those that have it."
        return [Note(f"There is no noise in {listing(noiseless, 3)}, {text} {_KEEP_NOISE}", True)]
    text = f"There is no noise in {listing(noiseless, 3)}, so the values are intensities."
    return [Note(f"{text} {_KEEP_NOISE}")]


def _summary(tables: Sequence[RunTable], kit: str | None, settings: Settings) -> list[Note]:
    if settings.method == "tmtc":
        return []
    levels = " and ".join(sorted({str(table.method).upper() for table in tables}))
    how = "" if settings.label or kit is None else " (detected; --label overrides it)"
    notes = [Note(f"Read {kit or 'the listed'} reporters{how} from the {levels} scans.")]
    if " and " in levels:
        text = "Some files were quantified in MS2 and others in MS3, which compresses ratios less."
        notes.append(Note(text, warning=True))
    linked, total = sum(t.linked for t in tables), sum(t.ms3_scans for t in tables)
    if total:
        text = f"{linked:,} of {total:,} MS3 scans ({linked / total:.1%}) were linked to their MS2."
        notes.append(Note(text, warning=linked < 0.9 * total))
    return notes
