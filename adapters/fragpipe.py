"""FragPipe's ``psm.tsv``, or a folder that holds one."""

import re

import numpy as np

from baciq_ms import adapter
from baciq_ms.adapter import (
    BaciqError,
    Fields,
    Modification,
    Note,
    Settings,
    Sheet,
    Source,
    SpectrumTable,
    Unit,
    each,
    header_key,
    listing,
)

KIND = "table"

_TEXT = {
    "spectrum": ("Spectrum", "Spectrum Name"),
    "protein": ("Protein", "Protein Accessions"),
    "peptide": ("Peptide", "Peptide Sequence"),
    "inline": ("Modified Peptide", "Modified Peptide Sequence"),
    "modifications": ("Assigned Modifications",),
    "gene": ("Gene",),
    "description": ("Protein Description",),
    "unique": ("Is Unique",),
    "mapped": ("Mapped Proteins",),
    "mapped_genes": ("Mapped Genes",),
    "decoy": ("Is Decoy",),
    "contaminant": ("Is Contaminant",),
}
_NUMBERS = {
    "charge": ("Charge",),
    "precursor_mz": ("Observed M/Z",),
    "retention_time": ("Retention",),
    "purity": ("Purity",),
    "score": ("Hyperscore", "Probability", "PeptideProphet Probability"),
    "peptide_start": ("Protein Start",),
    "q": ("Qvalue",),
}
#: Reporters come after the last of FragPipe's own columns, whose order changes between versions.
_OTHERS = (
    *("Protein ID", "Entry Name", "Is Used", "Quan Usage", "Intensity", "Class"),
    *("Ion Mobility", "Compensation Voltage", "Parent Scan Number", "Apex Retention Time"),
    *("Apex Scan Number", "Retention Time Start", "Retention Time End", "Retention Time FWHM"),
    *("Traced Scans", "Match Type", "Protein End"),
)
_OWN = {header_key(name) for names in (*(_TEXT | _NUMBERS).values(), _OTHERS) for name in names}
_PREFIXED = re.compile(r"(intensity|snr|resolution)([ ._])(.+)", re.I)
# The localisation of each variable modification has columns such as "STY:79.9663 Best Scan".
_LOCALISATION = re.compile(r"[A-Znc]+[:.]-?\d+\.\d{3,}")
_SPECTRUM = re.compile(r"(.+)\.(\d{1,15})\.\d+\.\d*")
_SITE = re.compile(r"(?:([NC])-?term|(\d{1,6})[A-Z])\((-?[\d.]+)\)", re.I)


def detect(source: Source) -> int:
    """Know ``psm.tsv``, and a folder with one in it or in each of its folders."""
    if source.path is not None and not source.is_file:
        return 2 * bool(_tables_in(source))
    marks = ("Is Unique", "Assigned Modifications", "Mapped Proteins", "Hyperscore")
    return 2 * (source.has(_TEXT["spectrum"], marks) or _is_summary(source))


def _is_summary(source: Source) -> bool:
    counts = ("Spectral Count", "Total Spectral Count", "NumberPSM", "ReferenceIntensity")
    return source.has(counts, ("Entry Name", "MaxPepProb")) and not source.has("Spectrum")


def _tables_in(source: Source) -> list[Source]:
    assert source.path is not None
    own = adapter.file_in(source.path, "psm.tsv")
    paths = [own] if own else sorted(source.path.glob("*/psm.tsv"))
    return [source.at(path) for path in paths]


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read PSMs: S/N where the table has it, else intensities."""
    if source.path is None or source.is_file:
        return _read_table(source, settings, "")
    files = _tables_in(source)  # FragPipe makes a folder for each plex
    plexes = [file.path.parent.name if file.path and files[1:] else "" for file in files]
    tables = [_read_table(file, settings, plex) for file, plex in zip(files, plexes, strict=True)]
    return adapter.concatenate(tables)


def _read_table(source: Source, settings: Settings, plex: str) -> SpectrumTable:
    if _is_summary(source):
        raise BaciqError(
            f"{source.name} is one of FragPipe's summaries, which hold sums and not spectra. Give "
            "psm.tsv."
        )
    sheet, notes = source.sheet, list[Note]()
    sheet.require(_TEXT["spectrum"], _TEXT["protein"], hint="Give psm.tsv as FragPipe wrote it.")
    columns, stated = _reporters(sheet, notes)
    if settings.channels and not columns:
        wanted = adapter.requested_channels(sheet, settings)
        columns = {sheet.headers.index(name): name for name in wanted}
    localised = [h for h in sheet.headers if _LOCALISATION.fullmatch(h) and h[0] != "M"]
    spellings = _TEXT | {header: (header,) for header in localised}
    fields = adapter.read_fields(sheet, spellings, _NUMBERS, list(columns))
    if localised:
        fields["site_probabilities"] = adapter.site_probabilities(*map(fields.pop, localised))
    signal = adapter.read_signal(sheet, list(columns))
    _identify(fields)
    fields["plex"] = np.full(len(signal), plex, object)
    names, channels = _distinct(list(columns.values())), []
    if names:
        channels = adapter.name_channels(sheet.name, names, settings, notes, samples=True)
    if channels == names and names and not names[0][:3].isdigit():
        text = f"{sheet.name}: the {len(names)} channels are {names[0]} to {names[-1]}."
        if settings.label:
            text += f" --label {settings.label} has another number, so it did not rename them."
        elif len(names) <= len(adapter.LABELS["tmt18"]):
            text += " To call them by their tags, add --label."
        notes.append(Note(text))
    unit = adapter.decide_unit(sheet.name, stated, signal, settings, notes)
    origins = (adapter.origin_of(source, "fragpipe"),)
    return adapter.build_table(sheet, fields, signal, channels, unit, notes=notes, origins=origins)


def _distinct(names: list[str]) -> list[str]:
    """Number the samples that share a name, as unused channels and pools often do."""
    distinct: list[str] = []
    for position, name in enumerate(names, 1):
        new = name
        while names.count(name) > 1 and new in (*names, *distinct):
            new += f"_{position}"
        distinct.append(new)
    return distinct


def _reporters(sheet: Sheet, notes: list[Note]) -> tuple[dict[int, str], Unit]:
    """Return the sample's name for the position of each reporter column, and their unit."""
    found = _beyond_own_columns(sheet)
    prefixed: dict[str, dict[int, str]] = {"snr": {}, "intensity": {}, "resolution": {}}
    spaced = False
    for at, header in enumerate(sheet.headers):
        if match := _PREFIXED.fullmatch(header):
            prefixed[match[1].lower()][at] = match[3]
            spaced |= match[2] == " "
    sn, intensity = prefixed["snr"], prefixed["intensity"]
    # FragPipe puts its prefix before every sample. Before some, it is part of their names.
    bare = [header for header in found.values() if not _PREFIXED.fullmatch(header)]
    twins = set(sn.values()) & set(intensity.values())
    if not bare or twins or (spaced and len(sn | intensity) > len(bare)):
        if sn and _has_sn(sheet, list(sn), list(intensity), notes):
            return sn, "sn"
        return intensity, "intensity"
    names = list(found.values())
    if odd := adapter.unlike_signal(sheet, [name for name in names if names.count(name) == 1]):
        text = f"{sheet.name}: {listing(odd)} may not be signal, but was taken as such."
        notes.append(Note(f"{text} To choose, name each channel with --channels.", True))
    return found, "intensity"


def _beyond_own_columns(sheet: Sheet) -> dict[int, str]:
    """Return the numeric columns after FragPipe's own, or before them if they were moved."""
    keys = [header_key(header) for header in sheet.headers]
    # A sample may be named like one of them. It is then the second column of that name.
    own = [
        at
        for at, key in enumerate(keys)
        if (key in _OWN and keys.index(key) == at) or _LOCALISATION.match(sheet.headers[at])
    ]
    # Few searches write the column Class, and it holds small numbers.
    if keys[own[-1]] == "class" and adapter.first_values(sheet, own[-1]).max(initial=0) > 20:
        own.pop()
    for side in (range(own[-1] + 1, len(keys)), range(own[0])):
        found = {at: sheet.headers[at] for at in side if sheet.headers[at] and _numeric(sheet, at)}
        if len(found) > 1:
            return found
    return {}


def _has_sn(sheet: Sheet, sn: list[int], intensity: list[int], notes: list[Note]) -> bool:
    """Tell whether the spectra have S/N: it is 0 or empty in runs whose files had no noise."""
    sheet.load(numbers=[*sn, *intensity])
    with_sn = (sheet.numbers(sn, strict=False) > 0).any(axis=1)
    if not (intensity and with_sn.any()):
        return bool(with_sn.any())
    measured = (sheet.numbers(intensity, strict=False) > 0).any(axis=1)
    lacking = int((measured & ~with_sn).sum())
    if partial := lacking > 0.02 * measured.sum():
        text = f"{sheet.name}: {lacking:,} spectra have no SNR, so intensities were used for all."
        notes.append(Note(text))
    return not partial


def _numeric(sheet: Sheet, position: int) -> bool:
    cells = [cell for cell in sheet.preview(position)[:20] if not adapter.is_missing(cell)]
    return not cells or any(map(adapter.marks_of, cells))


def _identify(fields: Fields) -> None:
    matches = list(map(_SPECTRUM.fullmatch, fields["spectrum"]))
    fields["run"] = np.array([match[1] if match else "" for match in matches], object)
    fields["scan"] = np.array([int(match[2]) if match else -1 for match in matches])
    for name in fields.keys() & {"gene", "description", "modifications", "inline"}:
        fields[name] = adapter.without_na(fields[name])
    if {"gene", "mapped_genes"} <= fields.keys():
        others = adapter.without_na(fields["mapped_genes"])
        fields["one_gene"] = (fields["gene"] != "") & ((others == "") | (others == fields["gene"]))
    if "mapped" in fields and "unique" not in fields:
        fields["shared"] = adapter.without_na(fields["mapped"]) != ""
    if {"peptide", "modifications"} <= fields.keys():
        listed = fields["modifications"]
        if "inline" in fields:
            listed = each(_with_terminus, listed, each(lambda cell: cell[:6], fields["inline"]))
        fields["modified"] = adapter.with_modifications(fields["peptide"], listed, _sites)
    elif "inline" in fields:  # the table for MSstats
        fields["annotated"] = fields["inline"]


def _with_terminus(listed: str, start: str) -> str:
    """Old versions list some modifications of the N-terminus only inline, as in ``n[272]``."""
    inline = re.fullmatch(r"n\[(\d\d\d?)\].?", start)
    if inline and "term" not in listed.lower():
        return f"{listed}, N-term({int(inline[1]) - 1})"
    return listed


def _sites(listed: str, length: int) -> list[Modification]:
    """Place modifications such as ``2K(229.1629), N-term(229.1629)``."""
    ends = {"N": 0, "C": length + 1}
    return [
        (ends[end.upper()] if end else int(position), mass if mass[0] == "-" else f"+{mass}")
        for end, position, mass in _SITE.findall(listed)
    ]
