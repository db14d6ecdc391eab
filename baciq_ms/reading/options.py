"""Options that act while files are read, when they meet a table that has been read already."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..channels import LABELS
from ..errors import BaciqError, listing
from ..notes import Note
from ..settings import SPENT, Settings
from ..table import SpectrumTable

#: Reading looks at these too, though they belong to later stages.
_ALSO_READ = ("keep_repeats", "multiplier")


def reading_options(settings: Settings) -> dict[str, Any]:
    """Return the options that shape the spectra, and are not at their default."""
    return {
        name: getattr(settings, name)
        for name in (*SPENT, "impurities")
        if not same_option(getattr(settings, name), getattr(Settings(), name))
    }


def refuse_too_late(table: SpectrumTable, given: Mapping[str, Any]) -> None:
    """Refuse options that would have made another table. ``given`` is as ``Settings`` holds it."""
    used = Settings(**(table.read_with or {}))
    late = [
        name
        for name, value in given.items()
        if name in SPENT
        and not same_option(value, getattr(used, name))
        and not _fits(table, name, value)
    ]
    lot = given.get("impurities")  # TMTc+ needs it for unmixing; reporters can be corrected later
    if table.covariance is not None and lot is not None and not same_option(lot, used.impurities):
        late.append("impurities")
    if late:
        raise BaciqError(
            f"{listing(f'{name}=' for name in late)} acts while files are read, and {table.name} "
            "has been read already. Give it to read(), or give quantify() the files."
        )


def later_options_notes(options: Mapping[str, Any]) -> list[Note]:
    """Warn of options that ``read`` was given, and that only ``quantify`` acts on."""
    stages = {option.name: option.metadata["stage"] for option in fields(Settings)}
    later = [n for n in options if stages[n] not in ("reading", "running") and n not in _ALSO_READ]
    text = f"read() does not use {listing(f'{name}=' for name in later)}. Give it to quantify()."
    return [Note(text, warning=True)] if later else []


def _fits(table: SpectrumTable, name: str, value: Any) -> bool:
    """Whether the table is as this option would have made it, however it came to be."""
    match name:
        case "unit" | "corrected":
            return value in (None, getattr(table, name))
        case "method":  # if the table names none, the filters go by the option
            return value is None or table.method in (None, value)
        case "label":
            return value is None or set(table.channels) == set(LABELS[value])
        case "channels":
            return not value or set(value) == set(table.channels)
        case "fdr":  # for a table made by hand, as for an export, it says how many decoys are usual
            return table.read_with is None
    return value is None


def same_option(first: Any, second: Any) -> bool:
    """Compare two values of an option."""
    if hasattr(first, "equals") or hasattr(second, "equals"):  # a DataFrame
        return type(first) is type(second) and bool(first.equals(second))
    return bool(first == second)
