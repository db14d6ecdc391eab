"""Proteins that move between nucleus and cytoplasm, as in the paper's Exportin-1 analysis."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..arrays import Bools, Floats
from ..errors import BaciqError, listing
from ..files.writing import staged_folder, write_table
from ..inference.curves import expit
from ..inference.multiplicity import benjamini_hochberg, bonferroni
from ..inference.overlap import overlap as test_overlap
from ..notes import Note, announce
from ..output.plots.style import FORMATS, save_figure
from ..prepare.proteins import matches
from ..reading.lists import read_names
from ..result import Result
from ..results.reader import FILE_NAME
from ..results.record import ShiftRecord
from .difference import centre_and_spread, order_probabilities, shift_quantiles
from .figures import shift_figure
from .joint import Joint, fit_jointly, open_inputs
from .nulls import FEW, balancing_offset, null_rate

STATES = ("control", "treated")
_FIGURES = ("shifts", "proteins", "null")
#: All that ``Shifts.save`` may write.
FILES: tuple[str, ...] = ("shifts.tsv", "overlap.tsv", FILE_NAME)
FILES += tuple(f"{name}.{ending}" for name in _FIGURES for ending in FORMATS)
_SIGNS = {"nucleus": 1, "cytoplasm": -1}
_NULLS = ("theoretical", "empirical")
_LARGE_OFFSET = float(np.log(1.3))  # more than careful pipetting explains


class Shifts:
    """What ``shift`` returns.

    Attributes
    ----------
    summary
        ``shifts.tsv``: one row per protein.
    overlap
        ``overlap.tsv``: one row per list. None if none was given.
    result
        The two comparisons as ``quantify`` gives them, which is before the fine-tuning.
    """

    def __init__(self, joint: Joint) -> None:
        self._joint, self.result = joint, joint.result
        self.summary = joint.contents.required("shifts")
        self.overlap = joint.contents.frame("overlap")

    def __repr__(self) -> str:
        return f"<Shifts: {len(self.summary):,} proteins>"

    def plot(self, kind: str = "shifts", proteins: Sequence[str] = ()) -> Figure:
        """Return a Matplotlib figure.

        Parameters
        ----------
        kind
            ``shifts``, ``null`` or ``proteins``.
        proteins
            Those that the last kind shows; by default the three surest movers.
        """
        return shift_figure(
            self._joint, kind, [proteins] if isinstance(proteins, str) else proteins
        )

    def save(
        self, folder: str | os.PathLike[str], figures: str | None = "png", show: Sequence[str] = ()
    ) -> None:
        """Write the tables, the archive and the figures: all of them, or none.

        Parameters
        ----------
        folder
            Where they go.
        figures
            ``png``, ``svg``, ``pdf``, or None for no figures.
        show
            The ``proteins`` of ``plot``.
        """
        with staged_folder(folder, FILES) as scratch:
            write_table(self.summary, scratch / "shifts.tsv")
            if self.overlap is not None:
                write_table(self.overlap, scratch / "overlap.tsv")
            self.result.save(scratch / FILE_NAME)
            for kind in _FIGURES if figures else ():
                save_figure(self.plot(kind, show), scratch / f"{kind}.{figures}")


@dataclass(frozen=True)
class _Choices:
    null: str
    toward: str
    balance: bool
    max_q: float

    def __post_init__(self) -> None:
        for name, allowed in (("null", _NULLS), ("toward", _SIGNS)):
            if (value := getattr(self, name)) not in allowed:
                raise BaciqError(f"--{name} must be one of {listing(allowed)}; got {value}.")
        if not 0 < self.max_q <= 1:
            raise BaciqError(f"--max-q must be above 0 and at most 1; got {self.max_q}.")


def shift(
    *inputs: Any,
    control: str,
    treated: str,
    balance: bool = True,
    null: str = "theoretical",
    toward: str = "nucleus",
    overlap: Any = None,
    max_q: float = 0.05,
    **options: Any,
) -> Shifts:
    """Find the proteins whose relative nuclear concentration (RNC) differs between two states.

    The RNC is nucleus / (nucleus + cytoplasm), and the shift is that of the treated state minus
    that of the control. Nothing is normalised by default, because the median protein is not evenly
    spread: give ``normalize_to`` proteins that are.

    Parameters
    ----------
    *inputs
        Anything that ``read`` takes, or archives.
    control, treated
        Each as ``NUCLEUS:CYTOPLASM``, in channels or in conditions of a design.
    balance
        Fine-tune the treated state so that proteins without a significant shift go up as often
        as down, and even out the loading of replicates.
    null
        ``"empirical"`` rescales the p-values so that those against ``toward`` are uniform.
    toward
        Where the treatment should drive proteins: ``"nucleus"`` or ``"cytoplasm"``.
    overlap
        Lists to test against the hits: a file, or a dict of names to files or lists.
    max_q
        Hits move ``toward`` with a q-value below this.
    **options
        Fields of ``Settings``, such as ``design`` or ``normalize_to``.

    Returns
    -------
    Shifts
        Its ``summary`` has a row for each protein.

    Examples
    --------
    >>> from baciq_ms.simulation.localisation import simulate_shifts
    >>> table, _, truth = simulate_shifts(100, moved_by=0.2)
    >>> found = shift(table, control="126:127N", treated="127C:128N").summary
    >>> round(float(found["shift"][truth["shift"] > 0].median()), 1)
    0.2
    """
    choices = _Choices(null, toward, balance, max_q)
    for name, sides in zip(STATES, (control, treated), strict=True):
        if ":" not in sides:
            raise BaciqError(f"--{name} takes NUCLEUS:CYTOPLASM, such as 126:127N; got {sides}.")
    opened = open_inputs(inputs, (control, treated), options, normalize="none")
    given = overlap if isinstance(overlap, dict) else {} if overlap is None else {"list": overlap}
    lists = {str(name): read_names(names, opened.settings) for name, names in given.items()}
    joint = fit_jointly(opened, even_out=balance)
    notes = _normalisation_notes(joint.result)
    offset = _offset(joint, notes) if balance else 0.0
    joint = joint.moved(1, -offset)

    columns, down, up = _posterior_columns(joint)
    p_model = np.clip(2 * np.minimum(down, up), 1e-300, 1)
    along = (up - down) * _SIGNS[toward] > 0
    against = p_model[~along & np.isfinite(p_model)]
    rate = _rate(against, choices, notes) if null == "empirical" else 1.0
    p_value = np.maximum(p_model**rate, 1e-300)
    q_value = benjamini_hochberg(p_value)
    columns |= {"p_up": up, "p_value": p_value, "q_value": q_value}
    columns |= {"p_bonferroni": bonferroni(p_value), "score": -np.log(p_model)}
    columns |= {
        "n_spectra": joint.column("n_spectra").min(axis=0),
        "note": joint.notes_by_protein(STATES),
    }
    proteins = joint.contents.required("proteins").set_index("key")
    names = proteins.reset_index(drop=True)
    summary = joint.contents.feature.key_of(names).assign(**columns)
    joint.contents.frames["shifts"] = summary.join(joint.contents.feature.annotations_of(names))

    called = q_value < max_q
    notes.append(
        Note(
            f"Of {len(joint.rows):,} proteins, at q < {max_q:g}, {sum(called & (up > down)):,} "
            f"move to the nucleus and {sum(called & (up < down)):,} to the cytoplasm."
        )
    )
    if lists:
        overlaps = _overlaps(lists, proteins, called & along, np.isfinite(p_value), notes)
        joint.contents.frames["overlap"] = overlaps
    joint.contents.record.shift = ShiftRecord(**asdict(choices), offset=offset, null_rate=rate)
    joint.contents.record.notes += notes
    announce(notes)
    return Shifts(joint)


def _normalisation_notes(result: Result) -> list[Note]:
    if result.settings.normalize_to is not None:
        return [Note("The reference proteins are taken to sit at 1:1, an RNC of 0.5.")]
    if result.settings.normalize == "median":
        text = "Median normalisation puts the median protein at an RNC of 0.5, wherever it is."
    else:
        text = "The RNC is right only if equal volumes of nucleus and cytoplasm were labelled."
    return [Note(f"{text} Give --normalize-to proteins that are known to sit at 1:1.", True)]


def _offset(joint: Joint, notes: list[Note]) -> float:
    if len(joint.rows) < FEW:
        text = f"Not fine-tuned, which takes {FEW} proteins: unequal loading shows as a shift."
        notes.append(Note(text, warning=True))
        return 0.0
    (before, first), (after, second) = map(centre_and_spread, joint.curves)
    error = np.hypot(first, second)
    if joint.differences:
        error = centre_and_spread(joint.differences[0, 1])[1]
    anchored = joint.result.settings.normalize_to is not None
    offset = balancing_offset(after - before, error, anchored)
    text = (
        f"Fine-tuning multiplied the treated nucleus by {np.exp(-offset):.4g}, so that proteins "
        "without a significant shift go up as often as down."
    )
    if joint.result.coverage is not None and joint.result.settings.normalize == "none":
        text += " The self-check came before it, and counts unequal loading as error."
    large = abs(offset) > _LARGE_OFFSET
    if large:
        text += " If most proteins really move, that hides it: give --no-balance."
    notes.append(Note(text, warning=large))
    return offset


def _posterior_columns(joint: Joint) -> tuple[dict[str, Any], Floats, Floats]:
    """The estimates with their intervals, and the probabilities of a shift down and up."""
    level = joint.result.settings.level
    wanted = np.array([0.5, (1 - level) / 2, (1 + level) / 2])
    control, treated = joint.curves
    values = {
        "rnc_control": expit(control.quantiles(wanted)),
        "rnc_treated": expit(treated.quantiles(wanted)),
        "shift": shift_quantiles(control, treated, joint.correlation()[:, 0, 1], wanted),
    }
    if joint.differences:
        down, up = (tail[:, 0] for tail in joint.differences[0, 1].tails(0.0))
    else:
        down, up = order_probabilities(control, treated)
    columns = {
        name + end: column
        for name, matrix in values.items()
        for end, column in zip(("", "_low", "_high"), joint.spread(matrix).T, strict=True)
    }
    return columns, joint.spread(down), joint.spread(up)


def _rate(against: Floats, choices: _Choices, notes: list[Note]) -> float:
    if len(against) < FEW:
        raise BaciqError(
            f"The empirical null needs {FEW} proteins that move away from the {choices.toward}; "
            f"there are {len(against)}. Give --null theoretical."
        )
    rate = null_rate(-np.log(against))
    notes.append(
        Note(
            f"Empirical null, from the {len(against):,} proteins that move away from the "
            f"{choices.toward}: an exponential of rate {rate:.3g}, where the model's own has 1."
        )
    )
    if (outside := int(sum(bonferroni(against**rate) < 0.05))) > 0.01 * len(against) + 1:
        text = (
            f"{outside:,} of those proteins lie far outside the fitted null. Either they really "
            "move, or the null has a heavier tail and about as many hits are false."
        )
        notes.append(Note(text, warning=True))
    return rate


def _overlaps(
    lists: dict[str, list[str]],
    proteins: pd.DataFrame,
    hits: Bools,
    tested: Bools,
    notes: list[Note],
) -> pd.DataFrame:
    """Count genes, as the paper does: isoforms and peptides of one are no separate evidence."""
    gene = proteins.get("gene", proteins["protein"])
    unit = gene.where(gene != "", proteins["protein"]).to_numpy()
    rows = []
    for name, members in lists.items():
        found = test_overlap(
            unit[hits], unit[np.concatenate(matches(members, proteins))], unit[tested]
        )
        rows.append({"list": name, **asdict(found)})
        text = (
            f"{name}: {found.n_shared:,} of its {found.n_members:,} tested members are hits, where "
            f"chance gives {found.expected:.3g} (p = {found.p_value:.2g})."
        )
        if not found.n_members:
            text = f"No name in {name} ({listing(members, 3)}) is a tested accession or gene."
        notes.append(Note(text, warning=not found.n_members))
    return pd.DataFrame(rows)
