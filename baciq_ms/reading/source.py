"""One input, as adapters see it."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import BaciqError
from ..files.inputs import Input
from ..files.sheet import Sheet, open_sheet
from ..settings import Settings
from ..table import SpectrumTable

#: Headers that tell the header row of an export from the title rows above it.
_LANDMARKS = (
    *("Protein", "Protein ID", "Proteins", "Protein name", "Reference", "Accession", "Peptide"),
    *("Master Protein Accessions", "Annotated Sequence", "Sequence", "Raw file", "Charge"),
    *("Spectrum", "First Scan", "Scan", "scannr", "Run", "Channel", "Intensity"),
    *("Accession Numbers", "Peptide Sequence", "Spectrum Name", "accession_number", "Acc #"),
    *("PG.ProteinAccessions", "R.FileName", "ScanNum", "ScanNumber", "FragScanNumber"),
)


class Source(Input):
    """An input, with its table if it is one, and with what the other inputs add to it.

    Attributes
    ----------
    identifications
        What the other inputs identified; set before an adapter of spectra reads.
    companions
        Other inputs that this one's adapter takes as side files; set before it reads.
    """

    def __init__(self, origin: Any, settings: Settings | None = None) -> None:
        super().__init__(origin, settings)
        self.identifications: SpectrumTable | None = None
        self.companions: list[Source] = []

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("head", "_opened")}

    @property
    def sheet(self) -> Sheet:
        """The input as a table. Only its first rows are read until columns are asked for."""
        if isinstance(self._opened, BaciqError):
            raise self._opened
        return self._opened

    @property
    def is_table(self) -> bool:
        """Whether ``sheet`` can be had."""
        return not isinstance(self._opened, BaciqError)

    def at(self, path: Path | None) -> "Source":
        """Return a file of this folder, with the same settings and companions."""
        file = Source(path, self.settings)
        file.companions = self.companions
        return file

    def release(self) -> None:
        """Let go of the parsed columns."""
        vars(self).pop("_opened", None)

    def has(self, *columns: str | Sequence[str]) -> bool:
        """Tell whether this is a table with these columns, each a name or several spellings."""
        wanted = [(column,) if isinstance(column, str) else column for column in columns]
        return self.is_table and all(self.sheet.find(*spellings) for spellings in wanted)

    @cached_property
    def _opened(self) -> Sheet | BaciqError:
        try:
            named = [item.partition("=")[2] for item in self.settings.column]
            return open_sheet(self, expect=(*_LANDMARKS, *named))
        except BaciqError as error:
            return error
