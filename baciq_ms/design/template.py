"""A design to fill in, made from the data."""

import re

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..channels import tag_name
from ..errors import listing
from ..notes import Note
from ..table import SpectrumTable
from .definition import COLUMNS
from .matching import plexes_in_data

# An unused channel still gets its neighbours' isotopes, up to about a tenth of their signal.
_FAINT = 0.1
# Channels seen this often, relative to the most often seen, set the level of a used channel.
_SEEN = 0.25
LEAST_SPECTRA = 20  # below this, a faint or absent channel may be biology
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
#: Names that a spreadsheet turns into a number, a date or a truth value.
_FRAGILE = re.compile(rf"(\d|[-+.,:/ %e]|(?:{_MONTHS})[a-z]*)+|true|false", re.IGNORECASE)


def make_template(table: SpectrumTable) -> tuple[pd.DataFrame, list[Note]]:
    """Return a design that is valid as it is, with one row per run and channel, and its notes.

    >>> from baciq_ms.simulation import simulate
    >>> make_template(simulate(5, replicates=1).table)[0]
            run   plex channel condition sample    role
    0  plex1_f1  plex1     126       126         sample
    1  plex1_f1  plex1    127N      127N         sample
    """
    plex, plexes, split = _split_plexes(table, *plexes_in_data(table))
    places = pd.DataFrame({"plex": plex, "run": table.spectra["run"]}).drop_duplicates()
    # Runs can stand for plexes only if each has a name, and one plex.
    if places["run"].duplicated().any() or (places["run"] == "").any():
        places = places.assign(run="").drop_duplicates()
    rows, unused = [], []
    tagged = np.array([bool(tag_name(channel)) for channel in table.channels], bool)
    for number in sorted(range(len(plexes)), key=lambda number: _natural(plexes[number])):
        signal = table.signal[plex == number]
        # Channels that are named after another plex's samples were never in this one.
        own = signal.any(axis=0) | tagged | (len(plexes) == 1) | (not signal.any())
        channels, empty = np.array(table.channels)[own], looks_empty(signal[:, own])
        if np.count_nonzero(~empty) < 2:  # that one is a carrier, which outshines single cells
            others = signal[:, own][:, empty]
            empty[empty] = looks_empty(others) | ~others.any(axis=0)
        for run in sorted(places["run"][places["plex"] == number], key=_natural):
            rows += [
                (_protected(run), plexes[number], channel, channel, "", role)
                for channel, role in zip(
                    channels.tolist(), np.where(empty, "empty", "sample").tolist(), strict=True
                )
            ]
        if empty.any():
            tags = listing(channels[empty], 40)
            unused.append(f"{tags} in {plexes[number]}" if len(plexes) > 1 else tags)
    notes = split or _plex_notes(table, plexes)
    if unused:
        text = f"Marked as empty, for their low signal: {'; '.join(unused)}."
        notes.append(Note(f"{text} If one holds a sample, change its role.", warning=True))
    frame = pd.DataFrame(rows, columns=list(COLUMNS))
    return frame.drop(columns=[] if (frame["run"] != "").any() else ["run"]), notes


def _split_plexes(
    table: SpectrumTable, plex: Ints, plexes: list[str]
) -> tuple[Ints, list[str], list[Note]]:
    """Part the runs that lack different channels, for they cannot be one mixture."""
    run, runs = pd.factorize(table.spectra["run"])
    lacking = lacking_channels(table, plex, run)
    if (
        not lacking.any(axis=None)
        or "" in runs
        or (pd.Series(plex).groupby(run).nunique() > 1).any()
    ):
        return plex, plexes, []
    patterns = {
        pair: tuple(row) for pair, row in zip(lacking.index, lacking.to_numpy(), strict=True)
    }
    names: dict[tuple[int, tuple[bool, ...]], str] = {}
    name_of_run = {}
    for pair in sorted(set(zip(plex.tolist(), run.tolist(), strict=True))):
        pattern = patterns.get(pair, ())  # a run of few spectra stays with the complete ones
        name = f"{plexes[pair[0]]}_{runs[pair[1]]}" if any(pattern) else plexes[pair[0]]
        name_of_run[pair[1]] = names.setdefault((pair[0], pattern if any(pattern) else ()), name)
    codes, found = pd.factorize(pd.Series(run).map(name_of_run))
    text = (
        "Some runs have no signal in channels that others use, so they are written as plexes of "
        "their own. Runs that hold different samples need different names in the column plex."
    )
    return codes, list(found), [Note(text, warning=True)]


def lacking_channels(table: SpectrumTable, plex: Ints, run: Ints) -> pd.DataFrame:
    """For each plex and run: the channels that it never sees, though another run mostly does."""
    seen = pd.DataFrame(table.signal > 0)[table.signal.any(axis=1)]
    groups = seen.groupby([plex[seen.index], run[seen.index]])
    shares = groups.mean()[groups.size() >= LEAST_SPECTRA]
    return pd.DataFrame((shares == 0) & (shares.groupby(level=0).transform("max") > 0.5))


def looks_empty(signal: Floats) -> Bools:
    """Return which channels of one plex have under a tenth of the signal of a typical one.

    The typical channel is the median of those that are often seen, so that neither a carrier nor
    a majority of unused channels moves it.

    >>> looks_empty(np.array([[900.0, 10, 12, 9, 0], [800, 9, 8, 11, 1]])).tolist()
    [False, False, False, False, True]
    """
    if not signal.any():
        return np.zeros(signal.shape[1], dtype=bool)
    totals = signal.sum(axis=1)
    # Shares, so that a few huge spectra do not decide.
    level = np.divide(1, totals, out=np.zeros_like(totals), where=totals > 0) @ signal
    seen = np.count_nonzero(signal, axis=0)
    typical = np.quantile(level[seen >= _SEEN * seen.max()], 0.5, method="lower")
    return np.asarray(level < _FAINT * typical)


def _plex_notes(table: SpectrumTable, plexes: list[str]) -> list[Note]:
    runs = table.spectra["run"].nunique()
    if (table.spectra["plex"] != "").any():
        text = f"The plexes are the data's own: {listing(sorted(plexes, key=_natural), 8)}."
        if len(plexes) > 1:
            text += (
                " Give repeated injections of one mixture one plex, or they count as replicates."
            )
        return [Note(text)]
    if runs < 2:
        return []
    text = (
        f"The data does not say which runs belong together, so all {runs} are written as one "
        "plex. Runs that hold different samples need different names in the column plex."
    )
    return [Note(text, warning=True)]


def _protected(run: str) -> str:
    """Keep a run's name as text in a spreadsheet. Matching ignores the extension.

    >>> _protected("2024-03-01"), _protected("1E5"), _protected("liver_1")
    ('2024-03-01.raw', '1E5.raw', 'liver_1')
    """
    return f"{run}.raw" if _FRAGILE.fullmatch(run) else run


def _natural(name: str) -> str:
    """Sort "f2" before "f10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())
