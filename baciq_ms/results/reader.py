"""Reading parts of an archive on demand. No file stays open between two questions."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import BaciqError
from ..files.writing import staged_file
from . import format_1
from .checks import require_consistent, require_stored_here, require_within
from .contents import FORMAT, FORMAT_VERSION, Contents
from .record import Record
from .serial import from_json
from .text import read_text

FILE_NAME = "posterior.h5"
_FEW = 2000
#: What h5py, JSON and our checks raise on a file that is not as it should be.
_DAMAGE = (OSError, LookupError, ValueError, RuntimeError, TypeError, AttributeError, OverflowError)


class _Place(NamedTuple):
    """The dataset of an array or column. If there are ``levels``, it holds indices into those."""

    values: str
    levels: str | None


class InFile(Contents):
    """The contents of an archive, or of the one in an output folder."""

    name: str
    path: Path

    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise BaciqError(f"Expected the path of an archive; got a {type(path).__name__}.")
        path = Path(path).expanduser()
        self.name = os.fspath(path / FILE_NAME if path.is_dir() else path)
        self.path = Path(self.name).absolute()
        if not self.path.is_file():
            raise BaciqError(f"There is no archive at {self.name}. Give a run's {FILE_NAME}.")
        foreign = BaciqError(
            f"{self.name} is not a baciq-ms archive. Give the {FILE_NAME} of a run, or use "
            "baciq-ms quantify for exports and spectra."
        )
        self._id = None
        if os.access(self.path, os.R_OK) and not h5py.is_hdf5(self.path):
            raise foreign
        with self._open() as file:
            if "format" not in list(file.attrs) or _text(file.attrs["format"]) != FORMAT:
                raise foreign
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise BaciqError(
                    f"{self.name} has format version {version}, and this baciq-ms reads up to "
                    f"version {FORMAT_VERSION}. Install a newer baciq-ms."
                )
            self._id = file.attrs["id"]
            record = {name: json.loads(text) for name, text in _member(file, "run").attrs.items()}
            if version == 1:
                record = format_1.upgraded_record(record)
            self.record = from_json(Record, record)
            self._texts: dict[str, np.ndarray] = {}
            self._survey(file, format_1.TABLES if version == 1 else {})
            try:
                self.settings  # noqa: B018 (a bad option is found now, and blamed on the file)
            except BaciqError as error:
                raise ValueError(str(error).rstrip(".")) from error

    def _survey(self, file: h5py.File, renamed: dict[str, str]) -> None:
        """Find each array and column once, because h5py's ``in`` takes damage for absence."""
        self._places: dict[str, _Place] = {}
        self._tables: dict[str, list[str]] = {}
        shapes, kinds, size = {}, {}, self.path.stat().st_size
        for stored_name in file:
            group, name = _member(file, stored_name), renamed.get(stored_name, stored_name)
            members = {key: _member(group, key) for key in group}
            keys = {key: key for key in members}
            if "columns" in list(group.attrs):
                keys = json.loads(group.attrs["columns"])
                self._tables[name] = list(keys)
                if len({members[key].shape for key in keys.values()}) > 1:
                    raise ValueError(f"the columns of {name} differ in length")
            for dataset in members.values():
                require_stored_here(dataset, size)
            for column, key in keys.items():
                values, levels = members[key], members.get(f"{key}_levels")
                self._places[f"{name}/{column}"] = _Place(
                    values.name, getattr(levels, "name", None)
                )
                shapes[f"{name}/{column}"] = values.shape
                kinds[f"{name}/{column}"] = (values if levels is None else levels).dtype.kind
        self._ranges = require_consistent(self.record, shapes, kinds)
        chains, length = shapes["posterior/fraction"][:2]
        self._stored_draws = chains * length

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            with _opened(self.path) as file:
                if self._id is not None and file.attrs["id"] != self._id:
                    raise BaciqError(f"{self.name} was replaced by another run. Load it again.")
                yield file
        except (FileNotFoundError, PermissionError) as error:
            raise BaciqError(
                f"Cannot open {self.name}: {os.strerror(error.errno or 0)}."
            ) from error
        except _DAMAGE as error:
            raise BaciqError(
                f"{self.name} is damaged or incomplete ({error}). Copy it again from its source, "
                "or run baciq-ms quantify again."
            ) from error

    def frame(self, name: str, rows: Ints | None = None) -> pd.DataFrame | None:
        """Return a table, or some rising rows of it."""
        if name not in self._tables:
            return None
        with self._open() as file:
            index = ... if rows is None else rows
            columns = {c: self._values(file, f"{name}/{c}", index) for c in self._tables[name]}
            return pd.DataFrame({c: pd.Series(v, dtype=v.dtype) for c, v in columns.items()})

    def array(self, name: str, index: Any = ...) -> Any:
        """Return an array or a column, or a part of it."""
        if name not in self._places:
            return None
        with self._open() as file:
            return self._values(file, name, index)

    def _values(self, file: h5py.File, name: str, index: Any) -> Any:
        place = self._places[name]
        values = self._read(file[place.values], index)
        if name in self._ranges:
            require_within(name, values, self._ranges[name])
        return values if place.levels is None else self._read(file[place.levels], values)

    def _read(self, dataset: h5py.Dataset, index: Any) -> Any:
        if h5py.check_string_dtype(dataset.dtype):
            if dataset.name not in self._texts:  # read whole, for its checksum
                with self.path.open("rb") as stream:
                    self._texts[dataset.name] = read_text(dataset, stream)
            return self._texts[dataset.name][index].copy()
        if isinstance(index, np.ndarray) and len(index) > _FEW:  # HDF5 is slow at long lists
            values = dataset[index.min() : index.max() + 1][index - index.min()]
        else:
            values = dataset[index]
        return values.astype(bool) if "dtype" in list(dataset.attrs) else values

    @property
    def stored_draws(self) -> int:
        """How many draws of each posterior the archive has."""
        return int(self._stored_draws)

    def draws(self, row: int, column: int) -> Floats:
        """Return chains by draws of one fraction."""
        return np.asarray(self.array("posterior/fraction", np.s_[:, :, row, column]))

    def copy_to(self, path: str | os.PathLike[str]) -> None:
        """Save the archive under another name."""
        with self._open():
            pass  # it is still the file that was loaded
        with staged_file(path) as scratch:
            shutil.copyfile(self.path, scratch)


def is_archive(origin: object) -> bool:
    """Tell whether an input is meant as an archive: an HDF5 file, or a run's folder."""
    if not isinstance(origin, str | os.PathLike):
        return False
    path = Path(origin)
    return (path / FILE_NAME).is_file() or (os.access(path, os.R_OK) and h5py.is_hdf5(path))


def _text(attribute: object) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def _opened(path: Path) -> h5py.File:
    """Open without a lock, which some network disks refuse, unless this process holds one."""
    try:
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        if "locking" not in str(error):
            raise
        return h5py.File(path, "r")  # xarray or ArviZ has it open, and HDF5 wants the same flags


def _member(group: h5py.Group, name: str) -> Any:
    """Return a group or dataset, but follow no link: that could lead into another file."""
    if group.id.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
        raise ValueError(f"{name} is a link")
    return group[name]
