"""What gets a result: a protein, gene, peptide or site, and the columns that name one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Feature:
    """One value of ``--by``. A table of results has those of its columns that the input fills.

    Attributes
    ----------
    key
        The columns that together name a row. They come first.
    annotations
        The columns that describe it. They come last.
    has_peptides
        Whether one usually has several peptides, whose agreement can then be judged.
    file_name
        Of the results in the output folder.
    """

    key: tuple[str, ...]
    annotations: tuple[str, ...] = ("gene", "description")
    has_peptides: bool = True
    file_name: str = "proteins.tsv"

    def key_of(self, frame: "pd.DataFrame") -> "pd.DataFrame":
        """Return the columns that name each row."""
        return frame.filter(list(self.key))

    def annotations_of(self, frame: "pd.DataFrame") -> "pd.DataFrame":
        """Return the columns that describe each row."""
        return frame.filter(list(self.annotations))


FEATURES = {
    "protein": Feature(("protein",)),
    "peptide": Feature(("protein", "peptide", "modified"), has_peptides=False),
    "gene": Feature(("gene",), ("protein", "description")),
    "site": Feature(("protein", "site"), has_peptides=False, file_name="sites.tsv"),
}
