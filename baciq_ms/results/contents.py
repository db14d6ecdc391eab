"""Everything that a Result holds, under the names that it has in the archive."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..channels import GROUP, tag_name
from ..design.contrast import Contrast
from ..design.names import safe_name
from ..errors import BaciqError, listing
from ..features import FEATURES, Feature
from ..inference.curves import CHAINS, DRAWS, Curves, draws_from, draws_per_chain, expit
from ..notes import Note
from ..prepare.proteins import matches
from ..settings import Settings
from .posterior import Posterior
from .record import Record
from .rounding import rounded_curves, rounded_fractions

FORMAT = "baciq-ms posterior archive"
FORMAT_VERSION = 2
#: Draws are made, and stored, for this many proteins at a time.
BLOCK = 256
#: Without --draws, a large result stores about this many in all, but at least so many of each.
_ALL_DRAWS, _LEAST_DRAWS = 2_000_000, 100
#: The tables that go beside the summary into the output folder and the workbook, if a run has them.
FURTHER_TABLES = ("peptides", "abundances", "profiles")


class Contents(ABC):
    """A result's data, in memory or in a file. docs/archive.md lists the tables and arrays.

    A row is a position among ``proteins``, and a column one among ``comparisons``.
    """

    record: Record
    #: The archive, as messages name it and as an absolute path. None for a result in memory.
    name: str | None = None
    path: Path | None = None

    @abstractmethod
    def frame(self, name: str, rows: Ints | None = None) -> pd.DataFrame | None:
        """Return a copy of a table, or of some rising rows. None if there is no such table."""

    @abstractmethod
    def array(self, name: str, index: Any = ...) -> Any:
        """Return an array or a ``table/column``, or a part of it. None if there is none."""

    @abstractmethod
    def draws(self, row: int, column: int) -> Floats:
        """Return chains by draws of one fraction."""

    @property
    @abstractmethod
    def stored_draws(self) -> int:
        """How many draws of each posterior the archive has, over all chains."""

    def view(self, name: str) -> pd.DataFrame | None:
        """Return a large table without a copy, where that can be done. It is not to be changed."""
        return self.frame(name)

    def required(self, name: str, rows: Ints | None = None) -> pd.DataFrame:
        """Return a table that every result has."""
        frame = self.frame(name, rows)
        assert frame is not None, name
        return frame

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The summary, read once. It is not to be changed."""
        return self.required("summary")

    @cached_property
    def proteins(self) -> tuple[str, ...]:
        """The key of each protein, or other feature."""
        return tuple(self.array("proteins/key"))

    @property
    def comparisons(self) -> tuple[str, ...]:
        """The name of each contrast."""
        return tuple(fitted.contrast.name for fitted in self.record.comparisons)

    @property
    def notes(self) -> tuple[Note, ...]:
        """All notes, from reading on."""
        return (*self.record.reading.notes, *self.record.notes)

    @cached_property
    def settings(self) -> Settings:
        """The options, with the design and the lists themselves in place of their files.

        How and where a run executes is never taken from a record, whatever that holds. Nor is a
        file that would be opened: the archive has what was read from it.
        """
        known = [each.name for each in fields(Settings) if each.metadata["stage"] != "running"]
        options = {name: value for name, value in self.record.settings.items() if name in known}
        options |= {"design": self.frame("design"), "fasta": None, "adjust_to": None}
        return Settings(**options)

    @property
    def feature(self) -> Feature:
        """What a row stands for."""
        return FEATURES[self.settings.by]

    def curves(self, column: int, rows: slice = slice(None)) -> Curves:
        """Return the posterior curves of one comparison."""
        x = self.array("curves/log_ratio", (rows, column))
        return Curves(x, self.array("curves/log_density", (rows, column)))

    def at_scores(self, column: int) -> Floats:
        """Return ``Curves.at_scores`` of one comparison, which the draws and the report share."""
        if column not in self._at_scores:
            self._at_scores[column] = self.curves(column).at_scores().astype("f4")
        return self._at_scores[column]

    @cached_property
    def _at_scores(self) -> dict[int, Floats]:
        return {}

    def estimate(self, row: int, column: int) -> "pd.Series[Any]":
        """Return one row of the summary, read alone."""
        return self.required("summary", np.array([column * len(self.proteins) + row])).iloc[0]

    def posterior(self, protein: str, comparison: str | None) -> Posterior:
        """Return one posterior, or say why there is none."""
        row, column = self.row_of(protein), self.column_of(comparison)
        curve = self.curves(column, slice(row, row + 1))
        if np.isnan(curve.x).any():
            why = self.estimate(row, column)["note"]
            raise BaciqError(f"{protein} has no estimate in {self.comparisons[column]}: {why}.")
        if self.settings.draws is None and self.stored_draws < DRAWS:  # made again, in full
            seed = [self.settings.seed, column, row]
            return Posterior(curve, lambda: expit(curve.draws(DRAWS, np.random.default_rng(seed))))
        return Posterior(curve, lambda: self.draws(row, column))

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.proteins)}

    def row_of(self, protein: str) -> int:
        """Find a protein by its key, an accession or its gene."""
        if protein in self._rows:
            return self._rows[protein]
        (rows,) = matches([str(protein)], self.required("proteins").set_index("key"))
        if len(rows) == 1:
            return int(rows[0])
        if len(rows):
            raise BaciqError(f"{protein} could be {listing(self.proteins[row] for row in rows)}.")
        raise BaciqError(f"The result has no {protein}. It has {listing(self.proteins, 5)}.")

    def column_of(self, comparison: str | None) -> int:
        """Find a comparison by its name. None means the only one."""
        if comparison is None and len(self.comparisons) == 1:
            return 0
        if comparison in self.comparisons:
            return self.comparisons.index(comparison)
        every = enumerate(self.record.comparisons)
        meant = [column for column, fitted in every if _means(comparison or "", fitted.contrast)]
        if len(meant) == 1:
            return meant[0]
        raise BaciqError(
            f"Name one of the comparisons {listing(self.comparisons)}; got {comparison}. For "
            "another one, reanalyze the archive."
        )


def _means(comparison: str, contrast: Contrast) -> bool:
    """Allow for case and the spellings of tags. Punctuation counts: drug+ is not drug-."""
    if contrast.expression:
        return safe_name(comparison.strip()).casefold() == contrast.name.casefold()
    b, _, a = comparison.partition(":")
    return all(
        name.casefold() in (side.strip().casefold(), safe_name(side.strip()).casefold())
        or tag_name(side) in name.split(GROUP)
        for side, name in ((b, contrast.b_name), (a, contrast.a_name))
    )


@dataclass(frozen=True, eq=False)
class Variable:
    """An array with a name for each axis. One that is named as its only axis labels that axis."""

    dimensions: tuple[str, ...]
    values: np.ndarray


@dataclass(eq=False)
class InMemory(Contents):
    """The contents of a result that was just computed.

    ``arrays`` are named ``group/variable``. ``sampled`` has, for a comparison, the proteins that
    Stan sampled and their draws of ln(B/A); other draws are made from the curves when needed.
    """

    record: Record
    frames: dict[str, pd.DataFrame]
    arrays: dict[str, Variable]
    sampled: dict[int, tuple[Ints, Floats]] = field(default_factory=dict)

    def frame(self, name: str, rows: Ints | None = None) -> pd.DataFrame | None:
        """Return a table, or some rows of it."""
        frame = self.frames.get(name)
        if frame is None:
            return None
        columns = {}
        for label, column in (frame if rows is None else frame.iloc[rows]).items():
            # Text is held as Python strings, as it comes from a file, whichever pandas made it.
            kind = column.dtype if isinstance(column.dtype, np.dtype) else np.dtype(object)
            columns[label] = pd.Series(column.to_numpy(kind, copy=True), dtype=kind, copy=False)
        return pd.DataFrame(columns, copy=False)

    def view(self, name: str) -> pd.DataFrame | None:
        """Return the table itself."""
        return self.frames.get(name)

    def array(self, name: str, index: Any = ...) -> Any:
        """Return an array, or a part of it."""
        if name in self.arrays:
            return self.arrays[name].values[index]
        table, _, column = name.partition("/")
        if column in self.frames.get(table, ()):
            return self.frames[table][column].to_numpy()[index]
        return None

    def draws(self, row: int, column: int) -> Floats:
        """Return chains by draws of one fraction."""
        return np.asarray(self.block_of_draws(row // BLOCK, column)[row % BLOCK])

    @property
    def stored_draws(self) -> int:
        """How many draws of each posterior the archive gets. Stan's cannot be made again."""
        draws = self.settings.draws
        if draws is None and not self.sampled:
            share = _ALL_DRAWS // (len(self.proteins) * len(self.comparisons))
            draws = min(max(share, _LEAST_DRAWS), DRAWS)
        return CHAINS * draws_per_chain(draws)

    def block_of_draws(self, block: int, comparison: int) -> Floats:
        """Return proteins by chains by draws of the fraction, the same at every call."""
        rng = np.random.default_rng([self.settings.seed, comparison, block])
        at_scores = self.at_scores(comparison)[block * BLOCK : (block + 1) * BLOCK]
        fractions = rounded_fractions(expit(draws_from(at_scores, self.stored_draws, rng)))
        fractions = fractions.reshape(len(at_scores), CHAINS, -1)
        if comparison in self.sampled:
            proteins, draws = self.sampled[comparison]
            here = proteins // BLOCK == block
            fractions[proteins[here] % BLOCK] = expit(draws[here])
        return fractions


def curve_arrays(comparisons: list[Curves]) -> dict[str, Variable]:
    """Return the curves of all comparisons as they are stored."""
    proteins, nodes = comparisons[0].x.shape
    shape, axes = (proteins, len(comparisons), nodes), ("protein", "comparison", "node")
    x, log_density = np.empty(shape), np.empty(shape, dtype="f4")
    for column, curves in enumerate(comparisons):
        for first in range(0, proteins, BLOCK):
            rows = slice(first, first + BLOCK)
            x[rows, column], log_density[rows, column] = rounded_curves(curves.take(rows))
    return {
        "curves/log_ratio": Variable(axes, x),
        "curves/log_density": Variable(axes, log_density),
    }
