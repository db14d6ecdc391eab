"""Checking the design against the signal: channels that are unused, or only in some runs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..design.layout import Layout
from ..design.template import LEAST_SPECTRA, lacking_channels, looks_empty
from ..errors import BaciqError, listing
from ..notes import Note
from ..table import SpectrumTable


def channel_names(layout: Layout, tags: tuple[str, ...]) -> list[str]:
    """Name each channel by its tag, and by its plex where there are several."""
    plexes = [f"plex {name}" if name.isdigit() else name for name in layout.plexes]
    return [
        tags[channel] + (f" of {plexes[plex]}" if plexes[1:] else "")
        for plex, channel in zip(layout.channels["plex"], layout.channels["channel"], strict=True)
    ]


def without_unused(
    layout: Layout, table: SpectrumTable, designed: bool, named: set[int]
) -> tuple[Layout, list[Note]]:
    """Give unused channels the role "empty".

    A faint channel stays, with a warning, if a design or a comparison (``named``) asks for it.
    """
    if not table.signal.any():
        raise BaciqError(
            f"Every reporter value in {table.name} is zero or empty. Check that the search "
            "quantified the kit that was used, at the MS level that holds the reporters."
        )
    channels = layout.channels.copy()
    blank, faint = np.zeros((2, len(channels)), dtype=bool)
    for plex, rows in channels.groupby("plex").indices.items():
        signal = table.signal[layout.plex == plex][:, channels["channel"].to_numpy()[rows]]
        if len(signal) >= LEAST_SPECTRA:
            blank[rows], faint[rows] = ~signal.any(axis=0), looks_empty(signal)
    used = channels["role"].isin(["sample", "bridge"]).to_numpy()
    # Without a design, the second of two channels is no spare.
    wanted = designed | channels["channel"].isin(named).to_numpy() | (len(table.channels) == 2)
    dropped, weak = used & (blank | faint & ~wanted), used & faint & wanted & ~blank
    channels.loc[dropped, "role"] = "empty"
    names, notes = np.array(channel_names(layout, table.channels), dtype=object), []
    if dropped.any():
        text = f"Left out as unused, with little or no signal: {listing(names[dropped])}."
        fix = "" if blank[dropped].all() else " To keep one, name it in --compare or a --design."
        notes.append(Note(text + fix, warning=True))
    if weak.any():
        text = f"Very little signal in {listing(names[weak])}. If unused, ignore its ratios."
        notes.append(Note(text, warning=True))
    layout = replace(layout, channels=channels)
    _check_runs(layout, table)
    return layout, notes


def in_use(layout: Layout, count: int) -> Floats:
    """Plexes by channels: 1 where the channel is a sample or a bridge."""
    channels = layout.channels[layout.channels["role"].isin(["sample", "bridge"])]
    mask = np.zeros((len(layout.plexes), count))
    mask[channels["plex"], channels["channel"]] = 1
    return mask


def _check_runs(layout: Layout, table: SpectrumTable) -> None:
    """A channel that one run of a plex lacks would read as a count of zero."""
    run, names = pd.factorize(table.spectra["run"])
    if len(names) < 2 or table.signal.all():
        return
    lacking = lacking_channels(table, layout.plex, run)
    used = in_use(layout, len(table.channels))[lacking.index.get_level_values(0)] > 0
    for row, channel in np.argwhere(lacking.to_numpy() & used)[:1]:
        raise BaciqError(
            f"In {table.name}, the run {names[lacking.index[row][1]]} has no signal in "
            f"{table.channels[channel]} while other runs have, so they are not one plex. Give "
            "a --design with the columns run and plex; baciq-ms design writes a template."
        )
