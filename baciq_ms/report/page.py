"""Writing report.html."""

import os

from ..result import Result
from ..writing import staged_file
from .notebook import notebook_html


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the report as one file that needs no network."""
    with staged_file(path) as scratch:
        scratch.write_text("<!doctype html><meta charset=utf-8>" + notebook_html(result), "utf-8")
