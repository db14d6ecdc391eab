"""What the user names as an input: a file, gzipped or not, a folder or an object."""

import gzip
import io
import os
import zlib
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import BaciqError
from ..settings import Settings
from . import limits

HEAD_BYTES = 65_536
_PROBE_BYTES = 2 * limits.UNPACK_GRACE // limits.UNPACK_RATIO
_GZIP = b"\x1f\x8b"


class Input:
    """A path to a file or folder, a DataFrame, or any object that some adapter knows.

    Attributes
    ----------
    origin
        What the user gave.
    name
        How messages name it.
    path
        The file or folder, or None for an object.
    """

    def __init__(self, origin: Any, settings: Settings | None = None) -> None:
        self.origin = origin
        self.settings = settings or Settings()
        self.path: Path | None = None
        self.name = f"the {type(origin).__name__}"
        if isinstance(origin, str | os.PathLike):
            self.name = os.fspath(origin)
            self.path = _existing(self.name)

    @property
    def is_file(self) -> bool:
        """Whether there are bytes to read."""
        return self.path is not None and self.path.is_file()

    @cached_property
    def head(self) -> bytes:
        """The first 64 kB, unpacked; empty for a folder or an object."""
        if not self.is_file:
            return b""
        with self.open() as stream:
            head = stream.read(HEAD_BYTES)
            if isinstance(unpacked := getattr(stream, "raw", None), _Unpacked):
                unpacked.probe()
        return head

    def open(self) -> BinaryIO:
        """Return the file's bytes, unpacked if gzipped, under the limits on size."""
        if self.path is None or not self.is_file:
            raise BaciqError(f"Expected a file, but {self.name} is not one. Name the file itself.")
        try:
            limits.check(self.name, self.path.stat().st_size, limits.FILE_BYTES, "bytes")
            stream = self.path.open("rb")
            if not stream.peek(2).startswith(_GZIP):
                return stream
        except OSError as error:
            raise _unreadable(self.name, error) from error
        return io.BufferedReader(_Unpacked(stream, self.name), HEAD_BYTES)


def _existing(name: str) -> Path:
    try:
        path = Path(name).expanduser()
        if name and (path.is_file() or path.is_dir()):
            return path
        special = bool(name) and path.exists()
    except (OSError, RuntimeError) as error:
        raise _unreadable(name, error) from error
    if special:
        raise BaciqError(f"{name} is a pipe or a device. Save its content to a file and give that.")
    raise BaciqError(f"{name or 'An empty path'} does not exist. Check the spelling and folder.")


def _unreadable(name: str, error: Exception) -> BaciqError:
    return BaciqError(
        f"Cannot read {name}: {getattr(error, 'strerror', None) or error}. Check its path and "
        "permissions, and close the program that has it open."
    )


class _Unpacked(io.RawIOBase):
    """A gzip stream that stops at the limits, and names the file where it is damaged."""

    def __init__(self, packed: BinaryIO, name: str) -> None:
        self._packed, self._name = packed, name
        self._stream = gzip.GzipFile(fileobj=packed)

    def probe(self) -> None:
        """Unpack a stretch without parsing it, so that a file beyond the ratio fails at once."""
        while self._packed.tell() < _PROBE_BYTES and self.read(2**20):
            pass

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._stream.tell()

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence == os.SEEK_END:  # pass through the limits, as reading would
            while self.read(2**20):
                pass
            whence = os.SEEK_CUR
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._stream.readinto(memoryview(buffer)[: 2**22])
        except (OSError, EOFError, zlib.error) as error:
            raise BaciqError(
                f"{self._name} is a damaged or cut-off gzip file ({error}). Copy or pack it again."
            ) from error
        limits.check_unpacking(self._name, self._packed.tell(), self.tell())
        limits.check(self._name, self.tell(), limits.FILE_BYTES, "bytes")
        return count

    def close(self) -> None:
        self._stream.close()
        self._packed.close()
        super().close()
