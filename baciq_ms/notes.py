"""What a run tells its user. Notes travel with the data, into the archive and the report."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass

LOGGER = logging.getLogger("baciq_ms")


@dataclass(frozen=True)
class Note:
    """One plain sentence or two. A warning means that the numbers may not be what they seem."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class Removal:
    """How many spectra one step removed. ``reason`` names them: "decoys", "purity below 0.75"."""

    reason: str
    count: int


def announce(notes: Iterable[Note]) -> None:
    """Log notes. Public functions call this once; the stages below them only collect."""
    for note in notes:
        LOGGER.log(logging.WARNING if note.warning else logging.INFO, "%s", note.text)
