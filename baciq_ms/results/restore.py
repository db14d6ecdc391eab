"""Making the objects of a run again from its stored contents."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..design.definition import Design
from ..notes import Note, Removal
from ..settings import Settings
from ..table import COLUMNS, Origin, SpectrumTable
from .contents import Contents, required_frame


def _known(kind: Any, values: dict[str, Any]) -> dict[str, Any]:
    """The values that a dataclass has fields for. A later baciq-ms may have stored more."""
    return {field.name: values[field.name] for field in fields(kind) if field.name in values}


def stored_notes(notes: Iterable[dict[str, Any]]) -> tuple[Note, ...]:
    """Return a list of notes in the record as notes."""
    return tuple(Note(**_known(Note, note)) for note in notes)


def notes_on(contents: Contents, option: str) -> tuple[Note, ...]:
    """Return what reading the ``design`` or the ``impurities`` had to assume."""
    return stored_notes(contents.record.get("option_notes", {}).get(option, ()))


def stored_settings(contents: Contents) -> Settings:
    """Return the settings, with the design and lists themselves in place of their files."""
    options = _known(Settings, contents.record["settings"])
    return Settings(**options).updated(design=contents.frame("design"))


def stored_design(contents: Contents) -> Design | None:
    """Return the design as it was understood, so that it is not read and guessed at again."""
    rows = contents.frame("design")
    return None if rows is None else Design(rows, "the stored design", notes_on(contents, "design"))


def stored_table(contents: Contents, corrected: bool = False) -> SpectrumTable:
    """Return the spectra as they were read, or as the run corrected them for impurities."""
    facts = _known(SpectrumTable, contents.record["reading"])
    signal = contents.array("reporters/corrected_signal") if corrected else None
    facts["corrected"] |= signal is not None
    return SpectrumTable(
        required_frame(contents, "spectra").filter(list(COLUMNS)),
        contents.array("reporters/signal") if signal is None else signal,
        tuple(contents.array("reporters/channel")),
        covariance=contents.array("reporters/covariance"),
        notes=stored_notes(facts.pop("notes")),
        removed=tuple(Removal(**_known(Removal, step)) for step in facts.pop("removed")),
        origins=tuple(Origin(**_known(Origin, one)) for one in contents.record["inputs"]),
        **facts,
    )


def named_channels(contents: Contents) -> pd.DataFrame:
    """Return what each channel held, with its plex and channel by name."""
    channels = required_frame(contents, "tubes")
    channels["plex"] = np.array(contents.record["plexes"], dtype=object)[channels["plex"]]
    channels["channel"] = contents.array("reporters/channel")[channels["channel"]]
    return channels


def used_signal(contents: Contents, rows: Any = ...) -> Floats:
    """Return the signal that entered the model: corrected, if the run did that."""
    signal = contents.array("reporters/corrected_signal", rows)
    return np.asarray(contents.array("reporters/signal", rows) if signal is None else signal)


def placed(
    contents: Contents, comparison: int, signal: Floats, prepared: pd.DataFrame
) -> tuple[Floats, Floats]:
    """Return the ions that spectra have in a comparison, and their normalised fraction.

    The fraction is NaN for a spectrum without such ions, or whose plex lacks one side.
    """
    facts, channels = contents.record["comparisons"][comparison], required_frame(contents, "tubes")
    loading, plex = np.array(facts["loading"], dtype=float), prepared["plex"].to_numpy()
    ions, levels = [], []
    for side in (facts["b_tubes"], facts["a_tubes"]):
        load = np.zeros((len(contents.record["plexes"]), signal.shape[1]))
        load[channels["plex"][side], channels["channel"][side]] = np.nan_to_num(loading[side])
        ions.append((signal * (load > 0)[plex]).sum(axis=1))
        levels.append(load.sum(axis=1)[plex])
    with np.errstate(invalid="ignore"):
        b, a = ions[0] / levels[0], ions[1] / levels[1]
        return (ions[0] + ions[1]) * prepared["ions_per_unit"].to_numpy(), b / (a + b)


def spectra_of(contents: Contents, protein: int, comparison: int | None) -> pd.DataFrame:
    """Return the kept spectra of one protein, reading no others."""
    rows = np.flatnonzero(contents.array("prepared/protein") == protein)
    spectra, prepared = (required_frame(contents, name, rows) for name in ("spectra", "prepared"))
    signal = used_signal(contents, rows)
    spectra["plex"] = np.array(contents.record["plexes"], dtype=object)[prepared["plex"]]
    if comparison is not None:
        spectra["ions"], spectra["fraction"] = placed(contents, comparison, signal, prepared)
    names = [f"{c} signal" if c in spectra else c for c in contents.array("reporters/channel")]
    channels = pd.DataFrame(signal, columns=names)
    return pd.concat([spectra, channels], axis=1)
