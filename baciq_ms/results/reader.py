"""Reading parts of an archive on demand. No file stays open between two questions."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..errors import BaciqError
from ..files.writing import staged_file
from . import format_1
from .contents import FORMAT, FORMAT_VERSION, Contents, text_checksum
from .record import Record
from .serial import from_json

FILE_NAME = "posterior.h5"
_REQUIRED = (
    "posterior/fraction", "curves/log_ratio", "curves/log_density", "reporters/signal", "summary",
    "proteins", "spectra", "prepared", "channels", "run",
)  # fmt: skip
_FEW = 2000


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
            run = file["run"].attrs
            record = {name: json.loads(run[name]) for name in run}
            self._renamed = format_1.TABLES if version == 1 else {}
            if version == 1:
                record = format_1.upgraded_record(record)
            self.record = from_json(Record, record)
            # Listed once, because h5py's ``in`` and ``get`` take damage for absence.
            self._names = {*file, *(f"{group}/{name}" for group in file for name in file[group])}
            required = (self._renamed.get(name, name) for name in _REQUIRED)
            if lacking := [name for name in required if name not in self._names]:
                raise KeyError(f"it lacks {lacking[0]}")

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
        except (OSError, KeyError, ValueError, RuntimeError, IndexError, TypeError) as error:
            raise BaciqError(
                f"{self.name} is damaged or incomplete ({error}). Copy it again from its source, "
                "or run baciq-ms quantify again."
            ) from error

    def frame(self, name: str, rows: Ints | None = None) -> pd.DataFrame | None:
        """Return a table, or some rising rows of it."""
        name = self._renamed.get(name, name)
        if name not in self._names:
            return None
        with self._open() as file:
            group, columns = file[name], {}
            for column, key in json.loads(group.attrs["columns"]).items():
                values = _read(group[key], ... if rows is None else rows)
                coded = f"{name}/{key}_levels" in self._names
                if coded and rows is None:
                    values = _read(group[f"{key}_levels"], ...)[values]
                elif coded:
                    wanted, positions = np.unique(values, return_inverse=True)
                    values = _read(group[f"{key}_levels"], wanted)[positions]
                columns[column] = pd.Series(values, dtype=values.dtype)
            return pd.DataFrame(columns)

    def array(self, name: str, index: Any = ...) -> Any:
        """Return an array, or a part of it."""
        if name not in self._names:
            return None
        with self._open() as file:
            return _read(file[name], index)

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


def _read(dataset: h5py.Dataset, index: Any) -> Any:
    if isinstance(index, np.ndarray) and len(index) > _FEW:  # HDF5 is slow at long lists of rows
        return _read(dataset, slice(index.min(), index.max() + 1))[index - index.min()]
    if not h5py.check_string_dtype(dataset.dtype):
        return dataset[index].astype(bool) if "dtype" in dataset.attrs else dataset[index]
    texts = dataset.asstr()[index]
    if index is ... and text_checksum(texts.ravel()) != dataset.attrs["crc32"]:
        raise ValueError(f"the text in {dataset.name} fails its checksum")
    return texts
