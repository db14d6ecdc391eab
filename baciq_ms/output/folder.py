"""The output folder of a run."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..files.writing import staged_folder, write_table
from ..notes import LOGGER
from ..results.contents import FURTHER_TABLES, Contents
from ..results.reader import FILE_NAME
from ..results.writer import write_archive
from ..settings import Settings
from .report.calls import CALLED_BELOW
from .report.overview import tallies
from .report.page import write_report

#: Files that only some runs write. One left from an earlier run would contradict the new results.
_OPTIONAL = (*(f"{name}.tsv" for name in FURTHER_TABLES), "report.html")


@contextmanager
def resumable(folder: str | os.PathLike[str], settings: Settings) -> Iterator[Settings]:
    """Check the folder before the work starts, and keep finished work in it until the run ends."""
    existed = Path(folder).exists()
    with staged_folder(folder):
        pass
    cache = Path(folder) / ".unfinished"
    try:
        yield settings if settings.cache is not None else settings.updated(cache=cache)
        shutil.rmtree(cache, ignore_errors=True)
    finally:
        if not existed:
            with suppress(OSError):
                Path(folder).rmdir()  # only if nothing was written


def write_output(contents: Contents, folder: str | os.PathLike[str], report: bool = True) -> None:
    """Write the tables, the archive and the report: all of them, or none."""
    with staged_folder(folder) as scratch:
        write_table(contents.summary, scratch / "proteins.tsv")
        for name in FURTHER_TABLES:
            if (frame := contents.frame(name)) is not None:
                write_table(frame, scratch / f"{name}.tsv")
        write_archive(contents, scratch / FILE_NAME)
        if report:
            write_report(contents, scratch / "report.html")
        written = sorted(file.name for file in scratch.iterdir())
    for name in _OPTIONAL:
        if name not in written and (Path(folder) / name).is_file():
            (Path(folder) / name).unlink()
            LOGGER.info("Removed the %s of an earlier run.", name)
    for name, estimates, up, down, _ in tallies(contents).itertuples():
        calls = f"at q < {CALLED_BELOW:g}, {up:,} up and {down:,} down"
        LOGGER.info("%s: %s estimates; %s.", name, f"{estimates:,}", calls)
    LOGGER.info("Wrote %s in %s.", ", ".join(written), folder)
