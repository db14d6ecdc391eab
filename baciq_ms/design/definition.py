"""What a design is, whichever format it came in."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..notes import Note

#: The columns of every design, before its covariates.
COLUMNS = ("run", "plex", "channel", "condition", "sample", "role")
#: What a channel can be for. Only samples are compared; a bridge links plexes.
ROLES = ("sample", "bridge", "carrier", "empty")
#: A further column, if some condition was renamed: the name that the user gave it.
ALIAS = "condition_as_given"


@dataclass(frozen=True, eq=False)
class Design:
    """A design that agrees with itself, not yet matched to data.

    Attributes
    ----------
    rows
        ``COLUMNS`` as text, then further columns: floats if numeric, else text. ``run``,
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
        """The columns that comparisons are adjusted for."""
        further = self.rows.columns[len(COLUMNS) :]
        return tuple(name for name in further if name not in (ALIAS, *self.condition_covariates))

    @property
    def condition_covariates(self) -> tuple[str, ...]:
        """The numeric columns with one value in each condition, such as time or dose.

        They can have a slope, but a comparison of conditions cannot be adjusted for them.
        """
        samples = self.rows[self.rows["role"] == "sample"]
        values = samples.select_dtypes(float).groupby(samples["condition"]).nunique(dropna=False)
        return tuple(values.columns[(values == 1).all()])


@dataclass(eq=False)
class Draft:
    """A design on its way in: what a format's reader found, as text, for the rules to complete.

    ``rows`` has ``COLUMNS``. ``others`` has the columns that may be covariates, on the same index.
    """

    name: str
    rows: pd.DataFrame
    others: pd.DataFrame
    notes: list[Note] = field(default_factory=list)
    #: Short names that the format proposes for conditions.
    short: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, others: dict[str, Any] | None = None, **columns: Any) -> "Draft":
        """Start a draft from some of ``COLUMNS``; the rest are left empty."""
        rows = pd.DataFrame({key: columns.get(key, "") for key in COLUMNS}, dtype=object)
        return cls(name, rows, pd.DataFrame(others or {}, index=rows.index, dtype=object))

    def say(self, text: str, warning: bool = False) -> None:
        """Add a note."""
        self.notes.append(Note(text, warning))
