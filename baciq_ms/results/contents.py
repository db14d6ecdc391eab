"""Everything that a Result holds, under the names that it has in the archive."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..inference.curves import CHAINS, Curves, expit

FORMAT = "baciq-ms posterior archive"
FORMAT_VERSION = 1
#: Draws are made, and stored, for this many proteins at a time.
BLOCK = 256


class Contents(Protocol):
    """A result's data, in memory or in a file. docs/archive.md lists the names."""

    @property
    def record(self) -> dict[str, Any]:
        """Settings, notes and facts about the run, in JSON's types."""

    def frame(self, name: str, rows: Ints | None = None) -> pd.DataFrame | None:
        """Return a table, or some rising rows of it. None if the result has no such table."""

    def array(self, name: str, index: Any = ...) -> Any:
        """Return an array or a table's numeric column, or a part of it. None if there is none."""

    def draws(self, protein: int, comparison: int) -> Floats:
        """Return chains by draws of one fraction."""


@dataclass(frozen=True, eq=False)
class Variable:
    """An array with a name for each axis. One that is named as its only axis labels that axis."""

    dimensions: tuple[str, ...]
    values: np.ndarray


@dataclass(eq=False)
class InMemory:
    """The contents of a result that was just computed.

    ``arrays`` are named ``group/variable``. ``sampled`` has, for a comparison, the proteins that
    Stan sampled and their draws of ln(B/A); other draws are made from the curves when needed.
    """

    record: dict[str, Any]
    frames: dict[str, pd.DataFrame]
    arrays: dict[str, Variable]
    sampled: dict[int, tuple[Ints, Floats]] = field(default_factory=dict)

    def frame(self, name: str, rows: Ints | None = None) -> pd.DataFrame | None:
        """Return a table, or some rows of it."""
        frame = self.frames.get(name)
        if frame is None:
            return None
        frame = (frame if rows is None else frame.iloc[rows]).reset_index(drop=True)
        # Text is held as Python strings, as it comes from a file, whichever pandas made the frame.
        text = [name for name, kind in frame.dtypes.items() if not isinstance(kind, np.dtype)]
        return frame.astype(dict.fromkeys(text, object)) if text else frame

    def array(self, name: str, index: Any = ...) -> Any:
        """Return an array, or a part of it."""
        if name in self.arrays:
            return self.arrays[name].values[index]
        table, _, column = name.partition("/")
        if column in self.frames.get(table, ()):
            return self.frames[table][column].to_numpy()[index]
        return None

    def draws(self, protein: int, comparison: int) -> Floats:
        """Return chains by draws of one fraction."""
        return np.asarray(self.block_of_draws(protein // BLOCK, comparison)[protein % BLOCK])

    def block_of_draws(self, block: int, comparison: int) -> Floats:
        """Return proteins by chains by draws of the fraction, the same at every call."""
        settings, rows = self.record["settings"], slice(block * BLOCK, (block + 1) * BLOCK)
        rng = np.random.default_rng([settings["seed"], comparison, block])
        x = curves_of(self, comparison, rows).draws(
            draws_per_chain(settings["draws"]) * CHAINS, rng
        )
        x = x.reshape(len(x), CHAINS, -1)
        if comparison in self.sampled:
            proteins, draws = self.sampled[comparison]
            here = proteins // BLOCK == block
            x[proteins[here] % BLOCK] = draws[here]
        return expit(x)


def draws_per_chain(draws: int) -> int:
    """Return the length of a stored chain, for ``Settings.draws``."""
    return -(-draws // CHAINS)


def text_checksum(texts: Iterable[str]) -> int:
    """Return the CRC-32 of texts. HDF5 checks its numbers itself, but not text of free length."""
    return zlib.crc32("\0".join(texts).encode())


def curves_of(contents: Contents, comparison: int, proteins: slice = slice(None)) -> Curves:
    """Return the posterior curves of one comparison."""
    parts = (contents.array(f"curves/{name}", (proteins, comparison)) for name in _CURVE_PARTS)
    return Curves(*parts)


def required_frame(contents: Contents, name: str, rows: Ints | None = None) -> pd.DataFrame:
    """Return a table that every result has."""
    frame = contents.frame(name, rows)
    assert frame is not None, name
    return frame


_CURVE_PARTS = ("log_ratio", "log_density")
