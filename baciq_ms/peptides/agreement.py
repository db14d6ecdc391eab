"""Whether identifications belong to the spectra that their scan numbers point at."""

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import BaciqError
from ..notes import Note
from .modifications import ISOTOPE_STEP
from .unimod import TAG_MASSES

_MOST_TAGS = 6  # MaxQuant's m/z leaves the tags out. iTRAQ8's weigh what TMTpro's do.
_MOST_ISOTOPES = 3
_MASS_TOLERANCE = 50e-6
# Seconds. A table may give the apex of the peptide's elution, not the time of the scan.
_TYPICAL_DELAY, _LONGEST_DELAY = 20.0, 180.0
_SAME_TIME = 0.1  # seconds; times in minutes are often rounded to three decimals
_MOST_DISAGREEING = 0.2
_FEWEST_BORNE_OUT = 0.5  # fewer agreeing precursors could be chance


def find_scans(
    found: pd.DataFrame, scans: pd.DataFrame, name: str, complete: bool
) -> tuple[Ints, list[Note]]:
    """Return each identification's MS2 scan, or -1 where it has none or disagrees with it.

    Parameters
    ----------
    found
        One run's identifications: scan, native_id, charge, precursor_mz and retention_time.
    scans
        That run's MS2 scans: scan, precursor_mz, retention_time and, if known, the isolation
        window from low to high, native_id and index.
    name
        Both files, as messages name them.
    complete
        Whether ``scans`` are all MS2 scans, and not only those that another program quantified.

    Raises
    ------
    BaciqError
        If so many disagree that the identifications must come from other spectra.
    """
    number, notes = _numbers(found, scans, name)
    named = number >= 0
    if not named.any():
        raise BaciqError(
            f"{name}: the identifications have no scan numbers, and too few scans have their "
            "retention time and precursor. Search the very file that you quantify, with its scan "
            "numbers kept."
        )
    at = scans.set_index("scan").reindex(number).reset_index()
    exists = np.isin(number, scans["scan"])
    has_mz = exists & (found["precursor_mz"].to_numpy() > 0) & (at["precursor_mz"].to_numpy() > 0)
    delay = np.where(exists, _delays(found, at), np.nan)
    wrong_mz = has_mz & ~_same_precursor(found, at)
    wrong_time = delay > _LONGEST_DELAY
    if np.isfinite(delay).any() and np.nanmedian(delay) > _TYPICAL_DELAY:
        wrong_time = delay > _TYPICAL_DELAY
    checked = has_mz | np.isfinite(delay)
    # A file may be a stretch of the run that was searched, if the rest can be checked.
    inside = named & (number >= scans["scan"].min()) & (number <= scans["scan"].max())
    judged = inside if checked.any() else named
    judged = judged if complete else exists
    absent = "name no MS2 scan of the file" if complete else "name no quantified scan"
    good = exists & ~wrong_mz & ~wrong_time
    causes = {
        absent: named & ~exists,
        "differ in precursor mass": wrong_mz,
        "differ in retention time": wrong_time,
    }
    account = ", ".join(f"{rows.sum():,} {cause}" for cause, rows in causes.items() if rows.any())
    if not good.any() or (judged & ~good).sum() > _MOST_DISAGREEING * judged.sum():
        raise BaciqError(
            f"{name}: these identifications belong to other spectra. Of {named.sum():,}, "
            f"{account}. Search the very file that you quantify, with its scan numbers kept."
        )
    if account:
        text = f"{name}: of {named.sum():,} identifications, {account}. Those were left out."
        left_out = (named if complete else exists) & ~good
        notes.append(Note(text, warning=bool(left_out.sum() > 0.02 * named.sum())))
    if not named.all():
        text = f"{name}: {(~named).sum():,} identifications name no scan, and were left out."
        notes.append(Note(text, warning=bool(complete and (~named).mean() > 0.02)))
    if not checked.any():
        text = f"{name} were joined by scan number alone: no precursor or time could be compared."
        notes.append(Note(text, warning=True))
    return np.where(good, number, -1), notes


def _numbers(found: pd.DataFrame, scans: pd.DataFrame, name: str) -> tuple[Ints, list[Note]]:
    """Return the scans that the identifications point at, by the surest sign that they have.

    That is the spectrum's native identifier, and then the scan number. A position in a peak list
    may count from 0 or 1, and all scans or the MS2 scans, so it counts only where the precursors
    bear it out. Without any of these, time and precursor decide.
    """
    stated = found["scan"].to_numpy()
    ids = found["native_id"].fillna("").astype(str)
    ways: list[Ints] = []
    if "native_id" in scans and (ids != "").any():
        known = scans[scans["native_id"] != ""].drop_duplicates("native_id", keep=False)
        by_id = ids.map(known.set_index("native_id")["scan"]).fillna(-1).to_numpy(int)
        position = ids.str.extract(r"^index=(\d{1,15})$")[0].astype(float).fillna(-2).to_numpy(int)
        if (by_id >= 0).any():
            stated = np.where(ids != "", by_id, stated)
        if (position >= 0).any():
            for counted in (scans["index"].to_numpy(), np.arange(len(scans))):
                for first in (0, 1):
                    row = pd.Index(counted + first).get_indexer(pd.Index(position))
                    ways.append(np.where(row >= 0, scans["scan"].to_numpy()[row], -1))
    if (stated < 0).all():
        ways += [_by_time(found, scans, unit) for unit in (1, 60)]  # some writers give minutes

    def borne_out(number: Ints) -> int:
        at = scans.set_index("scan").reindex(number).reset_index()
        return int(_same_precursor(found, at).sum())

    best = max(ways, key=borne_out, default=stated)
    if not ways or borne_out(best) <= max(borne_out(stated), _FEWEST_BORNE_OUT * (best >= 0).sum()):
        return stated, []
    text = (
        f"{name}: the scan numbers of the identifications are not this file's, but their positions "
        "and precursors are. They were joined by those."
    )
    return best, [Note(text)] if (stated >= 0).any() else []


def _delays(found: pd.DataFrame, at: pd.DataFrame) -> Floats:
    """Return the differences in seconds. Some writers give minutes for seconds, or zeros."""
    theirs, ours = found["retention_time"].to_numpy(), at["retention_time"].to_numpy()
    theirs = np.where(theirs > 0, theirs, np.nan)
    options = [np.abs(theirs * scale - ours) for scale in (1, 60, 1 / 60)]
    return np.asarray(min(options, key=np.nansum))


def _same_precursor(found: pd.DataFrame, at: pd.DataFrame) -> Bools:
    mz, charge = found["precursor_mz"].to_numpy(), found["charge"].to_numpy()
    selected = at["precursor_mz"].to_numpy()
    # A search may prefer another ion of the window, whose first isotope may lie just below it.
    low, high = (at[end].to_numpy() if end in at else selected for end in ("low", "high"))
    same = (mz >= np.fmin(low, selected) - 0.7) & (mz <= np.fmax(high, selected) + 0.01)
    for guess in (2, 3, 4) if (charge == 0).any() else (0,):
        z = np.where(charge == 0, guess, np.abs(charge))
        for tags in {n * mass for mass in TAG_MASSES.values() for n in range(_MOST_TAGS + 1)}:
            gap = (selected - mz) * z - tags
            steps = np.clip(np.rint(gap / ISOTOPE_STEP), -_MOST_ISOTOPES, _MOST_ISOTOPES)
            same |= np.abs(gap - steps * ISOTOPE_STEP) < _MASS_TOLERANCE * selected * z
    return np.asarray(same)


def _by_time(found: pd.DataFrame, scans: pd.DataFrame, unit: float) -> Ints:
    """Return the one scan with each identification's time and precursor, else -1.

    So few that they could be chance, as with the search of another run, count as none.
    """
    scans = scans.sort_values("retention_time")
    times, wanted = scans["retention_time"].to_numpy(), found["retention_time"].to_numpy() * unit
    first = np.searchsorted(times, wanted - _SAME_TIME)
    stop = np.where(np.isfinite(wanted), np.searchsorted(times, wanted + _SAME_TIME), first)
    number, matches = np.full(len(found), -1), np.zeros(len(found), int)
    for step in range(int((stop - first).max(initial=0))):
        at = scans.iloc[np.minimum(first + step, len(scans) - 1)]
        fits = (first + step < stop) & _same_precursor(found, at)
        number = np.where(fits, at["scan"].to_numpy(), number)
        matches += fits
    inside = (first < len(times)) & (stop > 0) & np.isfinite(wanted)
    chance = (matches > 0).sum() < _FEWEST_BORNE_OUT * inside.sum()
    return np.where((matches == 1) & ~chance, number, -1)
