"""The public functions of the main job."""

import os
from collections.abc import Sequence
from copy import deepcopy
from typing import Any

from .analysis.quantify import analyse
from .analysis.reanalyze import reopen
from .errors import BaciqError
from .notes import Note, announce
from .reading.inputs import read_inputs
from .reading.options import refuse_too_late, same_option
from .result import Result, contents_of, load
from .results.contents import Contents
from .settings import Settings
from .table import SpectrumTable

Archive = str | os.PathLike[str] | Result


def quantify(table: Any, **options: Any) -> Result:
    """Give every protein a ratio with its posterior.

    The model weighs how many ions were counted and how well the peptides agree, and corrects the
    ratio for co-isolated background and wrong peptides. Conditions with replicates get a further
    level for the variation between samples.

    Parameters
    ----------
    table
        A ``SpectrumTable``, or anything that ``read`` takes.
    **options
        Fields of ``Settings``, such as ``compare``, ``design``, ``prior`` or ``level``. Those
        that act while files are read, such as ``unit`` or ``fdr``, cannot change a table any more.

    Returns
    -------
    Result
        The posteriors, with the spectra and the options behind them.

    Examples
    --------
    >>> import pandas as pd
    >>> spectra = pd.DataFrame({"protein": "P1", "a": [50.0, 210, 95], "b": [104.0, 395, 200]})
    >>> result = quantify(spectra, unit="sn", multiplier=2, normalize="none")
    >>> result.summary[["protein", "comparison", "n_spectra", "log2_ratio"]].round(1)
      protein comparison  n_spectra  log2_ratio
    0      P1        b:a          3         1.0
    """
    settings = Settings().updated(**_with_contents(options))
    if not isinstance(table, SpectrumTable):
        table = read_inputs([table], settings)
        announce(table.notes)
        return Result(analyse(table, settings))
    refuse_too_late(table, {name: getattr(settings, name) for name in options})
    table = deepcopy(table)  # the Result keeps it, and the caller may go on to edit theirs
    used = dict(table.read_with or {})
    lot = used.pop("impurities", None)
    if lot is not None and table.corrected and same_option(lot, settings.impurities):
        settings = settings.updated(impurities=None)  # read has applied it
    contents = analyse(table, settings.updated(**used))
    if lot is not None and settings.impurities is None:
        contents.record.settings["impurities"] = lot if isinstance(lot, str) else "a table"
    if settings.keep_repeats and any("lower-ranked" in step.reason for step in table.removed):
        text = "read() has dropped the lower-ranked matches. Give it keep_repeats=True as well."
        contents.record.notes.append(Note(text, warning=True))
        announce(contents.record.notes[-1:])
    return Result(contents)


def reanalyze(*archives: Archive, **options: Any) -> Result:
    """Run ``quantify`` on the spectra that archives hold. The original files are not needed.

    Several archives become the plexes of one experiment. No archive is changed.

    Parameters
    ----------
    *archives
        Each a ``posterior.h5``, the folder that holds one, or a ``Result``.
    **options
        Fields of ``Settings``. Those not given stay as stored; ``design=None`` drops a design.

    Returns
    -------
    Result
        What ``quantify`` would give on the original files.

    Examples
    --------
    >>> from baciq_ms import quantify
    >>> from baciq_ms.simulation import simulate
    >>> first = quantify(simulate(30).table, compare="127N:126", level=0.9)
    >>> second = reanalyze(first, compare="128C:126")
    >>> second.comparisons, second.settings.level
    (('128C:126',), 0.9)
    """
    return Result(reopen(open_archives(archives), _with_contents(options)).analyse())


def _with_contents(options: dict[str, Any]) -> dict[str, Any]:
    """Put the contents of a Result in its place: the parts below do not know that class."""
    return {
        name: contents_of(value) if isinstance(value, Result) else value
        for name, value in options.items()
    }


def open_archives(archives: Sequence[Any]) -> list[Contents]:
    """Return the contents of archives and results, which may also come in lists."""
    flat = [one for item in archives for one in (item if isinstance(item, list) else [item])]
    if not flat:
        raise BaciqError("No archive was given. Name the posterior.h5 of at least one run.")
    return [contents_of(item if isinstance(item, Result) else load(item)) for item in flat]
