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

    Examples
    --------
    >>> from baciq_ms import quantify
    >>> from baciq_ms.simulation import simulate
    >>> result = quantify(simulate(30).table, compare="127N:126")
    >>> result
    <Result: 30 proteins in 127N:126>
    >>> result.summary[["protein", "comparison"]].head(1)
        protein comparison
    0  SIM00001   127N:126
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
    def peptides(self) -> pd.DataFrame | None:
        """One row per peptide and comparison, as in ``peptides.tsv``. None if uncorrected."""
        return self._contents.frame("peptides")

    @cached_property
    def agreement(self) -> pd.DataFrame | None:
        """The self-check of changed proteins: how often two halves of their peptides agree."""
        return self._contents.frame("agreement")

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
        """Return the posterior of one protein.

        Parameters
        ----------
        protein
            An accession or gene.
        comparison
            One of ``comparisons``. It may be left out if there is only one.

        Returns
        -------
        Posterior
            It has ``quantiles``, ``density``, ``probability`` and ``draws``.

        Examples
        --------
        >>> from baciq_ms import quantify
        >>> from baciq_ms.simulation import simulate
        >>> result = quantify(simulate(30).table, compare="127N:126")
        >>> median = result.posterior("SIM00001").quantiles(0.5)
        >>> bool(abs(median - result.summary["log2_ratio"][0]) < 0.001)
        True
        """
        return self._contents.posterior(protein, comparison)

    def spectra(self, protein: str, comparison: str | None = None) -> pd.DataFrame:
        """Return the spectra behind one protein, with the signal of every channel.

        The signal is corrected for impurities if the run did that, and not normalised.

        Parameters
        ----------
        protein
            An accession or gene.
        comparison
            One of ``comparisons``. The default is the only one, or else none.

        Returns
        -------
        pandas.DataFrame
            With a comparison, each spectrum also has its ``ions`` in the two sides and its
            normalised ``fraction``.

        Examples
        --------
        >>> from baciq_ms import quantify
        >>> from baciq_ms.simulation import simulate
        >>> result = quantify(simulate(30).table, compare="127N:126")
        >>> {"peptide", "ions", "fraction", "126"} <= set(result.spectra("SIM00001"))
        True
        """
        row, column = self._contents.row_of(protein), None
        if comparison is not None or len(self.comparisons) == 1:
            column = self._contents.column_of(comparison)
        return spectra_of(self._contents, row, column)

    def plot(
        self, kind: str, protein: str | None = None, comparison: str | None = None
    ) -> "Figure":
        """Return a Matplotlib figure of one of the kinds that ``baciq-ms plot`` draws.

        Parameters
        ----------
        kind
            protein, profile, sites, volcano, calibration, prior-check or posterior-check.
        protein
            An accession or gene. A volcano marks it, and a check is then of it alone.
        comparison
            ``B:A``. Without it, protein and volcano show every comparison, profile every
            sample, and the others the first comparison.

        Returns
        -------
        matplotlib.figure.Figure
            It needs no screen; ``savefig`` writes it.

        Examples
        --------
        >>> from baciq_ms import quantify
        >>> from baciq_ms.simulation import simulate
        >>> result = quantify(simulate(30).table, compare="127N:126")
        >>> result.plot("volcano").axes[0].get_title()
        '127N against 126'
        """
        return plot(self._contents, kind, protein, comparison)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the report, one HTML file that needs no network.

        Parameters
        ----------
        path
            The file. It may replace only an earlier one of its kind.

        Examples
        --------
        >>> from baciq_ms import quantify
        >>> from baciq_ms.simulation import simulate
        >>> result = quantify(simulate(30).table, compare="127N:126")
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     result.report(f"{folder}/report.html")
        """
        write_report(self._contents, path)

    def export(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the result for another tool.

        Parameters
        ----------
        path
            The file. It may replace only an earlier one of its kind.
        format
            ``mztab``, ``anndata``, ``msstats`` or ``xlsx``; by default as the name ends.

        Examples
        --------
        >>> from baciq_ms import quantify
        >>> from baciq_ms.simulation import simulate
        >>> result = quantify(simulate(30).table, compare="127N:126")
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     result.export(f"{folder}/results.mzTab")
        """
        export(self._contents, path, format)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the HDF5 archive that ``load`` reads.

        Parameters
        ----------
        path
            The file. It may replace only an earlier one of its kind.

        Examples
        --------
        >>> from baciq_ms import quantify
        >>> from baciq_ms.simulation import simulate
        >>> result = quantify(simulate(30).table, compare="127N:126")
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     result.save(f"{folder}/posterior.h5")
        """
        write_archive(self._contents, path)


def contents_of(result: Result) -> Contents:
    """Give other parts of the package a result's data."""
    return result._contents


def load(path: str | os.PathLike[str]) -> Result:
    """Open an archive, of this or any earlier version.

    Parameters
    ----------
    path
        A ``posterior.h5``, or the output folder that holds one.

    Returns
    -------
    Result
        It reads each part of the file when that is asked for.

    Examples
    --------
    >>> from baciq_ms import quantify
    >>> from baciq_ms.simulation import simulate
    >>> result = quantify(simulate(30).table, compare="127N:126")
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     result.save(f"{folder}/posterior.h5")
    ...     load(folder).comparisons
    ('127N:126',)
    """
    return Result(InFile(path))
