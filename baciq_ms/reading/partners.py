"""Which identifications belong to which spectra file."""

import re
from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from ..errors import BaciqError, listing
from ..peptides.hits import Identifications
from ..runs import run_name
from ..table import SpectrumTable

# What MSFragger, MetaMorpheus, MS-GF+, Crux and Mascot Distiller add to a run's name for the peak
# list that is searched.
_PEAK_LIST = re.compile(r"(_(un)?calibrated|-calib|_dta(\.txt)?|\.[bc]?ms2|\.raw\.-?\d+)$", re.I)


def by_run(
    tables: Sequence[SpectrumTable], spectra: Collection[str]
) -> dict[str, tuple[pd.DataFrame, str]]:
    """Return each run's identifications, and the name of the input that holds them.

    Beside the usual columns they have ``native_id``, and ``standing`` where a search ranked them.
    ``spectra`` are the runs that an input which names none may be named after.
    """
    found: dict[str, tuple[pd.DataFrame, str]] = {}
    for table in tables:
        frame, name = table.spectra.assign(native_id=""), table.name
        if isinstance(table, Identifications) and len(table):
            frame = frame.assign(native_id=table.native_ids, standing=table.standing)
        rows = {str(run): part for run, part in frame.groupby("run", sort=False)}
        for stated in table.runs if isinstance(table, Identifications) else rows:
            part, run = rows.get(stated, frame.iloc[:0]), stated or _named_after(name, spectra)
            if run in found:
                earlier, other = found[run]
                if part["scan"][part["scan"] >= 0].isin(earlier["scan"]).any():
                    raise BaciqError(
                        f"Both {other} and {name} identify spectra of the run {run}. Give one "
                        "search of each run, or merge the searches first."
                    )
                part = pd.concat([earlier, part])
            found[run] = (part, name)
    return found


def _named_after(path: str, runs: Collection[str]) -> str:
    """Return the longest run with which a file's name begins, as a in a_psms.tsv; else ""."""
    name = run_name(path)
    fitting = [run for run in runs if re.match(rf"{re.escape(run)}(?:$|\.|[_-]\D)", name)]
    return max(fitting, key=len, default="")


def require_distinct(runs: Sequence[tuple[str, str]]) -> None:
    """Refuse two inputs, given as run and name, that are one run."""
    seen: dict[str, str] = {}
    for run, name in runs:
        if run in seen:
            raise BaciqError(
                f"{seen[run]} and {name} are both the run {run or 'without a name'}, which would "
                "count its spectra twice. Give one of them, or rename one if they differ."
            )
        seen[run] = name


def partner_of(run: str, found: Mapping[str, object]) -> str | None:
    """Return the run of ``found`` that a run of spectra is, if any."""
    if run in found:
        return run
    alike = [
        other
        for other in found
        if run.casefold() in (other.casefold(), _PEAK_LIST.sub("", other).casefold())
    ]
    if len(alike) == 1:
        return alike[0]
    # An object in memory may not know its file.
    return next(iter(found)) if len(found) == 1 and (not run or "" in found) else None


def pair_runs(
    runs: Sequence[tuple[str, str]], found: Mapping[str, tuple[pd.DataFrame, str]]
) -> dict[str, tuple[pd.DataFrame, str]]:
    """Return each run's identifications. Every run must have its partner, both ways."""
    partners = {run: partner_of(run, found) for run, _ in runs}
    if "" in found and len(partners) > 1:
        raise BaciqError(
            f"{found[''][1]} does not say which run its identifications belong to. Give it a "
            "column with the spectra file's name, or name it after its run."
        )
    problems = []
    if lone := [name for run, name in runs if partners[run] is None]:
        problems.append(f"No identifications were given for {listing(dict.fromkeys(lone), 5)}.")
    if unmet := [f"{run} (in {found[run][1]})" for run in found if run not in partners.values()]:
        problems.append(f"No spectra file was given for the run {listing(unmet, 5)}.")
    if problems:
        raise BaciqError(
            f"{' '.join(problems)} Runs are matched by name, without folder and extension: the "
            f"spectra are {listing(partners, 5)}; the identifications name {listing(found, 5)}. "
            "Add what is missing, or rename the spectra files."
        )
    return {run: found[partner] for run, partner in partners.items() if partner is not None}
