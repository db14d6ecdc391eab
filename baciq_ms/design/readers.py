"""Reading a design, in any of its formats."""

from typing import Any

import pandas as pd

from ..errors import BaciqError
from ..files.sheet import Sheet, open_sheet
from ..settings import Settings
from .covariates import name_samples_by_subject, take_covariates
from .definition import Design, Draft
from .formats import HEADER_HINTS, draft_of
from .rules import assign_roles, complete, require_filled


def read_design(origin: Any, settings: Settings | None = None) -> Design:
    """Read our own table, an MSstatsTMT annotation, an SDRF file or a Gygi lab sample sheet.

    Parameters
    ----------
    origin
        A path or a DataFrame. The format is told by its columns.
    settings
        For the file's encoding and decimal mark.

    Examples
    --------
    >>> frame = pd.DataFrame({"channel": ["126", "127N"], "condition": ["wt", "ko"]})
    >>> read_design(frame).rows["role"].tolist()
    ['sample', 'sample']
    """
    if isinstance(origin, Design):
        return origin
    draft, sheet = read_draft(origin, settings)
    complete(draft)
    name_samples_by_subject(draft)
    rows = pd.concat([draft.rows, take_covariates(draft, sheet)], axis=1)
    return Design(rows.reset_index(drop=True), draft.name, (*sheet.notes, *draft.notes))


def read_draft(
    origin: Any, settings: Settings | None, of_matrix: bool = False
) -> tuple[Draft, Sheet]:
    """Read the columns and the roles: what designs of spectra and of protein matrices share."""
    sheet = open_sheet(origin, settings, expect=HEADER_HINTS)
    sheet.load(text=range(len(sheet.headers)))
    if not len(sheet):
        raise BaciqError(f"{sheet.name} has no rows. A design has one for each channel.")
    draft = draft_of(sheet, of_matrix)
    for column in () if of_matrix else ("channel", "run", "plex"):
        require_filled(draft, column)
    assign_roles(draft)
    return draft, sheet
