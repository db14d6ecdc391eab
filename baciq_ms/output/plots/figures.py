"""The kinds of figure, and the one function that draws any of them."""

import re
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from ...errors import BaciqError, listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ...results.contents import Contents


class _Kind(NamedTuple):
    """Where a figure is drawn, and whether a protein is "needed", "optional" or "unused"."""

    module: str
    function: str
    protein: str
    spellings: tuple[str, ...] = ()


KINDS = {
    "protein": _Kind("protein", "protein_figure", "needed", ("posterior", "peptide")),
    "profile": _Kind("profile", "profile_figure", "needed", ("profiles",)),
    "sites": _Kind("sites", "sites_figure", "needed", ("site", "sequence")),
    "volcano": _Kind("volcano", "volcano_figure", "optional"),
    "calibration": _Kind(
        "calibration", "calibration_figure", "unused", ("calibrate", "multiplier")
    ),
    "prior-check": _Kind("checks", "prior_figure", "optional", ("prior",)),
    "posterior-check": _Kind("checks", "posterior_figure", "optional", ("ppc",)),
}


def find_kind(word: str) -> str | None:
    """Return our name for a kind of figure, whatever the case and punctuation.

    >>> find_kind("Prior_predictive_check"), find_kind("pie")
    ('prior-check', None)
    """
    bare = re.sub(r"[^a-z]", "", word.lower()).removesuffix("plot")
    bare = re.sub(r"predictive(check)?", "check", bare)
    for name, kind in KINDS.items():
        if bare in (name.replace("-", ""), *kind.spellings):
            return name
    return None


def plot(
    contents: "Contents", kind: str, protein: str | None = None, comparison: str | None = None
) -> "Figure":
    """Draw a figure of a result. ``Result.plot`` describes the parameters."""
    if (name := find_kind(kind)) is None:
        raise BaciqError(f"There is no figure called {kind}. Choose one of {listing(KINDS)}.")
    how = KINDS[name]
    if how.protein == "needed" and protein is None:
        if len(contents.proteins) > 1:
            raise BaciqError(
                f"A {name} figure needs a protein. Give --protein with an accession or gene, such "
                f"as {contents.proteins[0]}."
            )
        protein = contents.proteins[0]
    if how.protein == "unused" and protein is not None:
        raise BaciqError(f"A {name} figure is of all proteins. Leave out --protein {protein}.")
    draw = getattr(import_module(f".{how.module}", __package__), how.function)
    arguments = (comparison,) if how.protein == "unused" else (protein, comparison)
    from .fonts import add_fonts, quiet_about_glyphs  # with Matplotlib, which is slow to import

    with quiet_about_glyphs():
        figure: Figure = draw(contents, *arguments)
    add_fonts(figure)
    return figure
