"""The output folder of a run."""

import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from ..features import FEATURES
from ..files.writing import check_folder, staged_folder, write_table
from ..inference.curves import DRAWS
from ..notes import LOGGER
from ..results.contents import FURTHER_TABLES, Contents
from ..results.reader import FILE_NAME
from ..results.writer import write_archive
from ..settings import Settings
from .report.calls import CALLED_BELOW
from .report.overview import tallies
from .report.page import write_report

#: All that a run may write. What only an earlier run wrote is removed.
_FILES = (
    *dict.fromkeys(feature.file_name for feature in FEATURES.values()),
    *(f"{name}.tsv" for name in FURTHER_TABLES),
    FILE_NAME,
    "report.html",
)


def certain_files(report: bool, by: str) -> list[str]:
    """Name the files that every run with this ``--by`` writes."""
    files = [FEATURES[by].file_name, FILE_NAME]
    return [*files, "report.html"] if report else files


@contextmanager
def resumable(
    folder: str | os.PathLike[str],
    settings: Settings,
    certain: Iterable[str],
    names: Collection[str] = _FILES,
) -> Iterator[Settings]:
    """Check the folder before the work starts, and keep finished work in it until the run ends."""
    existed = Path(folder).exists()
    check_folder(folder, certain, names)
    cache = Path(folder) / ".unfinished"
    try:
        yield settings if settings.cache is not None else settings.updated(cache=cache)
        shutil.rmtree(cache, ignore_errors=True)
    finally:
        if not existed:
            with suppress(OSError):
                Path(folder).rmdir()  # only if nothing was written


def write_output(
    contents: Contents, folder: str | os.PathLike[str], report: bool = True, jobs: int | None = 1
) -> None:
    """Write the tables, the archive and the report: all of them, or none."""
    with staged_folder(folder, _FILES) as scratch:
        tasks = [partial(_write_tables, contents, scratch)]
        if report:
            tasks.append(partial(write_report, contents, scratch / "report.html"))
        # Most of the work is in NumPy and zlib, which let another thread run.
        with ThreadPoolExecutor(1) as pool:
            beside = [pool.submit(task) for task in tasks]
            if jobs == 1:
                wait(beside)
            write_archive(contents, scratch / FILE_NAME)
        for task in beside:
            task.result()
        written = sorted(file.name for file in scratch.iterdir())
    for name, estimates, up, down, _ in tallies(contents).itertuples():
        calls = f"at q < {CALLED_BELOW:g}, {up:,} up and {down:,} down"
        LOGGER.info("%s: %s estimates; %s.", name, f"{estimates:,}", calls)
    if contents.settings.draws is None and contents.stored_draws < DRAWS:
        text = "To stay small, the archive has %d draws of each posterior; --draws stores more."
        LOGGER.info(text, contents.stored_draws)
    LOGGER.info("Wrote %s in %s.", ", ".join(written), folder)


def _write_tables(contents: Contents, folder: Path) -> None:
    write_table(contents.summary, folder / contents.feature.file_name)
    for name in FURTHER_TABLES:
        if (frame := contents.view(name)) is not None:
            write_table(frame, folder / f"{name}.tsv")
