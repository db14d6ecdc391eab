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
    listing,
)

KIND = "table"

_TEXT = {
    "spectrum": ("Spectrum", "Spectrum Name"),
    "protein": ("Protein", "Protein Accessions"),
    "peptide": ("Peptide", "Peptide Sequence"),
    "modifications": ("Assigned Modifications",),
    "gene": ("Gene",),
    "description": ("Protein Description",),
    "unique": ("Is Unique",),
    "mapped": ("Mapped Proteins",),
    "decoy": ("Is Decoy",),
    "contaminant": ("Is Contaminant",),
}
_NUMBERS = {
    "charge": ("Charge",),
    "precursor_mz": ("Observed M/Z",),
    "retention_time": ("Retention",),
    "purity": ("Purity",),
}
#: Reporters come after the last of FragPipe's own columns, whose order changes between versions.
_OWN = {
    *(adapter.header_key(name) for names in (_TEXT | _NUMBERS).values() for name in names),
    *map(adapter.header_key, ("Protein ID", "Entry Name", "Mapped Genes", "Is Used")),
    *map(adapter.header_key, ("Quan Usage", "Intensity", "Ion Mobility", "Compensation Voltage")),
    *map(adapter.header_key, ("Probability", "PeptideProphet Probability", "Qvalue", "Hyperscore")),
    *map(
        adapter.header_key,
        ("Parent Scan Number", "Apex Retention Time", "Apex Scan Number", "Class"),
    ),
    *map(adapter.header_key, ("Retention Time Start", "Retention Time End", "Retention Time FWHM")),
    *map(adapter.header_key, ("Traced Scans", "Match Type", "Protein Start", "Protein End")),
}
_PREFIXED = re.compile(r"(intensity|snr|resolution)[ ._](.+)", re.I)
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
    return adapter.concatenate(
        [_read_table(f, settings, p) for f, p in zip(files, plexes, strict=True)]
    )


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
        columns = {
            sheet.headers.index(name): name for name in adapter.requested_channels(sheet, settings)
        }
    fields = adapter.read_fields(sheet, _TEXT, _NUMBERS, list(columns))
    signal = adapter.read_signal(sheet, list(columns))
    _identify(fields)
    fields["plex"] = np.full(len(signal), plex, object)
    names = list(columns.values())
    # Users call every unused channel NA.
    names = [f"{name}_{n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
    channels = (
        adapter.name_channels(sheet.name, names, settings, notes, samples=True) if names else []
    )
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


def _reporters(sheet: Sheet, notes: list[Note]) -> tuple[dict[int, str], Unit]:
    """Return the sample's name for the position of each reporter column, and their unit."""
    prefixed: dict[str, dict[int, str]] = {"snr": {}, "intensity": {}, "resolution": {}}
    for at, header in enumerate(sheet.headers):
        if match := _PREFIXED.fullmatch(header):
            prefixed[match[1].lower()][at] = match[2]
    if prefixed["snr"] and _has_sn(sheet, list(prefixed["snr"]), [*prefixed["intensity"]], notes):
        return prefixed["snr"], "sn"
    if prefixed["intensity"]:
        return prefixed["intensity"], "intensity"
    own = [at for at, header in enumerate(sheet.headers) if adapter.header_key(header) in _OWN]
    for side in (range(own[-1] + 1, len(sheet.headers)), range(own[0])):  # or moved to the front
        found = {at: sheet.headers[at] for at in side if sheet.headers[at] and _numeric(sheet, at)}
        if len(found) > 1:
            names = list(found.values())
            if odd := adapter.unlike_signal(
                sheet, [name for name in names if names.count(name) == 1]
            ):
                text = f"{sheet.name}: {listing(odd)} may not be signal, but was taken as such."
                notes.append(Note(f"{text} To choose, name each channel with --channels.", True))
            return found, "intensity"
    return {}, "intensity"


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
    for name in fields.keys() & {"gene", "description", "modifications"}:
        fields[name] = adapter.without_na(fields[name])
    if "mapped" in fields and "unique" not in fields:
        fields["shared"] = adapter.without_na(fields["mapped"]) != ""
    if {"peptide", "modifications"} <= fields.keys():
        fields["modified"] = adapter.with_modifications(
            fields["peptide"], fields["modifications"], _sites
        )


def _sites(listed: str, length: int) -> list[Modification]:
    """Place modifications such as ``2K(229.1629), N-term(229.1629)``."""
    ends = {"N": 0, "C": length + 1}
    return [
        (ends[end.upper()] if end else int(position), mass if mass[0] == "-" else f"+{mass}")
        for end, position, mass in _SITE.findall(listed)
    ]
