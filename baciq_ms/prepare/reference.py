"""Which proteins the loading is measured on."""

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..design.layout import Layout
from ..errors import BaciqError
from ..notes import Note
from ..reading.lists import read_names
from ..settings import Settings
from ..table import SpectrumTable
from .background import control_of, unenriched
from .plexes import Plex
from .proteins import find_proteins

_FEW_TO_NORMALISE = 50
_CLEAR_CONTROL = 1.25  # times the control's signal, in the next condition


def reference_proteins(
    proteins: pd.DataFrame,
    plexes: list[Plex],
    layout: Layout,
    table: SpectrumTable,
    settings: Settings,
    notes: list[Note],
) -> Bools | None:
    """Return the proteins that are taken not to change; None for no normalisation."""
    if settings.normalize_to is not None:
        if settings.normalize != "median":
            raise BaciqError(
                f"--normalize {settings.normalize} and --normalize-to contradict each other. "
                "Give one."
            )
        names = read_names(settings.normalize_to, settings)
        reference = find_proteins(names, proteins, "--normalize-to", notes)
        text = f"Normalised to the median of {reference.sum():,} reference {settings.by}s."
        if reference.sum() < 5:
            text += " Their own error shifts every ratio"
            text += (
                ", and widens the intervals." if settings.corrects else ", unseen by the intervals."
            )
        notes.append(Note(text, warning=reference.sum() < 5))
        return reference
    if settings.normalize == "background":
        return _unenriched(len(proteins), plexes, layout, settings, notes)
    if settings.normalize == "none":
        notes.append(Note("Not normalised: the ratios include any difference in loading."))
        return None
    if len(proteins) < _FEW_TO_NORMALISE:
        text = (
            f"Normalising to the median of only {len(proteins)} {settings.by}(s) of {table.name} "
            "may remove real change too. Consider --normalize none or --normalize-to."
        )
        notes.append(Note(text, warning=True))
    else:
        notes.append(Note(f"Normalised so that the median {settings.by} does not change."))
    return np.ones(len(proteins), dtype=bool)


def _unenriched(
    size: int, plexes: list[Plex], layout: Layout, settings: Settings, notes: list[Note]
) -> Bools:
    """The proteins that are background in most of the plexes that have them and the control."""
    conditions = [layout.channels["condition"].to_numpy()[plex.channels] for plex in plexes]
    control, margin = control_of([plex.ions.sum(axis=0) for plex in plexes], conditions)
    votes = np.zeros(size)
    for plex, names in zip(plexes, conditions, strict=True):
        if control in names:
            totals = np.add.reduceat(plex.counts, plex.starts[:-1], axis=0)
            votes[plex.protein[plex.starts[:-1]]] += unenriched(totals, names == control) - 0.49
    text = (
        f"Normalised to the {np.count_nonzero(votes > 0):,} {settings.by}s that are least enriched "
        f"over {control}, which has the least signal and so is taken as the control."
    )
    if unclear := not margin > _CLEAR_CONTROL:
        text += (
            " Another condition has hardly more. If that is the control, the ratios are shifted: "
            "name the background proteins with --normalize-to."
        )
    notes.append(Note(text, warning=unclear))
    return votes > 0
