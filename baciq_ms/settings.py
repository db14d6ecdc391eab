"""The one set of options that the command line, the library and the archive share."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from .channels import LABELS
from .errors import BaciqError, listing
from .features import FEATURES

#: The least isolation specificity in the models that cannot weigh an impure spectrum.
USUAL_PURITY = 0.75


def _option(default: Any, stage: str, help: str, **facts: Any) -> Any:
    """Declare an option. ``facts``: its ``type``, ``metavar``, ``choices`` or ``limits``."""
    return field(default=default, metadata={"stage": stage, "help": help, **facts})


def _file(stage: str, help: str) -> Any:
    return _option(None, stage, help, metavar="FILE")


def _number(default: float | None, stage: str, help: str, low: float, high: float) -> Any:
    return _option(default, stage, help, type=float, metavar="X", limits=(low, high))


def _count(default: int | None, stage: str, help: str, low: int, high: int) -> Any:
    return _option(default, stage, help, type=int, metavar="N", limits=(low, high))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Options of a run. Each field is a keyword of ``read`` or ``quantify``, and a flag.

    In Python, ``design`` and ``impurities`` also take a DataFrame, and ``normalize_to`` and
    ``proteins`` a list of names, and ``adjust_to`` a ``Result``.

    Examples
    --------
    >>> Settings(level=0.9, resolution="50k").resolution
    50000.0
    """

    # fmt: off
    label: str | None = _option(
        None, "reading", "the kit of tags (default: detected)", choices=tuple(LABELS))
    reporter_masses: Any = _file(
        "reading", "for spectra with other tags, such as DiLeu: columns channel and mz")
    method: str | None = _option(
        None, "reading", "where the signal is measured (default: detected)",
        choices=("ms2", "ms3", "tmtc"))
    unit: str | None = _option(
        None, "reading", "what a table's values are, where it does not say; for spectra, which "
        "to use",
        choices=("sn", "intensity"))
    channels: Sequence[str] = _option(
        (), "reading", "a column of a plain table to take as a channel; repeatable",
        metavar="NAME")
    column: Sequence[str] = _option(
        (), "reading", "read a table as a plain one, with this column as its protein, peptide, "
        "run, scan, purity or other field; repeatable", metavar="FIELD=NAME")
    decimal: str | None = _option(
        None, "reading", "the decimal mark of tables (default: detected)",
        choices=("point", "comma"))
    encoding: str | None = _option(
        None, "reading", "the text encoding of tables (default: detected)", metavar="NAME")
    fdr: float = _number(
        0.01, "reading", "false discovery rate at which unfiltered identifications are cut", 0, 1)
    tolerance: float | None = _number(
        None, "reading", "how far a reporter peak may lie from its tag, in mTh "
        "(default: by analyser and kit)", 0.1, 500)
    corrected: bool | None = _option(
        None, "reading", "take MaxQuant's corrected intensities, not its raw ones (default: yes, "
        "but not in convert or with --impurities)", type=bool)
    impurities: Any = _option(
        None, "reading", "tag impurities to correct: a lot sheet, a square matrix, mqpar.xml, or "
        "a table whose columns plex and impurities name one of these for each plex",
        metavar="FILE", once=True)
    window: float | None = _number(
        None, "reading", "TMTc+: width of the isolation window in Th (default: from the spectra)",
        0.05, 20)
    transmission: Any = _file(
        "reading", "TMTc+: the window's transmission curve, with columns offset and transmission")
    max_misfit: float | None = _number(
        None, "reading", "TMTc+: drop clusters that fit worse than this (default: 0.05)",
        0, math.inf)

    min_purity: float | None = _number(
        None, "filtering", "least isolation specificity, where it is known (default: 0, for the "
        "model weighs it; 0.75 in the models that do not)", 0, 1)
    min_signal: float = _number(
        0.0, "filtering", "least signal of a spectrum, summed over its channels", 0, math.inf)
    keep_decoys: bool = _option(False, "filtering", "keep decoy matches")
    keep_contaminants: bool = _option(False, "filtering", "keep contaminants")
    shared: str | None = _option(
        None, "filtering", "peptides that protein groups share: drop them, keep those that the "
        "input assigned to one group, or also give the others to their group with the most "
        "peptides (default: assigned; drop in the uncorrected models)",
        choices=("drop", "assigned", "razor"))
    keep_shared: bool = _option(
        False, "filtering", "keep shared peptides, under the proteins that the input names")
    keep_repeats: bool = _option(
        False, "filtering", "keep every row of a scan that fills several")

    multiplier: float | str = _option(
        "auto", "ions", "ions per unit of signal; auto takes the paper's Table 1 if you name "
        "--instrument and --resolution, else estimates it", metavar="X|auto")
    instrument: str | None = _option(
        None, "ions", "the instrument in Table 1: elite, fusion or lumos", metavar="NAME")
    resolution: float | str | None = _option(
        None, "ions", "Orbitrap resolution of the quantified scans: 50000 or 50k", metavar="R")

    design: Any = _file(
        "model", "which sample is in which channel: the table that baciq-ms design starts, an "
        "MSstatsTMT annotation or SDRF")
    compare: Sequence[str] = _option(
        (), "model", "channels or conditions, as the ratio B/A; B:rest is B against the mean of "
        "all others; repeatable (default: each against the first)", metavar="B:A")
    contrast: Sequence[str] = _option(
        (), "model", "a weighted sum of conditions on the log2 scale, such as 'NAME=(a - b) - "
        "(c - d)', or a numeric column of the design for its slope; repeatable",
        metavar="NAME=SUM")
    any_change: bool = _option(
        False, "model", "also test each protein for any difference between the conditions")
    normalize: str = _option(
        "median", "model", "how unequal loading of the channels is removed: by the median protein, "
        "by the unenriched proteins of a pull-down, or not at all",
        choices=("median", "background", "none"))
    normalize_to: Any = _file("model", "normalise to these proteins, one per line")
    model: str = _option(
        "peptides", "model", "correct for background and wrong peptides, or take the spectra as "
        "they are", choices=("peptides", "uncorrected"))
    prior: str = _option(
        "learned", "model", "the prior on how well a protein's peptides agree; paper and pooled "
        "give the paper's uncorrected models",
        choices=("learned", "paper", "pooled"))
    engine: str = _option(
        "exact", "model", "integrate the posterior, or sample it", choices=("exact", "stan"))
    proteins: Any = _file(
        "model", "use Stan (--engine stan, --profiles) only on these proteins, one per line")
    profiles: bool = _option(
        False, "model", "also sample each protein's joint profile over all conditions, in Stan")
    stack: bool = _option(
        False, "model", "stack the spectra of replicates as the paper does, which ignores "
        "variation between samples")
    by: str = _option("protein", "model", "what gets a result", choices=tuple(FEATURES))
    fasta: Any = _file(
        "model", "the database of the search, for the positions of sites and for genes")
    modification: str = _option(
        "phospho", "model", "for --by site: a name in Unimod, or a mass shift", metavar="NAME")
    min_site_probability: float = _number(
        0.75, "model", "for --by site: a site with a lower localisation probability is ambiguous",
        0, 1)
    adjust_to: Any = _option(
        None, "model", "for --by site: take off each protein's change in this total proteome",
        metavar="ARCHIVE")
    level: float = _number(0.95, "model", "probability inside each interval", 0.01, 0.999999)
    min_fold: float = _number(
        1.0, "model", "p and q-values test for a change beyond this ratio", 1, 1e6)
    draws: int | None = _count(
        None, "model", "draws stored per posterior, over four chains (default: 1000, and down to "
        "100 for a large result)", 4, 10**6)
    seed: int = _count(0, "model", "seed of all random numbers", 0, 2**31 - 1)

    jobs: int | None = _count(
        None, "running", "processes or threads (default: the CPUs granted)", 1, 4096)
    scheduler: str | None = _option(
        None, "running", "a Dask scheduler for spectra files and Stan fits", metavar="ADDRESS")
    cache: Any = _option(
        None, "running", "where finished work is kept so that a killed run resumes "
        "(default: inside the output folder, until the run ends)", metavar="DIR")
    # fmt: on

    def __post_init__(self) -> None:
        if isinstance(self.column, Mapping):
            self._set("column", [f"{field}={name}" for field, name in self.column.items()])
        for name in ("channels", "column", "compare", "contrast"):
            value = getattr(self, name)
            self._set(name, (value,) if isinstance(value, str) else tuple(value or ()))
        self._set("modification", str(self.modification).strip())
        if self.label is not None:
            self._set("label", self.label.lower().replace("pro", "").removesuffix("plex"))
        if self.multiplier != "auto":
            self._set("multiplier", _positive("multiplier", self.multiplier, "2.0, or auto"))
        if self.resolution is not None:
            text = str(self.resolution).lower().replace(",", "").replace("k", "e3")
            self._set("resolution", _positive("resolution", text, "50000 or 50k"))
        for option in fields(self):
            value = getattr(self, option.name)
            if isinstance(value, os.PathLike):
                self._set(option.name, os.fspath(value))
            elif value is not None or option.default is not None:
                _check(option.name, value, option.metadata)

    @property
    def corrects(self) -> bool:
        """Whether the peptide level is fitted, which corrects ratios for background."""
        return self.model == "peptides" and self.prior == "learned" and not self.stack

    @property
    def shared_rule(self) -> str:
        """``shared``, or its default: only the peptide level can discount one that disagrees."""
        if self.keep_shared:
            return "keep"
        return self.shared or ("assigned" if self.corrects else "drop")

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def updated(self, **options: Any) -> "Settings":
        """Return a copy with these options changed."""
        known = [option.name for option in fields(self)]
        if unknown := [name for name in options if name not in known]:
            raise BaciqError(f"Unknown option {listing(unknown)}. Options: {listing(known, 99)}.")
        return replace(self, **options)


#: These shape the spectra as they are read. The other options of reading serve a design or a lot
#: sheet too, and so can be given later.
SPENT = tuple(
    option.name
    for option in fields(Settings)
    if option.metadata["stage"] == "reading"
    and option.name not in ("impurities", "decimal", "encoding")
)


def flag(name: str) -> str:
    """Return the command-line spelling of an option."""
    return "--" + name.replace("_", "-")


def _positive(name: str, value: float | str, example: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        raise BaciqError(f"{flag(name)} must be a positive number such as {example}; got {value}.")
    return number


def _check(name: str, value: Any, facts: Any) -> None:
    if "choices" in facts and value not in facts["choices"]:
        raise BaciqError(f"{flag(name)} must be one of {listing(facts['choices'])}; got {value}.")
    if "limits" in facts:
        low, high = facts["limits"]
        whole = facts["type"] is int
        if not hasattr(value, "__index__" if whole else "__float__") or not low <= value <= high:
            kind = "a whole number" if whole else "a number"
            raise BaciqError(f"{flag(name)} must be {kind} from {low} to {high}; got {value}.")
