"""A table format as data: the headers that tell it, and the header of each field."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..files.sheet import Sheet
from ..notes import Note
from ..peptides.scores import fails_fdr
from ..settings import Settings
from ..table import SpectrumTable, Unit
from .building import amended, build_table, cut, is_true, warn_of_failing_q_values
from .channel_columns import requested_channels
from .fields import Fields, Spellings, each, read_fields, read_signal, row_codes, without_na
from .grouping import Ungrouped
from .pooling import MS2_WITH_MS3
from .reporters import decide_unit, distinct_tags, name_channels, tag_families
from .source import Source

_Q_VALUES = {"q": "q-value", "peptide_q": "peptide q-value", "protein_q": "protein q-value"}
_GENE = re.compile(r"GN=([^\s;]+)")


@dataclass(frozen=True, kw_only=True)
class TableFormat:
    """An export with one row for each match, and a column for each tag.

    Parameters
    ----------
    signs
        The headers that tell the format. A tuple gives alternatives.
    text, numbers
        For each field its headers; the first that is there counts. The fields are those of
        ``build_table``, and these: ``candidates`` (every protein of the peptide, which are then
        grouped), ``ms3`` (a flag), and for matches to remove ``rank``, ``insignificant`` (a
        mask), ``q``, ``peptide_q`` and ``protein_q``.
    reporters
        The words beside the tag in a reporter's header, in lower case and without punctuation or
        the kit's name, with the unit that they mean. The first that is there counts.
    refine
        Changes the fields in place, where cells need more than reading.
    filtered
        Whether the program has cut at its own FDR. Then q-values only give a warning.
    corrects
        Whether the program may correct for tag impurities. Negative values then show that it
        did, and become 0.

    Examples
    --------
    >>> acme = TableFormat(
    ...     signs=["Acme Hit"], text={"protein": ["Acme Hit"]}, numbers={},
    ...     reporters={"height": "intensity"},
    ... )
    >>> frame = pd.DataFrame({"Acme Hit": ["P1"], "Height 126": [40], "Height 127N": [80]})
    >>> acme.read(Source(frame), Settings())
    <SpectrumTable: 1 spectra, intensity in 126, 127N>
    """

    signs: Sequence[str | Sequence[str]]
    text: Spellings
    numbers: Spellings
    reporters: Mapping[str, Unit | None]
    refine: Callable[[Fields], None] | None = None
    filtered: bool = False
    corrects: bool = False

    def detect(self, source: Source) -> int:
        """Know the format by its signs."""
        return 2 if source.has(*self.signs) else 0

    def read(self, source: Source, settings: Settings) -> SpectrumTable:
        """Read the table. One without reporters can identify the spectra of other inputs."""
        sheet = source.sheet
        channels, unit = self.channels(sheet, settings)
        fields = read_fields(sheet, self.text, self.numbers, list(channels))
        signal = read_signal(sheet, list(channels), signed=self.corrects)
        return self.table(sheet, fields, signal, list(channels.values()), unit, settings)

    def channels(self, sheet: Sheet, settings: Settings) -> tuple[dict[str, str], Unit | None]:
        """Return the channel under each reporter's header, and the unit that they state."""
        families = tag_families(sheet.headers)
        for words, unit in self.reporters.items():
            if len(families.get(words, ())) > 1:
                return distinct_tags(sheet.name, families[words]), unit
        headers = requested_channels(sheet, settings)
        notes: list[Note] = []
        channels = name_channels(sheet.name, headers, settings, notes) if headers else []
        for note in notes:
            sheet.add_note(note)
        return dict(zip(headers, channels, strict=True)), None

    def table(
        self,
        sheet: Sheet,
        fields: Fields,
        signal: Floats,
        channels: Sequence[str],
        unit: Unit | None,
        settings: Settings,
    ) -> SpectrumTable:
        """Make the table of fields that were read, without the matches that do not count."""
        sheet.require([*self.text.get("protein", ()), *self.text.get("candidates", ())])
        for name in fields.keys() & self.text.keys() - {"run", "plex"}:
            fields[name] = without_na(fields[name])
        if self.refine is not None:
            self.refine(fields)
        ungrouped = "protein" not in fields
        if ungrouped:
            fields["protein"] = fields["candidates"]
        if "description" in fields and "gene" not in fields:
            fields["gene"] = each(lambda cell: ";".join(_GENE.findall(cell)), fields["description"])
        if self.filtered and "q" in fields:
            header = sheet.find(*self.numbers["q"])
            warn_of_failing_q_values(sheet, fields["q"], header, settings.fdr)
        method, notes = _method(sheet, fields), list[Note]()
        unit = decide_unit(sheet.name, unit, signal, settings, notes)
        if corrected := bool((signal < 0).any()):
            text = f"{sheet.name} has negative values, so it is corrected for tag impurities."
            notes.append(Note(f"{text} They were taken as 0."))
            signal = np.maximum(signal, 0)
        table = build_table(sheet, fields, signal, channels, unit, notes=notes)
        table = amended(table, method=method, corrected=corrected)
        table = _with_all_proteins(table, ungrouped, stated="shared" in fields)
        table = cut(table, _unwanted(table, fields, 1 if self.filtered else settings.fdr))
        return Ungrouped.of(table) if ungrouped else table


def _method(sheet: Sheet, fields: Fields) -> str | None:
    if "ms3" not in fields:
        return None
    ms3 = is_true(fields["ms3"], sheet, "ms3")
    if ms3.any() and not ms3.all():
        sheet.add_note(Note(f"{sheet.name} has MS2 and MS3 runs. {MS2_WITH_MS3}", warning=True))
    return "ms3" if ms3.all() else None if ms3.any() else "ms2"


def _with_all_proteins(table: SpectrumTable, ungrouped: bool, stated: bool) -> SpectrumTable:
    """Gather what a table says of a peptide in several rows, one for each of its proteins."""
    spectra = table.spectra
    pairs = spectra.loc[spectra["peptide"] != "", ["peptide", "protein"]].drop_duplicates()
    pairs = pairs[pairs.duplicated("peptide", keep=False)]
    if not len(pairs) or (stated and not ungrouped):
        return table
    several = spectra["peptide"].isin(pairs["peptide"])
    if not ungrouped:
        return amended(table, spectra=spectra.assign(shared=several))
    lists = spectra["peptide"].map(pairs.groupby("peptide")["protein"].agg(";".join))
    by_peptide = spectra.groupby("peptide")
    spectra = spectra.assign(
        protein=lists.where(several, spectra["protein"]).astype(object),
        decoy=by_peptide["decoy"].transform("all"),
        contaminant=by_peptide["contaminant"].transform("any"),
    )
    return amended(table, spectra=spectra)


def _unwanted(table: SpectrumTable, fields: Fields, fdr: float) -> dict[str, Bools]:
    spectra = table.spectra
    matched = (spectra["peptide"] != "").to_numpy() | (spectra["protein"] != "").to_numpy()
    key = [spectra[name].to_numpy() for name in ("plex", "run", "scan", "peptide", "modified")]
    again = pd.Series(row_codes(*key, table.signal.sum(axis=1))).duplicated().to_numpy()
    reasons = {
        "empty rows": ~matched & ~table.signal.any(axis=1) & (spectra["scan"] < 0).to_numpy(),
        "rows that list a match again": again & (spectra["scan"] >= 0).to_numpy(),
        "lower-ranked matches": fields.get("rank", np.zeros(len(table))) > 1,
        "insignificant matches": fields.get("insignificant", np.zeros(len(table), bool)),
    }
    for name, what in _Q_VALUES.items():
        if name in fields and np.isfinite(fields[name]).any():
            reasons[f"matches with a {what} above {fdr:g}"] = matched & fails_fdr(fields[name], fdr)
    return reasons
