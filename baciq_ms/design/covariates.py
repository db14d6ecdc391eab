"""Which of a design's further columns are covariates, and of what kind."""

import re

import numpy as np
import pandas as pd

from ..errors import BaciqError, listing
from ..files.sheet import Sheet
from .definition import COLUMNS, Draft
from .rules import channel_keys, warn_of_twins

#: A column whose name ends in one of these holds categories, even if they are numbered.
# fmt: off
_CATEGORIES = (
    "pair", "pairing", "subject", "patient", "donor", "individual", "participant", "animal",
    "mouse", "litter", "family", "batch", "block", "replicate", "rep", "cage", "plate", "site",
    "cohort", "group", "clone", "line", "strain", "genotype", "sex", "experiment", "set",
    "culture", "prep", "preparation", "grp",
)
#: Those that name where a sample came from: channels that share one are not independent.
_SUBJECTS = (
    "subject", "patient", "donor", "individual", "participant", "animal", "mouse", "biorep",
    "bioreplicate", "biologicalrep", "biologicalreplicate",
)
#: A column whose name ends in one of these describes a file or a row, not the biology.
_NOT_COVARIATES = (
    "note", "comment", "remark", "description", "fraction", "injection", "techrep",
    "techrepmixture", "technicalreplicate", "file", "filename", "path", "name", "label", "tag",
    "tube", "vial", "well", "row", "unnamed", "color", "colour", "lot", "mz", "reportermass",
    "tagmass",
)
#: What an experiment varies on purpose. Sheets often spell it out beside the condition.
_FACTORS = (
    "treatment", "drug", "compound", "dose", "concentration", "time", "timepoint", "hour",
    "genotype", "diet", "stimulus", "stimulation", "temperature", "stage", "tissue", "group",
    "disease", "diagnosis", "grp", "day", "week", "minute", "conc", "dilution",
)
# fmt: on
_REPLICATES = ("rep", "replicate")
_NUMBERING = ("id", "no", "nr", "num", "number", "code", "index")
_ABSENT = ("", "na", "n/a", "nan", "#n/a", "not available")


def name_samples_by_subject(draft: Draft) -> None:
    """Make one sample of the channels that hold one subject in one condition.

    Counted as biological replicates, they would make intervals too narrow.
    """
    rows = draft.rows[draft.rows["role"] == "sample"]
    others, channels = draft.others.loc[rows.index], channel_keys(rows)
    for name in (name for name in others.columns if _named_like(name, _SUBJECTS)):
        subjects = others[name]
        if subjects.nunique() < 2 or subjects.str.lower().isin(_ABSENT).any():
            continue
        keys = rows["condition"] + "_" + subjects
        nested = keys.nunique() == subjects.nunique()
        factors = [own for own in others.columns if not _why_not(own, others[own], channels, keys)]
        if (
            channels.nunique() > keys.nunique()
            and (nested or (rows["sample"] == "").all())
            and (keys.groupby(channels).nunique() == 1).all()
            and (others[factors].groupby(keys).nunique() == 1).all(axis=None)
        ):
            draft.rows.loc[rows.index, "sample"] = subjects if nested else keys
            draft.others = draft.others.drop(columns=[name] if nested else [])
            draft.say(f"Channels with the same condition and {name} are taken as one sample.")
            return


def take_covariates(draft: Draft, sheet: Sheet) -> pd.DataFrame:
    """Return the covariates, which only samples have, and say how each column was taken."""
    samples = draft.rows["role"] == "sample"
    rows = draft.rows[samples]
    channels = channel_keys(rows)
    owners = rows["sample"].where(rows["sample"] != "", channels)
    taken, said, skipped = pd.DataFrame(index=draft.rows.index), [], []
    for name in draft.others.columns:
        cells = draft.others[name][samples]
        if (cells == "").all():
            continue
        if (levels := _levels(name, cells, rows["condition"], sheet)) is not None:
            taken[name] = levels
            draft.say(
                f"The design's column {name} has one number for each condition. Ratios between "
                "conditions include its effect, and cannot be adjusted for it.",
                warning=not _is_factor(name),
            )
            continue
        if reason := _why_not(name, cells, channels, rows["condition"]):
            skipped.append(f"{name} ({reason})")
            continue
        absent = cells.str.lower().isin(_ABSENT)
        numbers = np.full(len(cells), np.nan)
        if not _named_like(name, _CATEGORIES):
            numbers = sheet.numbers(name, strict=False)[cells.index]
        numeric = np.isfinite(numbers)
        if absent.any():
            draft.say(
                f"The design's column {name} has no value for {channels[absent].nunique()} of "
                f"{channels.nunique()} samples, so it is not a covariate. Fill it to adjust "
                "for it.",
                warning=True,
            )
        elif numeric.all():
            taken[name] = pd.Series(numbers, cells.index)
            said.append(f"{name} (continuous)")
        elif numeric.mean() > 0.5:
            raise BaciqError(
                f"The column {name} of {draft.name} holds numbers, but also "
                f"{listing(cells[~numeric].unique(), 5)}. Write only numbers for a continuous "
                "covariate, or only words for categories, or remove the column."
            )
        elif (owners.groupby(cells).nunique() == 1).all():
            skipped.append(f"{name} (no two samples share a value)")
        else:
            taken[name] = cells.reindex(taken.index, fill_value="").astype(object)
            said.append(f"{name} ({cells.nunique()} categories)")
            warn_of_twins(draft, name, cells)
            if _named_like(name, _REPLICATES):
                draft.say(
                    f"Samples with the same {name} are taken to belong together, as those of one "
                    "donor or day do. If it only counts the replicates, remove the column: a false "
                    "pairing hides changes."
                )
    if said:
        draft.say(f"Covariates: {listing(said)}.")
    if skipped:
        draft.say(f"Columns of the design that are not covariates: {listing(skipped)}.")
    return taken


def _levels(
    name: str, cells: "pd.Series[str]", conditions: "pd.Series[str]", sheet: Sheet
) -> "pd.Series[float] | None":
    """Return the numbers of a column that has one, or none, in each condition.

    They may carry one unit, as in 0, 2h and 6h.
    """
    if _is_bookkeeping(name) or _named_like(name, _CATEGORIES):
        return None
    given = cells[~cells.str.lower().isin(_ABSENT)]
    numbers = pd.Series(sheet.numbers(name, strict=False)[given.index], given.index)
    with_unit = given.str.extract(r"^([0-9]+(?:\.[0-9]+)?) ?([^\W\d_]+)$")
    if with_unit[1].nunique() == 1:
        numbers = numbers.fillna(with_unit[0].astype(float))
    if not np.isfinite(numbers).all() or numbers.nunique() < 2:
        return None
    numbers = numbers.reindex(cells.index)
    return numbers if (numbers.groupby(conditions).nunique(dropna=False) == 1).all() else None


def _is_bookkeeping(name: str) -> bool:
    return not _words(name) or name.lower() in COLUMNS or _named_like(name, _NOT_COVARIATES)


def _is_factor(name: str) -> bool:
    first = "".join(_words(name)[:1])  # a unit may follow, as in "Time (h)"
    return _named_like(name, _FACTORS) or (first in _FACTORS and not _named_like(name, _CATEGORIES))


def _why_not(
    name: str, cells: "pd.Series[str]", channels: "pd.Series[str]", conditions: "pd.Series[str]"
) -> str | None:
    if _is_bookkeeping(name):
        return "by its name"
    if (cells.groupby(channels).nunique() > 1).any():
        return "differs between the runs of a plex"
    if cells.nunique() == 1:
        return "the same for all samples"
    if _restates(name, cells, conditions):
        return "it describes the conditions, so the ratios include its effect"
    return None


def _restates(name: str, cells: "pd.Series[str]", conditions: "pd.Series[str]") -> bool:
    """Tell a factor that makes up the conditions from a nuisance that is confounded with them."""
    if (cells.groupby(conditions).nunique() > 1).any():
        return False
    if _is_factor(name):
        return True
    return all(
        len(cell) > 1 and cell.casefold() in re.split(r"[\W_]+", condition.casefold())
        for cell, condition in zip(cells, conditions, strict=True)
    )


def _words(name: str) -> list[str]:
    """Split a header into words, without the numbering at its end.

    >>> _words("PatientID"), _words("prep_batch_2"), _words("ID")
    (['patient'], ['prep', 'batch'], [])
    """
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return words[:-1] if words and words[-1] in _NUMBERING else words


def _named_like(name: str, kinds: tuple[str, ...]) -> bool:
    """Tell "patient_id" and "biorep", which name their kind last, from "patient_age"."""
    words = _words(name)
    ending = rf"(bio|biological)?({'|'.join(kinds)})(s|es|{'|'.join(_NUMBERING)})?"
    if len(words) > 1 and words[-1] == "name":  # "donor name" is a donor; "file name", a file
        words = words[:-1] if _named_like(words[-2], _CATEGORIES) else words
    return any(re.fullmatch(ending, "".join(words[start:])) for start in range(len(words)))
