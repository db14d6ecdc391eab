"""Which options a reanalysis runs with: those given, over those stored."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from ..errors import BaciqError, listing
from ..notes import Note
from ..settings import SPENT, USUAL_PURITY, Settings, flag
from .record import Record

_QUESTIONS = ("compare", "contrast")
#: Archives may differ in these: the first one's value is taken, or they are joined elsewhere.
_FREE = (*SPENT, "impurities", "decimal", "encoding", "design", *_QUESTIONS, "draws", "seed")


def merged_settings(
    stored: Sequence[Settings], names: Sequence[str], given: dict[str, Any], notes: list[Note]
) -> Settings:
    """Return the settings to run with. A stored option yields to a given one that contradicts it.

    The design and the impurities are left to the caller.
    """
    asked = Settings().updated(**given)
    for name in SPENT:
        if name in given and any(getattr(asked, name) != getattr(old, name) for old in stored):
            raise BaciqError(
                f"{flag(name)} acts while files are read, and {names[0]} holds the spectra as they "
                "were read then. Leave it out, or run baciq-ms quantify on the original files."
            )
    implied = _implied(asked, given)
    if "model" not in given and any(old.model == "uncorrected" for old in stored):
        text = "The stored --model uncorrected stays. To correct ratios, give --model peptides."
        notes.append(Note(text))
    elif asked.corrects and "min_purity" not in given and all(_usual_cut(old) for old in stored):
        implied["min_purity"] = None
    chosen = {name: getattr(asked, name) for name in given} | implied
    differing = [
        f"{flag(option.name)} ({listing(map(_shown, values))})"
        for option in fields(Settings)
        if option.name not in (*_FREE, *chosen)
        and (values := [getattr(old, option.name) for old in stored]).count(values[0]) < len(values)
    ]
    if differing:
        raise BaciqError(
            f"{listing(names)} were made with different {listing(differing)}. Give the value to "
            "use for all, or the default with --reset OPTION."
        )
    for name, value in implied.items():
        if (old := getattr(stored[0], name)) != value:
            notes.append(
                Note(f"The stored {flag(name)} ({_shown(old)}) yields to the new options.")
            )
    # A new question of either kind replaces the stored ones of both.
    keep = all(old.compare or old.contrast for old in stored) and not given.keys() & _QUESTIONS
    questions = {
        name: tuple(dict.fromkeys(text for old in stored for text in getattr(old, name) if keep))
        for name in _QUESTIONS
    }
    settings = stored[0].updated(**questions | chosen)
    if "proteins" not in given and settings.engine != "stan" and not settings.profiles:
        return settings.updated(proteins=None)
    return settings


def reading_warnings(
    record: Record, name: str, settings: Settings, given: dict[str, Any]
) -> list[Note]:
    """Warn where a direct run with these settings would have read the files differently."""
    texts = []
    if unknown := [option for option in record.settings if not hasattr(settings, option)]:
        texts.append(
            f"{name} was made by baciq-ms {record.versions['baciq-ms']}. This version lacks its "
            f"{listing(map(flag, unknown))}, so the numbers may differ. Install a newer baciq-ms."
        )
    if any(origin.format == "discoverer" for origin in record.inputs):
        if given.get("impurities") is not None:
            texts.append(
                f"{name} does not say whether Proteome Discoverer corrected tag impurities. If it "
                "did, leave --impurities out."
            )
        if settings.keep_repeats != record.settings.get("keep_repeats"):
            texts.append(
                f"{name} holds Proteome Discoverer's lower-ranked matches only if it was read with "
                "--keep-repeats, and not their ranks. Where a scan had several matches, baciq-ms "
                "quantify on the original files may keep others."
            )
    return [Note(text, warning=True) for text in texts]


def _implied(asked: Settings, given: dict[str, Any]) -> dict[str, Any]:
    """The stored options that would overrule or contradict a given one, set back."""
    implied: dict[str, Any] = {}
    if asked.instrument is not None or asked.resolution is not None:
        implied["multiplier"] = "auto"
    if asked.normalize_to is not None:
        implied["normalize"] = "median"
    if asked.keep_shared:
        implied["shared"] = None
    if asked.shared is not None:
        implied["keep_shared"] = False
    if "normalize" in given:
        implied["normalize_to"] = None
    return {name: value for name, value in implied.items() if name not in given}


def _usual_cut(stored: Settings) -> bool:
    """Whether the cut by purity is only the default that format 1 archives wrote out."""
    return stored.model == "uncorrected" and stored.min_purity == USUAL_PURITY


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"{len(value):,} names from {value[0]}"
    return "not given" if value is None else str(value)
