"""Tables with one row for each peptide, from Proteome Discoverer, MaxQuant or FragPipe."""

import re

import numpy as np

from baciq_ms import adapter
from baciq_ms.adapter import (
    MAXQUANT_FLAGS,
    BaciqError,
    Fields,
    Floats,
    Modification,
    Note,
    Settings,
    Sheet,
    Source,
    SpectrumTable,
    each,
)

from ._search_tables import listed_start

KIND = "table"

_MASTER = ("Master Protein Accessions", "Protein Group Accessions", "Leading razor protein")
_TEXT = {
    "protein": (*_MASTER, "Protein"),
    "candidates": ("Proteins",),
    "peptide": ("Annotated Sequence", "Sequence", "Peptide", "Peptide Sequence"),
    "modifications": ("Modifications",),
    "position": ("Positions in Master Proteins",),
    "gene": ("Gene names", "Gene"),
    "description": ("Master Protein Descriptions", "Protein names", "Protein Description"),
    "unique": ("Unique (Groups)",),
    "mapped": ("Mapped Proteins",),
    "confidence": ("Confidence",),
    "decoy": MAXQUANT_FLAGS["decoy"],
    "contaminant": MAXQUANT_FLAGS["contaminant"],
}
_NUMBERS = {
    "groups": ("# Protein Groups", "Number of Protein Groups", "Protein Groups"),
    "peptide_start": ("Start position", "Protein Start"),
}
_OF_SPECTRA = ("First Scan", "Scan", "Scan number", "Spectrum", "Spectrum File", "Raw file")
_COUNTS = ("# PSMs", "Positions in Master Proteins", "Unique (Groups)", "Spectral Count")
# "Abundances (Normalized): F1: 126, Sample", and "Reporter intensity corrected 1 liver".
_ABUNDANCE = re.compile(
    r"abundances?+[\W_]*+(?P<kind>grouped|normali[sz]ed|scaled|)(?![\W_]*(?:group|norm|scal))"
    r"[\W_]*+(?!count|cv|ratio|standard|by.bio)(?:(?P<plex>F\d+)[\W_]+)?+(?P<channel>.+)",
    re.I,
)
_REPORTER = re.compile(
    r"reporter.intensity.(?P<kind>corrected|).?(?P<channel>\d+)(?:[ ._](?P<plex>.+))?", re.I
)
_LEADING_TAG = re.compile(r"1[123]\d(?:[ _.]?(?:[NC]?D|[NC]))?(?![^\W_])")
_LISTED = re.compile(r"\s*(?:(\d\d?)[x ])?([^;\[]+)(?:\[([^\]]*)\])?;?")
#: What Proteome Discoverer's Confidence stands for by default.
_Q_VALUES = {"medium": 0.05, "low": 1}
#: For each plex, the header of each channel.
Plexes = dict[str, dict[str, str]]


def detect(source: Source) -> int:
    """Know a program's table of peptides by what it counts, and by its lack of scans."""
    own = (
        source.has(_MASTER) or source.has("Unique (Groups)") or source.has("Entry Name", "Protein")
    )
    if not (own and source.has(_TEXT["peptide"])) or source.has((*_OF_SPECTRA, "File ID")):
        return 0
    untagged = source.has("Master Protein Accessions") and not any(
        adapter.tags_in(source.sheet.headers)
    )
    listed = source.sheet.preview("Modifications") if source.has("Modifications") else []
    counted = any(re.match(r"\d+x", cell) for cell in listed)
    return 3 if source.has(_COUNTS) or counted or untagged else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read each peptide of each plex as if it were one spectrum."""
    sheet, notes = source.sheet, list[Note]()
    kind, plexes = _channel_columns(sheet, settings, notes)
    headers = [header for columns in plexes.values() for header in columns.values()]
    fields = adapter.read_fields(sheet, _TEXT, _NUMBERS, headers)
    _identify(fields)
    listed = " ".join(set(fields.get("modifications", ())))
    label_free = re.search(r"\dx", listed) and not re.search("tmt|itraq|dileu", listed, re.I)
    if min(map(len, plexes.values())) < 2 or (label_free and not settings.channels):
        raise BaciqError(
            f"{sheet.name} is a table of peptides without reporter columns: the search seems "
            f"label-free. It has {adapter.listing(filter(None, sheet.headers), 60)}. If these "
            "hold reporters, name each with --channels."
        )
    fields, signal, names = _stacked(sheet, fields, plexes)
    channels = adapter.name_channels(sheet.name, names, settings, notes)
    stated = adapter.unit_in(headers)
    unit = adapter.decide_unit(sheet.name, stated, signal, settings, notes)
    text = (
        f"{sheet.name} has peptides, not spectra. Each row counts as one spectrum; impure spectra "
        "cannot be removed, and the ions are estimated less surely. A table of PSMs is better."
    )
    notes += [Note(text), *_processing(sheet.name, kind, signal)]
    ungrouped = "protein" not in fields
    fields.setdefault("protein", fields.get("candidates", fields["peptide"]))
    table = adapter.build_table(sheet, fields, signal, channels, unit, notes=notes)
    table = adapter.amended(table, corrected=kind == "corrected")
    confidence = fields.get("confidence", np.full(len(table), "", object))
    q = each(lambda word: _Q_VALUES.get(word.lower(), 0), confidence, kind=float)
    table = adapter.cut(table, {"peptides of too low a confidence": q > settings.fdr})
    return adapter.Ungrouped.of(table) if ungrouped else table


def _channel_columns(sheet: Sheet, settings: Settings, notes: list[Note]) -> tuple[str, Plexes]:
    """Return the least processed kind of values that the table has, and its columns."""
    kinds: dict[str, Plexes] = {}
    for header in sheet.headers:
        if match := _REPORTER.fullmatch(header):
            channel = f"channel.{match['channel']}"
        elif match := _ABUNDANCE.fullmatch(header):
            tag = _LEADING_TAG.match(match["channel"].upper())
            channel = (tag and adapter.tag_name(tag[0])) or match["channel"]
        else:
            continue
        plexes = kinds.setdefault(match["kind"].lower().replace("is", "iz"), {})
        plexes.setdefault(match["plex"] or "", {})[channel] = header
    corrected = settings.impurities is None if settings.corrected is None else settings.corrected
    order = ["corrected", ""] if corrected else ["", "corrected"]
    for kind in (*order, "normalized", "grouped", "scaled"):
        if kind in kinds and not (settings.channels and all(map(sheet.find, settings.channels))):
            # Beside the columns of each experiment, MaxQuant has their sums.
            return kind, {plex: of for plex, of in kinds[kind].items() if plex} or kinds[kind]
    taken = [sheet.find(name) for names in (_TEXT | _NUMBERS).values() for name in names]
    return "", {"": {h: h for h in adapter.choose_channels(sheet, taken, settings, notes)}}


def _stacked(sheet: Sheet, fields: Fields, plexes: Plexes) -> tuple[Fields, Floats, list[str]]:
    """Give each plex its own rows: those of the peptides that it measured."""
    names = list(dict.fromkeys(name for columns in plexes.values() for name in columns))
    signal = np.zeros((len(plexes), len(sheet), len(names)))
    for part, columns in zip(signal, plexes.values(), strict=True):
        part[:, list(map(names.index, columns))] = adapter.read_signal(sheet, [*columns.values()])
    if len(plexes) == 1:
        return fields, signal[0], names
    plex, row = np.nonzero(signal.any(axis=2))
    fields = {name: cells[row] for name, cells in fields.items()}
    fields["plex"] = fields["run"] = np.array(list(plexes), object)[plex]
    return fields, signal[plex, row], names


def _processing(name: str, kind: str, signal: Floats) -> list[Note]:
    totals = signal.sum(axis=0)
    if kind in ("normalized", "grouped", "scaled"):
        cause = f"has only {kind} abundances"
    elif signal.size >= 1000 and len(totals) > 3 and 0 < totals.max() < 1.005 * totals.min():
        cause = "has the same total in every channel, so it seems normalised"
    else:
        return []
    text = (
        f"{name} {cause}. Such values no longer tell how many ions were seen, so the intervals may "
        "be too narrow or too wide. Export the abundances as they were measured."
    )
    return [Note(text, warning=True)]


def _identify(fields: Fields) -> None:
    for name in fields.keys() & _TEXT.keys():
        fields[name] = adapter.without_na(fields[name])
    if "modifications" in fields:
        peptides = adapter.peptide_fields(each(str.upper, fields["peptide"]))["peptide"]
        fields["peptide"] = peptides
        fields["modified"] = adapter.with_modifications(peptides, fields["modifications"], _sites)
        fields["site_probabilities"] = adapter.site_probabilities(fields["modifications"])
    if {"protein", "position"} <= fields.keys():
        fields["peptide_start"] = each(
            listed_start, fields["protein"], fields["position"], kind=int
        )
    if "groups" in fields:
        fields["shared"] = fields["groups"] > 1
    elif "mapped" in fields:
        fields["shared"] = fields["mapped"] != ""
    elif "unique" not in fields and "protein" in fields:
        fields["shared"] = each(lambda cell: ";" in cell.strip("; "), fields["protein"], kind=bool)


def _sites(listed: str, length: int) -> list[Modification]:
    """Place ``2xTMTpro [N-Term; K9]; 1xPhospho [S/T]``, or MaxQuant's ``2 Phospho (STY)``."""
    sites: list[Modification] = []
    for count, name, places in _LISTED.findall(listed):
        placed = [int(at) for at in re.findall(r"(?:^|; ?)[A-Z](\d{1,6})", places)]
        placed += [at for at, end in ((0, "N-Term"), (length + 1, "C-Term")) if end in places]
        placed += [adapter.UNPLACED] * (int(count or 1) - len(placed))
        sites += [(at, name.strip().partition(" (")[0]) for at in placed if name != "Unmodified"]
    return sites
