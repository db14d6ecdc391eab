"""Finished results, kept on disk so that a killed run resumes."""

import hashlib
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..errors import BaciqError
from ..files.writing import staged_file
from ..notes import LOGGER
from .checksum import code_version
from .packing import pack, unpack


class Cache:
    """The kept results of one function's tasks.

    A result's file is named by a digest of the task's key, the function and our own code, so
    that after any of them changes the old file is never found.
    """

    def __init__(
        self, folder: str, function: Callable[[Any], Any], keys: Sequence[str | bytes]
    ) -> None:
        maker = (code_version(), function.__module__, function.__qualname__, _source(function))
        names = [hashlib.sha256(repr((maker, key)).encode()).hexdigest()[:40] for key in keys]
        self._files = [Path(folder, f"{name}.npz") for name in names]
        self._writable = True

    def finished(self) -> dict[int, Any]:
        """Return the results that are there and whole, by task number."""
        results = {}
        for number, file in enumerate(self._files):
            try:
                with file.open("rb") as stream:
                    name, result = unpack(stream)
            except Exception:  # absent, or damaged in any of many ways: compute it again
                continue
            if name == file.name:
                results[number] = result
        return results

    def keep(self, number: int, result: Any) -> None:
        """Write one result, whole or not at all. A failure costs only the chance to resume."""
        if not self._writable:
            return
        file = self._files[number]
        try:
            with staged_file(file, force=True) as scratch, scratch.open("wb") as stream:
                pack((file.name, result), stream)
        except (BaciqError, TypeError) as error:
            self._writable = False
            LOGGER.warning("Finished work is not being kept, so this run cannot resume: %s", error)


def _source(function: Callable[[Any], Any]) -> str:
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):  # built in, or typed at a prompt
        code = getattr(function, "__code__", None)
        return repr((code.co_code, code.co_consts, code.co_names)) if code else ""
