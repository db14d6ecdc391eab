"""Peptides without a tag, and the light and heavy forms of a SILAC experiment."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Bools, Ints
from ..errors import listing
from ..notes import Note
from ..peptides.labelling import Tagging, Texts, silac_forms, tagging
from ..table import SpectrumTable

#: How the note begins, by which the report finds it.
EFFICIENCY = "The labelling efficiency"
_POOR_LABELLING = 0.9
#: A table that leaves out a fixed tag may still show it on this share of the amines.
_STRAY_TAGS = 0.1
#: From this share of the spectra on, a second SILAC form is part of the experiment. Below it, it
#: is a trace: incomplete incorporation, or added standards.
_MORE_THAN_A_TRACE = 0.1


def untagged(table: SpectrumTable) -> Bools:
    """Mark the peptides that carry no tag. Their reporters come from co-isolated peptides.

    Many tables leave out fixed modifications. So an amine counts as free only in a run that
    shows a tag on other amines of its kind.
    """
    found = tagging(table.spectra["modified"].to_numpy())
    termini, lysines = _tags_are_listed(table, found)
    free = (termini | (found.terminus == 0)) & (lysines | (found.lysines == 0))
    return np.asarray(found.bare & free)


def _tags_are_listed(table: SpectrumTable, found: Tagging) -> tuple[Bools, Bools]:
    runs = pd.factorize(table.spectra["run"].to_numpy())[0]

    def listed(tagged: Ints, amines: Ints) -> Bools:
        return (np.bincount(runs, tagged) > _STRAY_TAGS * np.bincount(runs, amines))[runs]

    return listed(found.tagged_terminus, found.terminus), listed(
        found.tagged_lysines, found.lysines
    )


def labelling_notes(table: SpectrumTable) -> list[Note]:
    """Give the labelling efficiency, if the search allowed for amines without a tag."""
    targets = (table.spectra["protein"] != "") & ~table.spectra["decoy"]
    found = tagging(np.where(targets, table.spectra["modified"].to_numpy(), ""))
    termini, lysines = _tags_are_listed(table, found)
    amines = int(found.terminus[termini].sum() + found.lysines[lysines].sum())
    tagged = int(found.tagged_terminus[termini].sum() + found.tagged_lysines[lysines].sum())
    if tagged == amines:
        return []
    text = (
        f"{EFFICIENCY} is {tagged / amines:.1%}: of {amines:,} N-termini and lysines, "
        f"{tagged:,} carry a tag."
    )
    if poor := tagged < _POOR_LABELLING * amines:
        text += " If it differs between samples, so does the signal of each peptide."
    return [Note(text, warning=poor)]


def form_names(table: SpectrumTable, keep: Bools) -> tuple[Texts | None, Bools]:
    """Return each spectrum's protein with its SILAC form, and the spectra whose form is unknown.

    The names are ``P02768_light`` and ``P02768_heavy``. Where the second form is only a trace, a
    protein's main form keeps its name. They are None if no protein has two forms.
    """
    spectra, nothing = table.spectra, np.zeros(len(table), bool)
    forms = silac_forms(spectra["modified"].to_numpy(), spectra["peptide"].to_numpy())
    if forms is None:
        return None, nothing
    proteins, shown = spectra["protein"].to_numpy(), keep & (forms != "")
    counts = pd.crosstab(proteins[shown], forms[shown])
    if not (lesser := (counts.sum(axis=1) - counts.max(axis=1)).sum()):
        return None, nothing
    named = forms != ""
    if lesser >= _MORE_THAN_A_TRACE * shown.sum():
        unknown = keep & ~named
    else:
        named &= forms != counts.idxmax(axis=1).reindex(proteins).to_numpy()
        unknown = nothing
    return np.where(named, proteins + "_" + forms, proteins), unknown


def with_forms_apart(table: SpectrumTable, keep: Bools, notes: list[Note]) -> SpectrumTable:
    """Return the table with each SILAC form of a protein as a protein of its own."""
    names, _ = form_names(table, keep)
    if names is None:
        return table
    renamed = names[keep & (names != table.spectra["protein"].to_numpy())]
    text = (
        "The peptides come in more than one SILAC form, and each form gets its own result. "
        f"Named after their form: {listing(sorted(set(renamed)), 3)}."
    )
    notes.append(Note(text))
    return replace(table, spectra=table.spectra.assign(protein=names))
