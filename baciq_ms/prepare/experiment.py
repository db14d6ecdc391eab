"""All of preparation in order: from a table and settings to ions in channels."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..channels import find_channel, first_position
from ..design.definition import Design
from ..design.layout import Layout, match_design
from ..design.readers import read_design
from ..errors import BaciqError, listing
from ..features import FEATURES, Feature
from ..notes import Note, Removal
from ..reading.impurities import correct_impurities
from ..settings import Settings
from ..table import SpectrumTable
from .channels import channel_names, in_use, without_unused
from .filters import filter_notes, filter_spectra
from .ions import Multiplier, checked_multiplier, estimated_multiplier, exposure, stated_multiplier
from .labels import with_forms_apart
from .normalise import median_loading, sparse_loading
from .plexes import Plex, scatter_of, split_plexes, with_detection_limit
from .proteins import group_spectra, with_features
from .reference import reference_proteins


@dataclass(frozen=True, eq=False)
class Experiment:
    """Data that is ready for a model.

    Attributes
    ----------
    table
        All spectra, corrected for impurities if that was asked for.
    feature, proteins
        What gets a result, and one row for each protein or peptide that does.
        The index is its key.
    protein, peptide
        For each spectrum its row in ``proteins``, or -1 if it was removed; and a peptide number.
    scale
        For each spectrum, the ions per unit of its signal.
    reference
        The proteins that loading is measured on; None for no normalisation.
    only_shared
        The proteins that have no peptide of their own.
    loading_warnings
        What ``loading`` has had to warn of so far.
    """

    table: SpectrumTable
    layout: Layout
    feature: Feature
    proteins: pd.DataFrame
    protein: Ints
    peptide: Ints
    scale: Floats
    multiplier: Multiplier
    plexes: list[Plex]
    reference: Bools | None
    removed: list[Removal]
    notes: list[Note]
    only_shared: Bools
    loading_warnings: list[Note] = field(default_factory=list)

    def loading(self, plex: Plex, ions: Floats, channels: Ints) -> Floats:
        """Return the relative loading of these channels of a plex, given their columns of ions."""
        if self.reference is None:
            return np.ones(len(channels))
        starts = plex.starts[:-1]
        # In units of signal: how long a spectrum was filled says nothing of the loading.
        totals = np.add.reduceat(ions / self.scale[plex.rows, None], starts, axis=0)
        if plex.counts is not plex.ions:  # an expected count alone is no measure of loading
            seen = plex.ions[:, np.isin(plex.channels, channels)]
            totals *= np.add.reduceat(seen, starts, axis=0) > 0
        chosen = self.reference[plex.protein[starts]]
        totals, spectra = totals[chosen], np.diff(plex.starts)[chosen]
        if (loading := median_loading(totals, spectra)) is not None:
            return loading
        names = np.array(channel_names(self.layout, self.table.channels))[channels]
        if (empty := totals.sum(axis=0) == 0).any():
            raise BaciqError(
                f"Cannot normalise {self.table.name}: the proteins to normalise to have no signal "
                f"in {listing(names[empty])}. Leave that channel out, choose others with "
                "--normalize-to, or give --normalize none."
            )
        loading, summed = sparse_loading(totals, spectra)
        text = (
            f"Most proteins have no signal in {listing(names[summed])}, so summed signal was used "
            "to normalise it, in place of the median. Its ratios may be shifted."
        )
        if (warning := Note(text, warning=True)) not in self.loading_warnings:
            self.loading_warnings.append(warning)
        return loading


def prepare(table: SpectrumTable, settings: Settings, named: Sequence[str] = ()) -> Experiment:
    """Correct, filter and convert to ions. Channels that are ``named`` are kept even if faint."""
    if len(table.channels) < 2:
        raise BaciqError(
            f"A ratio needs two reporter channels, but {table.name} has {listing(table.channels)}. "
            "Export the reporter values of every channel."
        )
    notes_before = len(table.notes)
    design = None if settings.design is None else read_design(settings.design, settings)
    asked, positions = _named_channels(named, table, design)
    layout = match_design(design, table)
    if settings.impurities is not None:
        table = correct_impurities(table, settings, np.array(layout.plexes, object)[layout.plex])
    layout, unused = without_unused(layout, table, design is not None, asked)
    notes = [*table.notes[notes_before:], *layout.notes, *unused, *positions]

    total = np.einsum("ij,ij->i", table.signal, in_use(layout, len(table.channels))[layout.plex])
    assigned = with_features(table, settings, notes)
    keep, removed = filter_spectra(assigned, total, settings)
    notes += filter_notes(table, [*table.removed, *removed], keep, settings)
    forms = with_forms_apart(assigned, keep, notes)
    proteins, protein, peptide = group_spectra(forms, keep, settings.by)

    multiplier = stated_multiplier(table, settings)
    scale = exposure(table)
    scale = np.ones(len(table)) if scale is None else scale
    if multiplier is None or multiplier.source == "table":
        plexes = split_plexes(table, layout, protein, scale)
        if settings.by == "peptide":  # a protein's spectra say more than a peptide's few
            plexes = split_plexes(table, layout, group_spectra(forms, keep, "protein")[1], scale)
        signal = np.concatenate([plex.ions.ravel() for plex in plexes])
        if multiplier is None:
            multiplier = estimated_multiplier(scatter_of(plexes), signal, table, settings)
        else:
            multiplier = checked_multiplier(multiplier, scatter_of(plexes), table)
    if (settings.method or table.method) == "tmtc" and table.covariance is None:
        text = (
            f"{table.name} holds TMTc+ signal that is already unmixed, and does not say what the "
            "unmixing cost. It is taken as plain counts, which suits windows near 0.4 Th."
        )
        notes.append(Note(text, warning=multiplier.source != "estimate"))
    scale = scale * multiplier.value
    notes.append(multiplier.note)
    plexes = split_plexes(table, layout, protein, scale, as_ions=True)
    if settings.corrects:
        plexes = [with_detection_limit(plex, scale[plex.rows]) for plex in plexes]
    reference = reference_proteins(proteins, plexes, layout, table, settings, notes)
    own = protein[keep & ~assigned.spectra["shared"].to_numpy()]
    only_shared = np.bincount(own, minlength=len(proteins)) == 0
    return Experiment(
        table, layout, FEATURES[settings.by], proteins, protein, peptide, scale, multiplier, plexes,
        reference, removed, notes, only_shared,
    )  # fmt: skip


def _named_channels(
    names: Sequence[str], table: SpectrumTable, design: Design | None
) -> tuple[set[int], list[Note]]:
    """The channels that comparisons name, and a warning if a position is ambiguous."""
    taken = set() if design is None else {*design.rows["condition"], *design.rows["sample"]}
    names, first = [name for name in names if name not in taken], first_position(names)
    found = {n: at for n in names if (at := find_channel(n, table.channels, first)) is not None}
    counted = [name for name in found if find_channel(name, table.channels, first=None) is None]
    meanings = listing(f"{name} is {table.channels[found[name]]}" for name in counted)
    note = Note(f"Counting from {first}, {meanings}. Tags are unambiguous.", warning=first == 1)
    return set(found.values()), [note] if counted else []
