"""Writing output: whole files or none, and text that stays text in a spreadsheet."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import BaciqError

#: Text that a spreadsheet would run. It is written behind an apostrophe, which reading removes.
FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")


@contextmanager
def staged_folder(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch folder whose files move into ``folder`` only if the block succeeds."""
    target = Path(folder)
    try:
        target.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=target))
        try:
            yield scratch
            files = sorted(scratch.iterdir())
            for file in files:  # find a locked or misplaced file before anything is replaced
                if (target / file.name).exists():
                    (target / file.name).open("ab").close()
            for file in files:
                file.replace(target / file.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise BaciqError(
            f"Cannot write {error.filename or target}: {error.strerror or error}. Choose another "
            "output, free some space, or close the program that has the file open."
        ) from error


@contextmanager
def staged_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` only if the block succeeds."""
    with staged_folder(Path(path).parent) as scratch:
        yield scratch / Path(path).name


def inert(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the frame with an apostrophe before any cell or header that is a formula."""
    safe = frame.copy(deep=False)
    for position, kind in enumerate(frame.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            column = frame.iloc[:, position].astype(object)
            if any(isinstance(value, str) and FORMULA.match(value) for value in column.unique()):
                safe.isetitem(position, column.map(_inert_text).to_numpy())
    safe.columns = pd.Index([_inert_text(name) for name in frame.columns])
    return safe


def _inert_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def beside(path: str | os.PathLike[str], word: str) -> Path:
    """Name a file that goes with another.

    >>> beside("filled.tsv.gz", "marks").name
    'filled.marks.tsv.gz'
    """
    name = re.sub(r"(\.\w+(\.gz)?)?$", rf".{word}\g<0>", Path(path).name, count=1)
    return Path(path).parent / name


def refuse_overwriting(output: str | os.PathLike[str], *inputs: object) -> None:
    """Stop a command whose output would replace one of its inputs."""
    for path in inputs:
        if not isinstance(path, str | os.PathLike):
            continue
        source = Path(path).expanduser()  # as reading does
        if source.exists() and Path(output).exists() and source.samefile(output):
            raise BaciqError(f"{output} is an input and would be overwritten. Choose another -o.")


def require_text_name(path: str | os.PathLike[str]) -> None:
    """Stop before a text table is written under a name that promises something else."""
    if os.path.isdir(path) or Path(path).suffix.lower() in (".xlsx", ".xls", ".h5"):  # noqa: PTH112
        raise BaciqError(
            f"Cannot write a text table as {path}. Name a .tsv or .csv file; Excel opens both."
        )


def write_table(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    digits: int | None = 6,
    separator: str | None = None,
) -> None:
    """Write tab-separated text, or comma-separated for ``.csv``; gzipped for ``.gz``.

    ``digits`` counts significant digits; None keeps all.
    """
    require_text_name(path)
    name = Path(path).name.lower().removesuffix(".gz")
    cells = inert(frame)
    for position, kind in enumerate(cells.dtypes):
        if digits is not None and kind in (np.float64, np.float32):
            # Several times as fast as pandas' float_format.
            values = cells.iloc[:, position].tolist()
            text = (f"%.{digits}g\n" * len(values) % tuple(values)).replace("nan", "")
            cells.isetitem(position, np.array(text.split("\n")[:-1], dtype=object))
    separator = separator or ("," if name.endswith(".csv") else "\t")
    with staged_file(path) as scratch:
        cells.to_csv(scratch, sep=separator, index=False, lineterminator="\n")
