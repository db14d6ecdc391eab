"""The outcome of a run, fresh or loaded from its archive."""

import os
from copy import deepcopy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .analysis.refit import abundances_of
from .errors import listing
from .notes import Note
from .output.export import export
from .output.plots.figures import plot
from .output.report.notebook import notebook_html
from .output.report.page import write_report
from .results.contents import Contents
from .results.posterior import Posterior
from .results.reader import InFile
from .results.restore import spectra_of, stored_table
from .results.writer import write_archive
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
        return notebook_html(self._contents)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per protein and comparison, as in ``proteins.tsv``."""
        return self._contents.required("summary")

    @cached_property
    def abundances(self) -> pd.DataFrame:
        """One row per protein and channel of each plex, as in ``abundances.tsv``."""
        return abundances_of(self._contents)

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
        return self._contents.proteins

    @cached_property
    def comparisons(self) -> tuple[str, ...]:
        """The comparisons, as ``B:A``."""
        return self._contents.comparisons

    @cached_property
    def settings(self) -> Settings:
        """The options of the run."""
        return deepcopy(self._contents.settings)

    @cached_property
    def table(self) -> SpectrumTable:
        """All spectra as they were read, before any filter or correction."""
        table = stored_table(self._contents)
        return table.take(np.arange(len(table)))  # a copy

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What the run had to say. Each has its ``text``, and ``warning`` if it is one."""
        return self._contents.notes

    def posterior(self, protein: str, comparison: str | None = None) -> Posterior:
        """Return the posterior of one protein, named by accession or gene.

        ``comparison`` may be left out if there is only one.
        """
        return self._contents.posterior(protein, comparison)

    def spectra(self, protein: str, comparison: str | None = None) -> pd.DataFrame:
        """Return the spectra behind one protein, with the signal of every channel.

        The signal is corrected for impurities if the run did that, and not normalised. With a
        comparison, or if there is only one, each spectrum also has its ``ions`` in the two sides
        and its normalised ``fraction``.
        """
        row, column = self._contents.row_of(protein), None
        if comparison is not None or len(self.comparisons) == 1:
            column = self._contents.column_of(comparison)
        return spectra_of(self._contents, row, column)

    def plot(
        self, kind: str, protein: str | None = None, comparison: str | None = None
    ) -> "Figure":
        """Return a Matplotlib figure of one of the kinds that ``baciq-ms plot`` draws."""
        return plot(self._contents, kind, protein, comparison)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, one HTML file that needs no network."""
        write_report(self._contents, path)

    def export(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write ``mztab``, ``anndata``, ``msstats`` or ``xlsx``; by default as the name ends."""
        export(self._contents, path, format)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the HDF5 archive that ``load`` reads."""
        write_archive(self._contents, path)


def contents_of(result: Result) -> Contents:
    """Give other parts of the package a result's data."""
    return result._contents


def load(path: str | os.PathLike[str]) -> Result:
    """Open a ``posterior.h5``, or the output folder that holds one."""
    return Result(InFile(path))
