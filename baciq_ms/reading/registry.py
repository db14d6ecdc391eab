"""Finding adapters through their entry points, and the one that knows an input."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Any

from ..errors import BaciqError, listing
from ..notes import Note
from .source import Source

GROUP = "baciq_ms.adapters"
KINDS = ("table", "identifications", "spectra")


@dataclass(frozen=True)
class Adapter:
    """An entry point's name, and the module with ``KIND``, ``detect`` and ``read``."""

    name: str
    module: Any
    built_in: bool


@cache
def installed() -> tuple[tuple[Adapter, ...], tuple[str, ...]]:
    """Return the adapters, other packages' first, and a sentence on each that did not load."""
    adapters, failures = [], []
    for point in sorted(set(entry_points(group=GROUP)), key=lambda point: point.name):
        try:
            module = point.load()
            if module.KIND not in KINDS or not (callable(module.detect) and callable(module.read)):
                raise TypeError(f"it needs detect, read and a KIND out of {listing(KINDS)}")
        except Exception as error:  # another package's error must not stop other formats
            failures.append(_failure(point.name, "did not load", error))
        else:
            adapters.append(Adapter(point.name, module, point.value.startswith("baciq_adapters.")))
    return tuple(sorted(adapters, key=lambda adapter: adapter.built_in)), tuple(failures)


def choose(source: Source, notes: list[Note]) -> Adapter:
    """Return the adapter that is surest of an input; the first, in a tie."""
    adapters, broken = installed()
    failures, scores = list(broken), dict[Adapter, int]()
    for adapter in adapters:
        try:
            scores[adapter] = int(adapter.module.detect(source))
        except BaciqError:
            if source.is_file:
                _ = source.head  # a file that cannot be read at all says so here
        except Exception as error:
            failures.append(_failure(adapter.name, f"failed on {source.name}", error))
    notes += [Note(failure, warning=True) for failure in failures]
    if claims := sorted(filter(scores.__getitem__, scores), key=lambda one: -scores[one]):
        if source.settings.column and claims[0].module.KIND == "table":
            notes += _column_notes(source, [claim.name for claim in claims])
        return claims[0]
    known = f"Formats: {listing((adapter.name for adapter in adapters), 99)}."
    if not adapters:
        cause = "No adapter is installed. Install baciq-ms with pip, which registers them."
    elif source.path is not None and not source.is_file:
        cause = f"{source.name} is a folder without results of a known program. Name its files."
    else:
        cause = f"{source.name} is of an unknown format. {known}"
        try:
            _ = source.sheet
        except BaciqError as error:
            cause = str(error) if source.is_file or hasattr(source.origin, "columns") else cause
    raise BaciqError(" ".join([cause, *failures]))


def _column_notes(source: Source, claims: list[str]) -> list[Note]:
    """Warn where ``--column`` meets a table of a known format."""
    if claims[0] != "plain":
        text = f"{source.name} lacks a column that --column names, so the option was not used."
    elif claims[1:]:
        text = (
            f"Because of --column, {source.name} was read as a plain table and not as "
            f"{claims[1]}, whose filters and flags may thus be missing."
        )
    else:
        return []
    return [Note(text, warning=True)]


def _failure(name: str, what: str, error: Exception) -> str:
    return f"The adapter {name} {what} ({type(error).__name__}: {error})."
