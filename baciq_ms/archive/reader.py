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
from ..writing import staged_file
from .contents import FORMAT, FORMAT_VERSION

FILE_NAME = "posterior.h5"
_REQUIRED = (
    "posterior/fraction", "curves/log_ratio", "curves/log_density", "reporters/signal", "summary",
    "proteins", "spectra", "prepared", "tubes", "run",
)  # fmt: skip
_RECORD = ("settings", "inputs", "reading", "notes", "removed", "multiplier", "comparisons")


class InFile:
    """The contents of an archive, or of the one in an output folder."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name = os.fspath(Path(path) / FILE_NAME if Path(path).is_dir() else path)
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
            if str(file.attrs.get("format")) != FORMAT:
                raise foreign
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise BaciqError(
                    f"{self.name} has format version {version}, and this baciq-ms reads up to "
                    f"version {FORMAT_VERSION}. Install a newer baciq-ms."
                )
            self._id = file.attrs["id"]
            self.record = {name: json.loads(text) for name, text in file["run"].attrs.items()}
            lacking = [name for name in _REQUIRED if name not in file]
            if lacking := lacking + [name for name in _RECORD if name not in self.record]:
                raise KeyError(f"it lacks {lacking[0]}")

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        try:
            with h5py.File(self.path, "r", locking=False) as file:
                if self._id is not None and file.attrs.get("id") != self._id:
                    raise BaciqError(f"{self.name} was replaced by another run. Load it again.")
                yield file
        except (FileNotFoundError, PermissionError) as error:
            raise BaciqError(f"Cannot open {self.name}: {os.strerror(error.errno)}.") from error
        except (OSError, KeyError, ValueError, RuntimeError, IndexError) as error:
            raise BaciqError(
                f"{self.name} is damaged or incomplete ({error}). Copy it again from its source, "
                "or run baciq-ms quantify again."
            ) from error

    def frame(self, name: str, rows: Ints | None = None) -> pd.DataFrame | None:
        """Return a table, or some rising rows of it."""
        with self._open() as file:
            if name not in file:
                return None
            group, columns = file[name], {}
            for column, key in json.loads(group.attrs["columns"]).items():
                values = _read(group[key], ... if rows is None else rows)
                if f"{key}_levels" in group and rows is None:
                    values = _read(group[f"{key}_levels"], ...)[values]
                elif f"{key}_levels" in group:
                    wanted, positions = np.unique(values, return_inverse=True)
                    values = _read(group[f"{key}_levels"], wanted)[positions]
                columns[column] = pd.Series(values, dtype=values.dtype)
            return pd.DataFrame(columns)

    def array(self, name: str, index: Any = ...) -> Any:
        """Return an array, or a part of it."""
        with self._open() as file:
            return _read(file[name], index) if name in file else None

    def draws(self, protein: int, comparison: int) -> Floats:
        """Return chains by draws of one fraction."""
        return np.asarray(self.array("posterior/fraction", np.s_[:, :, protein, comparison]))

    def copy_to(self, path: str | os.PathLike[str]) -> None:
        """Save the archive under another name."""
        with self._open():
            pass  # it is still the file that was loaded
        with staged_file(path) as scratch:
            shutil.copyfile(self.path, scratch)


def _read(dataset: h5py.Dataset, index: Any) -> Any:
    if h5py.check_string_dtype(dataset.dtype):
        return dataset.asstr()[index]
    return dataset[index].astype(bool) if "dtype" in dataset.attrs else dataset[index]
