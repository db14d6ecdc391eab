"""Writing HDF5 files on a disk that may be full."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py


@contextmanager
def new_hdf5(path: Path, **options: Any) -> Iterator[h5py.File]:
    """Yield a new HDF5 file. A failed write is raised at the end, as an ordinary OSError."""
    with path.open("w+b", buffering=0) as disk:
        stream = _NeverFailing(disk)
        with h5py.File(stream, "w", **options) as file:
            yield file
    if stream.error is not None:
        raise stream.error


class _NeverFailing:
    """A file that goes on in memory once the disk refuses, for HDF5 crashes on a failed write."""

    def __init__(self, disk: io.FileIO) -> None:
        self._file: io.FileIO | io.BytesIO = disk
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, data: Any) -> int:
        left = memoryview(data).cast("B")
        size = len(left)
        while left:
            try:
                left = left[self._file.write(left) :]
            except OSError as error:
                self._move_to_memory(error)
        return size

    def truncate(self, size: int) -> int:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._move_to_memory(error)
        return size

    def _move_to_memory(self, error: OSError) -> None:
        position = self._file.tell()
        self._file.seek(0)
        self._file, self.error = io.BytesIO(self._file.read()), error
        self._file.seek(position)
