"""--adjust-to: the change of a site, net of the change of its protein in a total proteome."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..design.contrast import Contrast
from ..errors import BaciqError, listing
from ..inference.curves import Curves
from ..notes import Note
from ..prepare.experiment import Experiment
from ..prepare.proteins import matches
from ..prepare.sharing import members
from ..results.contents import Contents, Variable
from ..results.reader import InFile
from ..settings import Settings
from .estimates import Estimate

#: The table and the group of arrays in which a result keeps its total proteome.
TABLE, GROUP = "total_proteins", "total_curves"
NOT_ADJUSTED = "not adjusted: its protein was not measured"
_UNCORRECTED = "log2_ratio_uncorrected"


@dataclass(frozen=True, eq=False)
class TotalProteome:
    """The proteins' posteriors, and their uncorrected log2 ratios, by comparison.

    ``proteins`` has the columns ``key``, ``protein`` and perhaps ``gene``.
    """

    name: str
    proteins: pd.DataFrame
    curves: dict[str, Curves]
    uncorrected: dict[str, Floats]
    weights: dict[str, dict[str, float]]

    def for_contrasts(self, contrasts: Sequence[Contrast]) -> "TotalProteome":
        """Keep these comparisons, or say which are missing."""
        names = [contrast.name for contrast in contrasts]
        if missing := [name for name in names if name not in self.curves]:
            raise BaciqError(
                f"Cannot adjust {listing(missing)} to {self.name}, which has only "
                f"{listing(self.curves)}. Run the total proteome with the same conditions and "
                "comparisons (baciq-ms reanalyze can), and give that archive with --adjust-to."
            )
        for contrast in contrasts:
            theirs = self.weights[contrast.name]
            if theirs and contrast.weights and theirs != contrast.weights:
                raise BaciqError(
                    f"{contrast.name} weighs the conditions differently in {self.name}. Run the "
                    "total proteome with the same contrast, and give that archive with --adjust-to."
                )
        return replace(self, curves={name: self.curves[name] for name in names})

    def arrays(self) -> dict[str, Variable]:
        """Return what an archive stores beside ``proteins``, so that it can be reanalysed alone."""
        axes = ("total_protein", "comparison", "node")
        x, f = zip(*((each.x, each.log_density) for each in self.curves.values()), strict=True)
        uncorrected = np.column_stack([self.uncorrected[name] for name in self.curves])
        return {
            f"{GROUP}/log_ratio": Variable(axes, np.stack(x, axis=1)),
            f"{GROUP}/log_density": Variable(axes, np.stack(f, axis=1).astype("f4")),
            f"{GROUP}/{_UNCORRECTED}": Variable(axes[:2], uncorrected),
        }


def read_total(origin: Any, settings: Settings) -> TotalProteome:
    """Open what ``--adjust-to`` names: an archive, its folder, or the contents of a result."""
    if settings.by not in ("site", "peptide"):
        raise BaciqError(
            "--adjust-to takes the change of a protein off its sites, so it needs --by site or "
            "--by peptide."
        )
    if settings.engine == "stan":
        raise BaciqError("--adjust-to works on exact posteriors. Leave out --engine stan.")
    if isinstance(origin, TotalProteome):
        return origin
    total = origin if isinstance(origin, Contents) else InFile(origin)
    name = total.name or "the total proteome"
    if not total.feature.has_peptides:
        raise BaciqError(
            f"{name} holds {total.settings.by}s, and --adjust-to needs proteins. Give the archive "
            "of the total proteome, quantified by protein or gene."
        )
    ratios = total.summary.get(_UNCORRECTED, total.summary["log2_ratio"]).to_numpy(float)
    return TotalProteome(
        name,
        total.required("proteins").filter(["key", "protein", "gene"]),
        {comparison: total.curves(at) for at, comparison in enumerate(total.comparisons)},
        dict(zip(total.comparisons, ratios.reshape(len(total.comparisons), -1), strict=True)),
        _weights(total),
    )


def stored_total(contents: Contents) -> TotalProteome | None:
    """Return the total proteome that a result was adjusted to, from its own archive."""
    if (proteins := contents.frame(TABLE)) is None:
        return None
    x, f, ratios = (
        contents.array(f"{GROUP}/{name}") for name in ("log_ratio", "log_density", _UNCORRECTED)
    )
    return TotalProteome(
        str(contents.record.settings.get("adjust_to")),
        proteins,
        {name: Curves(x[:, at], f[:, at]) for at, name in enumerate(contents.comparisons)},
        dict(zip(contents.comparisons, ratios.T, strict=True)),
        _weights(contents),
    )


def _weights(contents: Contents) -> dict[str, dict[str, float]]:
    return {fitted.contrast.name: fitted.contrast.weights for fitted in contents.record.comparisons}


def adjust(
    experiment: Experiment, estimates: list[Estimate], total: TotalProteome, settings: Settings
) -> list[Note]:
    """Replace each estimate by the net one, and keep its two parts as columns."""
    rows = _rows_in_total(experiment.proteins, total.proteins)
    if (rows < 0).all():
        raise BaciqError(
            f"{total.name} has none of the proteins of {experiment.table.name} "
            f"({listing(experiment.proteins['protein'].unique(), 3)}). It has "
            f"{listing(total.proteins['key'], 3)}. Search both against one database."
        )
    for estimate in estimates:
        _subtract(estimate, total, rows, settings)
    absent = int((rows < 0).sum())
    text = f"The ratios are net of their proteins' in {total.name}."
    if absent:
        text += (
            f" For {absent:,} of {len(rows):,}, it lacks the protein: these keep their own ratio, "
            "and their note says so."
        )
    notes = [Note(text, warning=2 * absent > len(rows))]
    if settings.any_change or settings.profiles:
        text = "--any-change and --profiles are not adjusted: they include the protein's change."
        notes.append(Note(text, warning=True))
    return notes


def _rows_in_total(features: pd.DataFrame, proteins: pd.DataFrame) -> Ints:
    """Each feature's protein: by its name, else by the first accession that means one; or -1."""
    codes, names = pd.factorize(features["protein"].to_numpy())
    spellings = [[name, *members(name), *map(_accession, members(name))] for name in names]
    every = list(dict.fromkeys(one for several in spellings for one in several))
    found = dict(zip(every, matches(every, proteins.set_index("key")), strict=True))
    rows = [
        next((found[one][0] for one in several if len(found[one]) == 1), -1)
        for several in spellings
    ]
    return np.array(rows)[codes]


def _accession(name: str) -> str:
    return name.split("|")[1] if name.startswith(("sp|", "tr|")) else name


def _subtract(estimate: Estimate, total: TotalProteome, rows: Ints, settings: Settings) -> None:
    from ..inference.difference import difference, net_q_values  # numba is slow to import

    name, own, level = estimate.comparison.name, estimate.curves, settings.level
    of_proteins, estimated = total.curves[name], ~np.isnan(own.x[:, 0])
    measured = (rows >= 0) & ~np.isnan(of_proteins.x[rows, 0])
    parts = {"site": _interval(own, level), "protein": _interval(of_proteins, level)[rows]}
    parts["protein"][~measured] = np.nan
    both = np.flatnonzero(estimated & measured)
    x, log_density = own.x.copy(), own.log_density.copy()
    if len(both):
        net = difference(own.take(both), of_proteins.take(rows[both]))
        x[both], log_density[both] = net.x, net.log_density
        if estimate.q_value is not None and estimate.peptide_level is not None:
            ratios, size = estimate.peptide_level.ratios, abs(estimate.peptide_level.size)
            several = np.isin(both, ratios.proteins[ratios.data.counts > 1])
            unit = Curves(net.x / size, net.log_density)
            estimate.q_value[both] = net_q_values(unit, np.log(settings.min_fold) / size, several)
    estimate.curves = Curves(x, log_density)
    if _UNCORRECTED in estimate.columns:
        estimate.columns[_UNCORRECTED][both] -= total.uncorrected[name][rows[both]]
    estimate.columns["adjusted"] = estimated & measured
    for part, values in parts.items():
        for end, column in zip(("", "_low", "_high"), values.T, strict=True):
            estimate.columns[f"log2_ratio_{part}{end}"] = column
    for row in np.flatnonzero(estimated & ~measured):
        estimate.row_notes[row] = "; ".join(filter(None, (estimate.row_notes[row], NOT_ADJUSTED)))


def _interval(curves: Curves, level: float) -> Floats:
    """Rows by the median, the low and the high end, in log2."""
    wanted = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    log2: Floats = np.vstack([block.quantiles(wanted) for block in curves.blocks()]) / np.log(2)
    return log2
