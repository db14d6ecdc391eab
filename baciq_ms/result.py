"""The outcome of a run, fresh or loaded from its archive."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .channels import GROUP, tag_name
from .errors import BaciqError, listing
from .files.writing import refuse_overwriting
from .notes import Note
from .prepare.proteins import matches
from .results.contents import Contents, InMemory, curves_of, required_frame
from .results.posterior import Posterior
from .results.restore import spectra_of, stored_notes, stored_settings, stored_table
from .settings import Settings
from .table import SpectrumTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """Posteriors of all proteins, with the data and settings behind them.

    ``quantify`` and ``load`` return it. A loaded one reads only what it is asked for. Its tables
    are yours to sort or edit: that changes no figure, report, export or archive.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents

    def __repr__(self) -> str:
        return f"<Result: {len(self.proteins):,} proteins in {listing(self.comparisons, 5)}>"

    def _repr_html_(self) -> str:
        from .output.report.notebook import notebook_html

        return notebook_html(self._unedited())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per protein and comparison, as in ``proteins.tsv``."""
        return required_frame(self._contents, "summary")

    @cached_property
    def abundances(self) -> pd.DataFrame:
        """One row per protein and channel of each plex, as in ``abundances.tsv``."""
        if (stored := self._contents.frame("abundances")) is not None:
            return stored
        from .analysis.levels import abundance_table, measure_levels
        from .analysis.refit import experiment_of

        experiment = experiment_of(self._contents)
        return abundance_table(experiment, measure_levels(experiment), self.settings.level)

    @cached_property
    def coverage(self) -> pd.DataFrame | None:
        """The self-check: how often intervals cover between replicates. None without any."""
        return self._contents.frame("coverage")

    @cached_property
    def profiles(self) -> pd.DataFrame | None:
        """One row per protein and condition, as in ``profiles.tsv``. None unless asked for."""
        return self._contents.frame("profiles")

    @cached_property
    def diagnostics(self) -> pd.DataFrame | None:
        """R-hat, effective sample sizes and divergences of what Stan sampled. None without Stan."""
        return self._contents.frame("diagnostics")

    @cached_property
    def proteins(self) -> tuple[str, ...]:
        """The proteins, or with ``by="peptide"`` the peptides, in the order of ``summary``."""
        return tuple(self._contents.array("posterior/protein"))

    @cached_property
    def comparisons(self) -> tuple[str, ...]:
        """The comparisons, as ``B:A``."""
        return tuple(facts["name"] for facts in self._contents.record["comparisons"])

    @cached_property
    def settings(self) -> Settings:
        """The options of the run."""
        return stored_settings(self._contents)

    @cached_property
    def table(self) -> SpectrumTable:
        """All spectra as they were read, before any filter or correction."""
        table = stored_table(self._contents)
        return table.take(np.arange(len(table)))  # a copy

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What the run had to say. Each has its ``text``, and ``warning`` if it is one."""
        record = self._contents.record
        return stored_notes(record["reading"]["notes"] + record["notes"])

    def posterior(self, protein: str, comparison: str | None = None) -> Posterior:
        """Return the posterior of one protein, named by accession or gene.

        ``comparison`` may be left out if there is only one.
        """
        row, column = self._row(protein), self._column(comparison)
        curve = curves_of(self._contents, column, slice(row, row + 1))
        if np.isnan(curve.x).any():
            why = self._estimate(protein, comparison)["note"]
            raise BaciqError(f"{protein} has no estimate in {self.comparisons[column]}: {why}.")
        return Posterior(curve, lambda: self._contents.draws(row, column))

    def spectra(self, protein: str, comparison: str | None = None) -> pd.DataFrame:
        """Return the spectra behind one protein, with the signal of every channel.

        The signal is corrected for impurities if the run did that, and not normalised. With a
        comparison, or if there is only one, each spectrum also has its ``ions`` in the two sides
        and its normalised ``fraction``.
        """
        named = comparison is not None or len(self.comparisons) == 1
        return spectra_of(
            self._contents, self._row(protein), self._column(comparison) if named else None
        )

    def plot(
        self, kind: str, protein: str | None = None, comparison: str | None = None
    ) -> "Figure":
        """Return a Matplotlib figure of one of the kinds that ``baciq-ms plot`` draws."""
        from .output.plots.figures import plot

        return plot(self._unedited(), kind, protein, comparison)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, one HTML file that needs no network."""
        from .output.report.page import write_report

        write_report(self._unedited(), self._target(path))

    def export(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write ``mztab``, ``anndata``, ``msstats`` or ``xlsx``; by default as the name ends."""
        from .output.export import export

        export(self._unedited(), self._target(path), format)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the HDF5 archive that ``load`` reads."""
        from .results.reader import InFile
        from .results.writer import write_archive

        path = Path(path).expanduser()
        if isinstance(self._contents, InMemory):
            write_archive(self._contents, path)
        elif isinstance(self._contents, InFile):
            self._contents.copy_to(path)

    def _unedited(self) -> "Result":
        """The same result without the tables that were handed out, and may have been changed."""
        return Result(self._contents)

    def _target(self, path: str | os.PathLike[str]) -> Path:
        target = Path(path).expanduser()
        refuse_overwriting(target, getattr(self._contents, "path", None))
        return target

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.proteins)}

    def _estimate(self, protein: str, comparison: str | None) -> "pd.Series[Any]":
        """One row of the summary, read alone."""
        row = self._column(comparison) * len(self.proteins) + self._row(protein)
        return required_frame(self._contents, "summary", np.array([row])).iloc[0]

    def _row(self, protein: str) -> int:
        if protein in self._rows:
            return self._rows[protein]
        (rows,) = matches(
            [str(protein)], required_frame(self._contents, "proteins").set_index("key")
        )
        if len(rows) == 1:
            return int(rows[0])
        if len(rows):
            raise BaciqError(f"{protein} could be {listing(self.proteins[row] for row in rows)}.")
        raise BaciqError(f"The result has no {protein}. It has {listing(self.proteins, 5)}.")

    def _column(self, comparison: str | None) -> int:
        if comparison is None and len(self.comparisons) == 1:
            return 0
        if comparison in self.comparisons:
            return self.comparisons.index(comparison)
        stored = enumerate(self._contents.record["comparisons"])
        meant = [column for column, facts in stored if _means(comparison or "", facts)]
        if len(meant) == 1:
            return meant[0]
        raise BaciqError(
            f"Name one of the comparisons {listing(self.comparisons)}; got {comparison}. For "
            "another one, reanalyze the archive."
        )


def _means(comparison: str, facts: dict[str, Any]) -> bool:
    """Allow for case and the spellings of tags. Punctuation counts: drug+ is not drug-."""
    b, _, a = comparison.partition(":")
    return all(
        side.strip().casefold() == name.casefold() or tag_name(side) in name.split(GROUP)
        for side, name in ((b, facts["b"]), (a, facts["a"]))
    )


def contents_of(result: Result) -> Contents:
    """Give other parts of the package a result's data."""
    return result._contents


def load(path: str | os.PathLike[str]) -> Result:
    """Open a ``posterior.h5``, or the output folder that holds one."""
    from .results.reader import InFile

    return Result(InFile(path))
