"""The subcellular spatial razor: abundance and location told apart by three ratios."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import BaciqError, listing
from ..files.ownership import kind_of
from ..files.sheet import open_sheet
from ..files.writing import staged_folder, write_table
from ..inference.multiplicity import benjamini_hochberg
from ..notes import Note, announce
from ..output.plots.style import FORMATS, save_figure
from ..result import Result
from ..results.reader import FILE_NAME, is_archive
from ..settings import Settings, flag
from . import equations, silac
from .evidence import Evidence, from_posteriors, from_replicates
from .joint import fit_jointly, open_inputs
from .plane import plane_figure

Names = str | Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class Razor:
    """What ``razor`` returns: ``summary`` is ``razor.tsv``; TMT data also has its ``result``."""

    summary: pd.DataFrame
    notes: tuple[Note, ...]
    result: Result | None = None

    def __repr__(self) -> str:
        return f"<Razor: {len(self.summary):,} proteins>"

    def plot(self) -> Figure:
        """Return the distribution plane as a Matplotlib figure."""
        return plane_figure(self.summary)

    def save(self, folder: str | os.PathLike[str], figures: str | None = "png") -> None:
        """Write the table, the figure and any archive: all of them, or none.

        Parameters
        ----------
        folder
            Where they go.
        figures
            ``png``, ``svg``, ``pdf``, or None for no figure.
        """
        names = ["razor.tsv", *(f"plane.{ending}" for ending in FORMATS)]
        if self.result is not None or kind_of(Path(folder, "razor.tsv")) == "TMT razor results":
            names.append(FILE_NAME)
        with staged_folder(folder, names) as scratch:
            write_table(self.summary, scratch / "razor.tsv")
            if self.result is not None:
                self.result.save(scratch / FILE_NAME)
            if figures:
                save_figure(self.plot(), scratch / f"plane.{figures}")


def razor(
    *inputs: Any,
    nucleus: Names = (),
    cytoplasm: Names = (),
    total: Names = (),
    joint: Names = (),
    ratio: str | None = None,
    swapped: Names = (),
    enrichment: float | None = None,
    max_error: float = 0.5,
    min_counts: int = 10,
    min_replicates: int = 2,
    max_q: float = 0.05,
    **options: Any,
) -> Razor:
    """Find each protein's share in the nucleus, before and after a stimulus.

    The ratios of stimulated over unstimulated cells in the nucleus (Sn), the cytoplasm (Sc) and
    the total (St) fix both shares, unless Sn equals Sc. St measures abundance, and Sn/Sc movement.

    Parameters
    ----------
    *inputs
        A table with the columns protein, Sn, Sc, St and optionally Rt; a SILAC
        ``proteinGroups.txt``; or TMT data, as anything that ``read`` takes or as archives.
    nucleus, cytoplasm, total
        For MaxQuant the experiments, one per replicate and in the same order. For TMT the channels
        or conditions, as ``STIMULATED:UNSTIMULATED``.
    joint, ratio, swapped
        For MaxQuant: the experiments that give Rt; the labels of stimulated over unstimulated
        (default ``"H/L normalized"``); and the experiments whose labels are the other way round.
    enrichment
        The factor r by which the nucleus is over-represented in Rt.
    max_error, min_counts, min_replicates
        The screen for high confidence: conservation of mass in log2, ratio counts, replicates.
    max_q
        Changes are called below this q-value.
    **options
        Fields of ``Settings``.

    Returns
    -------
    Razor
        Its ``summary`` has a row for each protein.

    Examples
    --------
    >>> ratios = pd.DataFrame({"protein": ["P1"], "Sn": [3.0], "Sc": [0.5], "St": [1.0]})
    >>> razor(ratios).summary[["f_u", "f_s", "direction"]].round(3)
       f_u  f_s direction
    0  0.2  0.6      C->N
    """
    screen = _Screen(max_error, min_counts, min_replicates, max_q, enrichment)
    named = dict(zip(silac.RATIOS, map(_listed, (nucleus, cytoplasm, total, joint)), strict=True))
    notes: list[Note] = []
    if not any(":" in name for names in named.values() for name in names):
        data = _read_silac(inputs, named, ratio, _listed(swapped), options, notes)
        summary = _summarise(from_replicates(data, notes), screen, notes)
        announce(dict.fromkeys(notes))
        return Razor(summary, tuple(dict.fromkeys(notes)))
    if [len(names) for names in named.values()] != [1, 1, 1, 0] or ratio or swapped:
        raise BaciqError(
            "For TMT data give --nucleus, --cytoplasm and --total once each, as "
            "STIMULATED:UNSTIMULATED, and replicates through a --design. --joint, --ratio and "
            "--swapped are for MaxQuant's SILAC."
        )
    compare = [name for names in named.values() for name in names]
    opened = open_inputs(inputs, compare, options, normalize="median")
    fitted = fit_jointly(opened, even_out=opened.settings.normalize != "none")
    summary = _summarise(from_posteriors(fitted), screen, notes)
    fitted.contents.frames["razor"] = summary.copy()
    fitted.contents.record.razor = asdict(screen)
    fitted.contents.record.notes += notes
    announce(notes)
    return Razor(summary, fitted.result.notes, fitted.result)


@dataclass(frozen=True)
class _Screen:
    max_error: float
    min_counts: int
    min_replicates: int
    max_q: float
    enrichment: float | None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            whole = name.startswith("min")
            if value is not None and not (0 < value < np.inf or (whole and value == 0)):
                raise BaciqError(f"{flag(name)} must be a positive number; got {value}.")


def _listed(names: Names) -> Sequence[str]:
    return [names] if isinstance(names, str) else list(names)


def _read_silac(
    inputs: Sequence[Any],
    named: dict[str, Sequence[str]],
    ratio: str | None,
    swapped: Sequence[str],
    options: dict[str, Any],
    notes: list[Note],
) -> silac.Ratios:
    idle = [flag(name) for name in options if name not in ("decimal", "encoding")]
    tmt = "TMT data, whose channels are named as --nucleus STIMULATED:UNSTIMULATED and so on"
    if any(isinstance(item, Result) or is_archive(item) for item in inputs):
        raise BaciqError(f"An archive holds {tmt}.")
    if len(inputs) != 1 or idle:
        raise BaciqError(f"{listing(idle) if idle else 'More than one input'} is only for {tmt}.")
    sheet = open_sheet(inputs[0], Settings().updated(**options), expect=silac.HEADERS)
    if silac.is_maxquant(sheet):
        data = silac.read_maxquant(sheet, named, ratio or "H/L normalized", swapped, notes)
    elif any(named.values()) or ratio or swapped:
        raise BaciqError(
            f"{sheet.name} has no column such as Ratio H/L normalized, so it has no experiments to "
            f"name. Give a SILAC proteinGroups.txt, a table with Sn, Sc and St alone, or {tmt}."
        )
    else:
        data = silac.read_plain(sheet, notes)
    if empty := [name for name in silac.RATIOS[:3] if np.isnan(data.logs[name]).all()]:
        raise BaciqError(f"{sheet.name} has no value of {listing(empty)}. Check its columns.")
    notes += sheet.notes
    return data


def _summarise(evidence: Evidence, screen: _Screen, notes: list[Note]) -> pd.DataFrame:
    sn, sc, st = (evidence.ratios[name] for name in silac.RATIOS[:3])
    columns: dict[str, Any] = {"Sn": sn, "Sc": sc, "St": st}
    columns |= zip(("f_u", "f_s"), equations.nuclear_fractions(sn, sc, st), strict=True)
    plane = equations.distribution_plane(sn, sc, st)
    columns |= zip(("Sn_over_St", "Sc_over_St"), plane, strict=True)
    nearest = expected = equations.nearest_conserving(sn, sc, st)
    both, equal = np.isfinite(sn + sc), equations.alike(sn, sc)
    impossible = np.zeros(len(sn), dtype=bool)
    if (rt := evidence.ratios.get("Rt")) is not None:
        if screen.enrichment is None:
            text = "Rt is not corrected: give --enrichment, the factor r of the nuclear fraction."
            notes.append(Note(text, warning=True))
        star = equations.corrected_total(sn, sc, rt, screen.enrichment or 1.0)
        columns |= {"Rt": rt, "St_star": star}
        impossible = (star <= 0) | np.isinf(star)
        expected = np.where(np.isnan(star), nearest, np.where(impossible, np.nan, star))
    elif screen.enrichment is not None:
        raise BaciqError("--enrichment corrects Rt, but there is none. Add it, or name --joint.")
    error = np.log2(expected / st)
    broken = both & np.isfinite(st) & ~equations.alike(nearest, st)

    moves = np.select([equal, sn > sc, sn < sc], ["none", "C->N", "N->C"], "").astype(object)
    columns |= {"Sn_over_Sc": sn / sc, "direction": moves}
    tests = {"abundance": evidence.p_abundance, "redistribution": evidence.p_redistribution}
    for name, p_values in tests.items():
        columns |= {f"p_{name}": p_values, f"q_{name}": benjamini_hochberg(p_values)}
    columns["abundance_changed"] = columns["q_abundance"] < screen.max_q
    columns["redistributed"] = columns["q_redistribution"] < screen.max_q
    confident = (np.abs(error) < screen.max_error) & (evidence.replicates >= screen.min_replicates)
    columns |= {"breaks_conservation": broken, "mass_error": error}
    columns["n_replicates"] = evidence.replicates.astype(int)
    if evidence.counts is None:
        notes.append(Note("There is no column count, so the screen does not ask for ratio counts."))
    else:
        columns["n_counts"] = evidence.counts.astype(int)
        confident &= evidence.counts >= screen.min_counts
    if evidence.replicates.max() < screen.min_replicates:
        text = f"No protein has the {screen.min_replicates} replicates that high confidence takes."
        notes.append(Note(f"{text} --min-replicates changes that.", warning=True))
    cautions = {
        **{f"no {name}": np.isnan(evidence.ratios[name]) for name in silac.RATIOS[:3]},
        "Sn equals Sc: the fractions are undefined": equal,
        "St is not between Sn and Sc: mass is not conserved": broken,
        "Rt gives no positive total": impossible,
        "Sn and Sc do not differ significantly: the fractions are poorly determined": ~equal
        & (columns["q_redistribution"] >= screen.max_q),
    }
    texts = [np.where(rows, text, "") for text, rows in cautions.items()]
    cells = zip(*texts, evidence.protein_notes or [""] * len(sn), strict=True)
    columns |= {"high_confidence": confident, "note": ["; ".join(filter(None, c)) for c in cells]}
    notes.append(_tally(columns, screen.max_q))
    names = evidence.names
    summary = names.filter(["protein", "peptide", "modified"]).assign(**columns)
    return summary.assign(**evidence.intervals).join(names.filter(["gene", "description"]))


def _tally(columns: dict[str, Any], max_q: float) -> Note:
    moves = list(columns["direction"][columns["redistributed"]])
    return Note(
        f"Of {len(columns['Sn']):,} proteins, at q < {max_q:g}, {moves.count('C->N'):,} move to "
        f"the nucleus, {moves.count('N->C'):,} to the cytoplasm, and "
        f"{columns['abundance_changed'].sum():,} change in abundance. "
        f"{columns['high_confidence'].sum():,} pass the screen for high confidence."
    )
