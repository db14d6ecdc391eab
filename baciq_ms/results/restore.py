"""Making the objects of a run again from its stored contents."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..design.definition import Design
from ..table import COLUMNS, SpectrumTable
from .contents import Contents


def stored_design(contents: Contents) -> Design | None:
    """Return the design as it was understood, so that it is not read and guessed at again."""
    rows, notes = contents.frame("design"), contents.record.option_notes.design
    return None if rows is None else Design(rows, "the stored design", notes)


def stored_table(contents: Contents, corrected: bool = False) -> SpectrumTable:
    """Return the spectra as they were read, or as the run corrected them for impurities."""
    reading = contents.record.reading
    signal = contents.array("reporters/corrected_signal") if corrected else None
    if signal is not None:
        reading = replace(reading, corrected=True)
    return SpectrumTable(
        contents.required("spectra").filter(list(COLUMNS)),
        contents.array("reporters/signal") if signal is None else signal,
        tuple(contents.array("reporters/channel")),
        covariance=contents.array("reporters/covariance"),
        origins=contents.record.inputs,
        **vars(reading),
    )


def named_channels(contents: Contents) -> pd.DataFrame:
    """Return what each channel held, with its plex and channel by name."""
    channels = contents.required("channels")
    channels["plex"] = np.array(contents.record.plexes, dtype=object)[channels["plex"]]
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

    The fraction is NaN for a spectrum without such ions, or whose plex lacks one side. Where a
    site's ratio is net of its protein's, so are those of its spectra.
    """
    fitted, channels = contents.record.comparisons[comparison], contents.required("channels")
    loading, plex = fitted.loading, prepared["plex"].to_numpy()
    ions, levels = [], []
    for side in (fitted.contrast.b, fitted.contrast.a):
        load = np.zeros((len(contents.record.plexes), signal.shape[1]))
        load[channels["plex"][side], channels["channel"][side]] = np.nan_to_num(loading[side])
        held = (load > 0).astype(float)
        in_plex = held[0] if len(held) == 1 else held[plex]
        ions.append(np.einsum("...j,...j->...", signal, in_plex))
        levels.append(load.sum(axis=1)[plex])
    with np.errstate(invalid="ignore"):
        b, a = ions[0] / levels[0], ions[1] / levels[1]
        if (taken_off := contents.array("summary/log2_ratio_protein")) is not None:
            rows = comparison * len(contents.proteins) + prepared["protein"].to_numpy()
            a = a * np.exp2(np.nan_to_num(taken_off[rows]))
        return (ions[0] + ions[1]) * prepared["ions_per_unit"].to_numpy(), b / (a + b)


def outlying(contents: Contents, comparison: int, spectra: Ints) -> Bools:
    """Tell which of these spectra, by position, have a peptide that is probably wrong."""
    outliers = contents.frame("outliers")
    if outliers is None:
        return np.zeros(len(spectra), dtype=bool)
    return np.isin(spectra, outliers["spectrum"][outliers["comparison"] == comparison])


def spectra_of(contents: Contents, protein: int, comparison: int | None) -> pd.DataFrame:
    """Return the kept spectra of one protein, reading no others."""
    rows = np.flatnonzero(contents.array("prepared/protein") == protein)
    spectra, prepared = (contents.required(name, rows) for name in ("spectra", "prepared"))
    signal = used_signal(contents, rows)
    spectra["plex"] = np.array(contents.record.plexes, dtype=object)[prepared["plex"]]
    if comparison is not None:
        spectra["ions"], spectra["fraction"] = placed(contents, comparison, signal, prepared)
        spectra["outlier"] = outlying(contents, comparison, rows)
    names = [f"{c} signal" if c in spectra else c for c in contents.array("reporters/channel")]
    channels = pd.DataFrame(signal, columns=names)
    return pd.concat([spectra, channels], axis=1)
