"""MaxQuant's ``evidence.txt`` and ``msms.txt``, or the folder that holds them."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from baciq_ms import adapter
from baciq_ms.adapter import (
    MAXQUANT_FLAGS,
    BaciqError,
    Fields,
    Note,
    Settings,
    Sheet,
    Source,
    SpectrumTable,
    Texts,
    each,
    run_name,
)

KIND = "table"

_TEXT = {
    "protein": ("Leading razor protein",),
    "leading": ("Leading proteins",),
    "proteins": ("Proteins",),
    "groups": ("Protein group IDs",),
    "peptide": ("Sequence",),
    "annotated": ("Modified sequence",),
    "gene": ("Gene names",),
    "description": ("Protein names",),
    "run": ("Raw file",),
    "plex": ("Experiment",),
    "activation": ("Fragmentation",),
    "type": ("Type",),
    "decoy": MAXQUANT_FLAGS["decoy"],
    "contaminant": MAXQUANT_FLAGS["contaminant"],
}
_NUMBERS = {
    "scan": ("MS/MS scan number", "Scan number"),
    "charge": ("Charge",),
    "precursor_mz": ("MS/MS m/z",),  # the column m/z leaves out the tags
    "minutes": ("Retention time",),
    "purity": ("PIF",),
    "score": ("Score",),
    "error": ("PEP",),
}
_SCANS_NUMBERS = {
    "scan": ("Scan number",),
    "time": ("Ion injection time",),
    "ms2_before": ("Scan index",),
    "ms1_before": ("MS scan index",),
}
_PROTEIN = (*_TEXT["protein"], *_TEXT["leading"], *_TEXT["proteins"])
_SUMS = ("Majority protein IDs", "Unique (Groups)", "Positions within proteins")
_REPORTER = re.compile(r"reporterintensity(corrected|notcorrected|)(\d{1,2})")
_PROBABILITIES = re.compile(r"(?!oxidation).+probabilities", re.I)
_FOLDERS = (".", "txt", "combined/txt")


def detect(source: Source) -> int:
    """Know the tables and their folder, and MaxQuant's other files so as to say what is needed."""
    if source.path is not None and not source.is_file:
        return 2 * (_table_in(source.path) is not None)
    own = source.has(
        "Raw file", ("Leading razor protein", "Protein group IDs", "MS/MS scan number")
    )
    own = own or source.has("Raw file", "Scan number", "Proteins", "Modified sequence")
    numbered = source.has(_PROTEIN) and any(_reporter_columns(source.sheet).values())
    return 2 * (own or numbered or source.has(_SUMS) or is_companion(source))


def is_companion(source: Source) -> bool:
    """Know ``mqpar.xml`` and ``msmsScans.txt``."""
    return adapter.is_mqpar(source) or _is_scans(source)


def _is_scans(source: Source) -> bool:
    return source.has("Raw file", "Scan number", "Ion injection time") and (
        source.has("Identified") or not source.has("Proteins")
    )


def _table_in(folder: Path) -> Path | None:
    paths = (
        adapter.file_in(folder / sub, name)
        for sub in _FOLDERS
        for name in ("evidence.txt", "msms.txt")
    )
    return next(filter(None, paths), None)


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read a table, with tags from ``mqpar.xml`` and injection times from ``msmsScans.txt``."""
    used = []
    if source.path is not None and not source.is_file:
        source = source.at(_table_in(source.path))
        used.append(source)
    _refuse_other_files(source)
    sheet, notes = source.sheet, list[Note]()
    sheet.require(_PROTEIN, hint="Give evidence.txt or msms.txt as MaxQuant wrote it.")
    columns, corrected = _chosen_reporters(sheet, settings, notes)
    localised = [header for header in sheet.headers if _PROBABILITIES.fullmatch(header)]
    spellings = _TEXT | {header: (header,) for header in localised}
    fields = adapter.read_fields(sheet, spellings, _NUMBERS, list(columns.values()))
    if localised:
        fields["site_probabilities"] = adapter.site_probabilities(*map(fields.pop, localised))
    signal = adapter.read_signal(sheet, list(columns.values()))
    _identify(sheet, fields)

    mqpar = adapter.find_companion(source, adapter.is_mqpar, _places_of_mqpar(source))
    parameters, channels = adapter.Parameters(), list[str]()
    if mqpar is not None:
        with adapter.dispensable(mqpar, source, notes):
            stated = adapter.read_mqpar(mqpar)
            parameters, channels = stated, _tags(stated, len(columns), mqpar.name)
            used.append(mqpar)
    if channels != sorted(channels, key=adapter.REPORTER_MZ.__getitem__):
        text = (
            f"{sheet.name}: mqpar.xml does not list the tags by rising m/z, as the channels are "
            "here. In a design, write the tags: channel.N is not MaxQuant's column N."
        )
        notes.append(Note(text, warning=True))
    if columns and not channels:
        channels = adapter.numbered_channels(sheet.name, list(columns), settings, notes)
    if "plex" not in fields and "run" in fields:
        fields["plex"] = each(lambda r: parameters.experiments.get(run_name(r), ""), fields["run"])

    method = min(parameters.methods) if len(parameters.methods) == 1 else None
    if len(parameters.methods) > 1:
        text = f"{sheet.name}: mqpar.xml has parameter groups of MS2 and of MS3 runs."
        notes.append(Note(f"{text} {adapter.MS2_WITH_MS3}", warning=True))
    scans = adapter.find_companion(source, _is_scans, ["msmsScans.txt"])
    if scans is not None and columns and "ms3" not in (method, settings.method):
        with adapter.dispensable(scans, source, notes):
            method = _add_times(scans, fields, method or settings.method, notes)
            used.append(scans)
    unit = adapter.decide_unit(sheet.name, "intensity", signal, settings, notes)
    table = adapter.build_table(sheet, fields, signal, channels, unit, notes=notes, method=method)
    origins = tuple(adapter.origin_of(file, "maxquant") for file in used)
    kinds = fields.get("type", np.full(len(table), "", object))
    unseen = each(lambda kind: "MATCH" in kind, kinds, kind=bool) & ~signal.any(axis=1)
    reasons = {
        "matches between runs, which have no spectrum": unseen,
        # Its reporters are those of the main peptide, which has its own row.
        "second peptides of a spectrum": kinds == "MULTI-SECPEP",
    }
    return adapter.cut(adapter.amended(table, corrected=corrected, origins=origins), reasons)


def _refuse_other_files(source: Source) -> None:
    if adapter.is_mqpar(source):
        what = "parameter file, which holds no reporter data"
    elif _is_scans(source):
        what = "list of scans, which has no protein groups or decoy flags"
    elif source.has(_SUMS):
        what = "table of proteins or sites, which holds sums and not spectra"
        if not any("reporter" in header.lower() for header in source.sheet.headers):
            what += ", and no reporter columns (a label-free search)"
    else:
        return
    raise BaciqError(
        f"{source.name} is MaxQuant's {what}. Give evidence.txt, msms.txt or their folder."
    )


def _places_of_mqpar(source: Source) -> list[str]:
    """MaxQuant writes its tables into combined/txt, below the parameter file."""
    above = source.path.resolve().parts[-3:-1] if source.path else ()
    depth = 0 if above[-1:] != ("txt",) else 2 if above[0] == "combined" else 1
    return ["../" * up + "mqpar.xml" for up in range(depth + 1)]


def _reporter_columns(sheet: Sheet) -> dict[str, dict[int, str]]:
    columns: dict[str, dict[int, str]] = {"corrected": {}, "notcorrected": {}, "": {}}
    for header in sheet.headers:
        if match := _REPORTER.fullmatch(adapter.header_key(header)):
            columns[match[1]][int(match[2])] = header
    return {kind: dict(sorted(found.items())) for kind, found in columns.items()}


def _chosen_reporters(
    sheet: Sheet, settings: Settings, notes: list[Note]
) -> tuple[dict[int, str], bool]:
    """Return the reporter columns by their number, and whether they are corrected."""
    columns = _reporter_columns(sheet)
    raw, corrected = columns[""], columns["corrected"]
    if columns["notcorrected"]:  # the oldest versions mark the raw columns instead
        raw, corrected = columns["notcorrected"], corrected or raw
    if raw and corrected and _holds_signal(sheet, raw) and not _holds_signal(sheet, corrected):
        notes.append(Note(f"{sheet.name}: the corrected intensities are 0; used the raw ones."))
        return raw, False
    # MaxQuant writes both sets even when all its correction factors are 0.
    differ = list(map(sheet.preview, raw.values())) != list(map(sheet.preview, corrected.values()))
    wanted = settings.impurities is None if settings.corrected is None else settings.corrected
    if corrected and (wanted or not raw):
        if differ:
            notes.append(Note(f"{sheet.name}: used the intensities that MaxQuant corrected."))
        return corrected, differ
    if corrected and differ and settings.impurities is None:
        text = (
            f"{sheet.name}: used the raw intensities. --corrected takes MaxQuant's corrected ones."
        )
        notes.append(Note(text))
    return raw, False


def _holds_signal(sheet: Sheet, columns: dict[int, str]) -> bool:
    return any(adapter.first_values(sheet, header).any() for header in columns.values())


def _identify(sheet: Sheet, fields: Fields) -> None:
    for name in fields.keys() & _TEXT.keys() - {"run", "plex"}:
        fields[name] = adapter.without_na(fields[name])
    listed = next(
        (fields[name] for name in ("groups", "leading", "proteins") if name in fields), None
    )
    if listed is not None and ("protein" not in fields or listed is not fields.get("proteins")):
        fields["shared"] = each(lambda cell: ";" in cell, listed, kind=bool)
    if "protein" in fields:
        return
    proteins = fields["leading"] if "leading" in fields else fields["proteins"]
    fields.setdefault("contaminant", each(lambda cell: "CON__" in cell, proteins, kind=bool))
    if "groups" in fields and "leading" not in fields:
        proteins = _group_names(fields["groups"], proteins)
    # MaxQuant lists no protein for a decoy, which must not pass for unidentified.
    decoy = "decoy" in fields and adapter.is_true(fields["decoy"], sheet, "decoy")
    fields["protein"] = np.where((proteins == "") & decoy, "REV__", proteins)


def _group_names(groups: Texts, proteins: Texts) -> Texts:
    """Name each group after the protein with most of its peptides, as ``msms.txt`` names none."""
    votes: dict[str, Counter[str]] = {}
    pairs = pd.DataFrame({"group": groups, "proteins": proteins}).value_counts(sort=False)
    for (group, members), count in zip(pairs.index, pairs, strict=True):
        if group and members and ";" not in group:
            votes.setdefault(group, Counter()).update(dict.fromkeys(members.split(";"), count))
    leaders = {group: counts.most_common(1)[0][0] for group, counts in votes.items()}

    def name(group: str, members: str) -> str:
        known = [leaders[one] for one in group.split(";") if one in leaders]
        return known[0] if known and members else members.partition(";")[0]

    return each(name, groups, proteins)


def _tags(parameters: adapter.Parameters, count: int, name: str) -> list[str]:
    """Return the tags in the order of the columns, if all parameter groups agree on them."""
    kits = {tuple(adapter.tags_in([label.name for label in group])) for group in parameters.groups}
    tags = list(kits.pop()) if len(kits) == 1 and count else []
    if tags and len(tags) != count:
        raise BaciqError(
            f"{name} has {len(tags)} labels, but the table has {count} channels. Give the "
            "mqpar.xml of this search."
        )
    return tags if all(tags) and len(set(tags)) == len(tags) else []


def _add_times(source: Source, fields: Fields, method: str | None, notes: list[Note]) -> str | None:
    """Give each row its injection time if its MS2 scan holds the reporters; return the method."""
    scans = adapter.read_fields(source.sheet, {"run": _TEXT["run"]}, _SCANS_NUMBERS)
    if method is None and {"ms1_before", "ms2_before"} <= scans.keys():
        # Both indices count from 0. If they add up to the scan number, there are no MS3 scans.
        others = scans["scan"] - scans["ms1_before"] - scans["ms2_before"] - 2
        method = "ms2" if np.mean(np.abs(others) <= 0.01 * scans["scan"]) > 0.95 else None
    if method is None:
        text = f"{source.name}: injection times were not used, as the reporters may be from MS3"
        notes.append(Note(f"{text} scans. If they are not, add --method ms2."))
    elif {"run", "scan"} <= fields.keys():
        index = pd.MultiIndex.from_arrays([each(run_name, scans["run"]), scans["scan"]])
        times = pd.Series(scans["time"], index)[~index.duplicated()]
        wanted = pd.MultiIndex.from_arrays([each(run_name, fields["run"]), fields["scan"]])
        found = times.reindex(wanted).to_numpy(float)
        fields["injection_time"] = np.where(found > 0, found, np.nan)
    return method
