"""What a design is, whichever format it came in."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..notes import Note

#: The columns of every design, before its covariates.
COLUMNS = ("run", "plex", "channel", "condition", "sample", "role")
#: What a channel can be for. Only samples are compared; a bridge links plexes.
ROLES = ("sample", "bridge", "carrier", "empty")


@dataclass(frozen=True, eq=False)
class Design:
    """A design that agrees with itself, not yet matched to data.

    Attributes
    ----------
    rows
        ``COLUMNS`` as text, then the covariates: floats if continuous, else text. ``run``,
        ``plex`` and ``sample`` are empty where the design does not say. ``read_design`` takes
        this frame back unchanged.
    name, notes
        The file, as messages name it, and what reading it had to assume.
    """

    rows: pd.DataFrame
    name: str = "the design"
    notes: tuple[Note, ...] = ()

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariate columns."""
        return tuple(self.rows.columns[len(COLUMNS) :])


@dataclass(eq=False)
class Draft:
    """A design on its way in: what a format's reader found, as text, for the rules to complete.

    ``rows`` has ``COLUMNS``. ``others`` has the columns that may be covariates, on the same index.
    """

    name: str
    rows: pd.DataFrame
    others: pd.DataFrame
    notes: list[Note] = field(default_factory=list)

    @classmethod
    def of(cls, name: str, others: dict[str, Any] | None = None, **columns: Any) -> "Draft":
        """Start a draft from some of ``COLUMNS``; the rest are left empty."""
        rows = pd.DataFrame({key: columns.get(key, "") for key in COLUMNS}, dtype=object)
        return cls(name, rows, pd.DataFrame(others or {}, index=rows.index, dtype=object))

    def say(self, text: str, warning: bool = False) -> None:
        """Add a note."""
        self.notes.append(Note(text, warning))
