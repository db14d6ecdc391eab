"""The one writer. It writes whole runs or nothing, and replaces only earlier output of ours."""

import errno
import gzip
import os
import re
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from ..errors import BaciqError
from ..notes import LOGGER
from .formatting import delimited_text
from .ownership import beside, kind_of, refuse_foreign, refuse_input
from .swapping import SCRATCH, scratch_folder, swap

#: Text that a spreadsheet would run. It is written behind an apostrophe, which reading removes.
FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")

_ARCHIVE = "posterior.h5"
#: Tables that belong with the archive beside them, so that a folder can hold only one command's.
_WITH_ARCHIVE = {
    "proteins.tsv": "quantify results",
    "sites.tsv": "site results",
    "shifts.tsv": "shift results",
    "razor.tsv": "TMT razor results",
}


@contextmanager
def staged_folder(folder: str | os.PathLike[str], names: Collection[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into ``folder`` only if the block succeeds.

    ``names`` are all the files that such a run may write. Those that an earlier run wrote and
    this one does not are removed, for they would contradict it.
    """
    with _explained(folder), scratch_folder(target := _made(folder)) as scratch:
        yield scratch
        written = sorted(file.name for file in scratch.iterdir())
        stale = [name for name in names if name not in written and kind_of(target / name)]
        _refuse_other_command(target, {*names, *written})
        for name in written:
            own = name in names and kind_of(target / name)
            _require_replaceable(target / name, None if own else scratch / name)
        for name in stale:
            refuse_input(target / name)
        swap(scratch, [*stale, *(name for name in written if (target / name).exists())])
    for name in stale:
        LOGGER.info("Removed the %s of an earlier run.", name)


@contextmanager
def staged_file(path: str | os.PathLike[str], *, force: bool = False) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` only if the block succeeds.

    ``force`` replaces whatever is there.
    """
    path = Path(path)
    if path.parent.parent.name.startswith(SCRATCH):  # within a staged folder
        yield path
        return
    key = f"-{zlib.crc32(os.fsencode(path.name)):08x}"
    with _explained(path):
        folder = _made(path.parent)
        if path.name in ("", "..") or (folder / path.name).is_dir():
            raise BaciqError(f"{path} is a folder. Name a file to write.")
        with scratch_folder(folder, key) as scratch:
            yield scratch / path.name
            if not force:
                _require_replaceable(folder / path.name, scratch / path.name)
            swap(scratch, [])


def check_folder(
    folder: str | os.PathLike[str], certain: Iterable[str], names: Collection[str]
) -> None:
    """Refuse before the work starts what ``staged_folder`` would refuse at its end.

    The run will write the files in ``certain``, and may write those in ``names``.
    """
    with _explained(folder), scratch_folder(target := _made(folder)):
        _refuse_other_command(target, names)
        for name in certain:
            _require_replaceable(target / name)
        for name in names:
            if kind_of(target / name):
                refuse_input(target / name)


def _refuse_other_command(folder: Path, names: Collection[str]) -> None:
    for table, kind in _WITH_ARCHIVE.items():
        if _ARCHIVE in names and table not in names and kind_of(folder / table) == kind:
            raise BaciqError(
                f"{folder} holds {kind}, whose archive would be replaced. Choose another -o."
            )


def _require_replaceable(path: Path, new: Path | None = None) -> None:
    refuse_foreign(path, new)
    if path.exists():
        path.open("ab").close()  # fails if it is read-only, or open in a spreadsheet


def _made(folder: str | os.PathLike[str]) -> Path:
    path = Path(folder).expanduser()
    path.mkdir(parents=True, exist_ok=True)
    return path


@contextmanager
def _explained(target: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        file = error.filename if error.filename and SCRATCH not in str(error.filename) else target
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            fix = "Free some space, or write to another disk."
        else:
            fix = "Choose another output, or close the program that has the file open."
        raise BaciqError(f"Cannot write {file}: {error.strerror or error}. {fix}") from error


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
    separator = separator or ("," if name.endswith(".csv") else "\t")
    with staged_file(path) as scratch:
        if digits is None or frame.shape[1] < 2:  # a lone empty cell needs quotes
            style = None if digits is None else f"%.{digits}g"
            inert(frame).to_csv(
                scratch, sep=separator, index=False, lineterminator="\n", float_format=style
            )
        else:
            opener = gzip.open if scratch.suffix.lower() == ".gz" else open
            with opener(scratch, "wb") as stream:
                stream.writelines(delimited_text(inert(frame), separator, digits))


def write_pair(
    frame: pd.DataFrame,
    path: str | os.PathLike[str],
    companion: pd.DataFrame | None,
    word: str,
    digits: int | None = 6,
) -> None:
    """Write a table and the one that goes with it, which has ``word`` in its name."""
    second = beside(path, word).name
    with staged_folder(Path(path).parent, [second]) as scratch:
        write_table(frame, scratch / Path(path).name, digits)
        if companion is not None:
            write_table(companion, scratch / second)
