"""Proteome Discoverer's PSMs table, with standard or R-friendly headers."""

import re

import numpy as np
import pandas as pd

from baciq_ms import adapter
from baciq_ms.adapter import (
    BaciqError,
    Bools,
    Fields,
    Floats,
    Modification,
    Note,
    Settings,
    Sheet,
    Source,
    SpectrumTable,
    Unit,
    each,
)

from ._search_tables import listed_start

KIND = "table"

_MASTER = ("Master Protein Accessions", "Protein Group Accessions")
_TEXT = {
    "protein": (*_MASTER, "Protein Accessions"),
    "peptide": ("Annotated Sequence", "Sequence"),
    "modifications": ("Modifications",),
    "localised": ("ptmRS: Best Site Probabilities", "PhosphoRS: Best Site Probabilities"),
    "positions": ("Positions in Master Proteins", "Positions in Proteins"),
    "description": ("Master Protein Descriptions",),
    "run": ("Spectrum File",),
    "file": ("File ID",),
    "contaminant": ("Contaminant",),
    "marked": ("Marked as",),
    "ambiguity": ("PSM Ambiguity",),
    "activation": ("Activation Type",),
    "confidence": ("Confidence", "Confidence Level"),
}
_NUMBERS = {
    "scan": ("First Scan",),
    "charge": ("Charge",),
    "precursor_mz": ("m/z [Da]", "mz in Da"),
    "minutes": ("RT [min]", "RT in min"),
    "milliseconds": ("Ion Inject Time [ms]", "Ion Inject Time in ms"),
    "mean_sn": ("Average Reporter S/N",),
    "interference": (
        *("Isolation Interference [%]", "Isolation Interference in Percent"),
        "Isolation Interference Percent",
    ),
    "sps": ("SPS Mass Matches [%]", "SPS Mass Matches in Percent", "SPS Mass Matches Percent"),
    "groups": ("# Protein Groups", "Number Protein Groups"),
    "rank": ("Rank",),
    "score": ("SVM Score", "Percolator SVMScore", "XCorr", "Ions Score", "Amanda Score"),
    "error": ("Percolator PEP", "PEP", "Expectation Value"),
    "q": ("Percolator q-Value", "q-Value"),
}
_INPUT_FILES = {
    "id": ("Study File ID", "File ID"),
    "name": ("File Name",),
    "model": ("Instrument Name",),
}
# Some versions add the file and the sample, as in "Abundance: F1: 126, Control, 120 min".
_ABUNDANCE = re.compile(
    r"abundances?[\W_]*(?:F\d+[\W_]+)?(1[123]\d(?:[ _.]?(?:[NC]?D|[NC]))?)(?![^\W_])"
    r"(?!.*(?:normalized|scaled|grouped))",
    re.I,
)
_SIGNS = (*_MASTER, "Annotated Sequence", "PSM Ambiguity", "Average Reporter S/N", "Quan Info")
_SITE = re.compile(r"(?:([NC])-Term(?:\(Prot\))?|[A-Z](\d+))\((.+)\)", re.I)
_GENE = re.compile(r"GN=([^\s;]+)")
# Mean abundance over mean S/N is near 1 for S/N, or at most 18 if columns were deleted. For
# intensities it is the noise, which is in the hundreds even at the longest injection.
_MOST_FOR_SN = 20


def detect(source: Source) -> int:
    """Know PSMs, and the other tables of an export so as to say which one is needed."""
    proteins = source.has("Accession", ("# PSMs", "# Unique Peptides"))
    own = source.has(("Protein", "Protein ID")) or (source.has("Accession") and not proteins)
    if own and not source.has(_MASTER):
        return 0  # a user's own table that kept some of these headers
    return 2 * (source.has(_SIGNS) or proteins or is_companion(source))


def is_companion(source: Source) -> bool:
    """Know ``InputFiles.txt``, which names the file and instrument of each File ID."""
    return source.has(
        ("Study File ID", "File ID"), "File Name", ("Creation Date", "Instrument Name")
    )


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read PSMs, with intensities turned back into S/N where the mean S/N is there."""
    _refuse_other_tables(source)
    sheet, notes = source.sheet, list[Note]()
    tags = _reporters(sheet, settings, notes)
    fields = adapter.read_fields(sheet, _TEXT, _NUMBERS, list(tags))
    for name in fields.keys() & _TEXT.keys():
        fields[name] = adapter.without_na(fields[name])
    signal = adapter.read_signal(sheet, list(tags))
    files = adapter.find_companion(source, is_companion, [_input_files_name(source)])
    listed: Fields = {}
    if files is not None:
        with adapter.dispensable(files, source, notes):
            listed = adapter.read_fields(files.sheet, _INPUT_FILES, {})
    instrument = _name_runs(fields, listed)
    _identify(sheet, fields, notes)
    signal, unit = _as_sn(sheet.name, signal, fields, settings, notes)
    # MS Order says MS2 even in MS3 experiments, and the injection time is that of the MS2 scan.
    method = "ms3" if (fields.get("sps", np.zeros(1)) > 0).any() else None
    if "sps" in fields:
        fields["sps_matches"] = fields["sps"] / 100
    if method is None and settings.method == "ms2" and "milliseconds" in fields:
        fields["injection_time"] = fields["milliseconds"]
    origins = (adapter.origin_of(files, "discoverer"),) if files else ()
    metadata = {"method": method, "instrument": instrument, "origins": origins}
    channels = list(tags.values())
    table = adapter.build_table(sheet, fields, signal, channels, unit, notes=notes, **metadata)
    return adapter.cut(table, _unaccepted(fields, table, settings))


def _reporters(sheet: Sheet, settings: Settings, notes: list[Note]) -> dict[str, str]:
    """Return the channel under each reporter header."""
    families = adapter.tag_families(sheet.headers)
    family = families.get("abundance") or families.get("", [])
    known = {tag for _, tag in family}
    matches = (_ABUNDANCE.match(h) for h in sheet.headers if h not in dict(family))
    family += [
        (m.string, tag)
        for m in matches
        if m and (tag := adapter.tag_name(m[1])) and tag not in known
    ]
    if family or not settings.channels:
        return adapter.distinct_tags(sheet.name, family)
    headers = adapter.requested_channels(sheet, settings)
    channels = adapter.name_channels(sheet.name, headers, settings, notes)
    return dict(zip(headers, channels, strict=True))


def _refuse_other_tables(source: Source) -> None:
    sums = source.has(("# PSMs", "# Unique Peptides")) and not source.has("First Scan")
    if is_companion(source):
        what = "list of input files, which holds no reporter data"
    elif sums:
        what = "table of proteins, which holds sums and not spectra"
    elif source.has(_TEXT["protein"]):
        return
    elif source.has(_TEXT["peptide"]):
        source.sheet.require(_MASTER, hint="Show that column, and export the PSMs again.")
        return
    else:
        what = "table of spectra, which names no peptides or proteins"
    raise BaciqError(
        f"{source.name} is Proteome Discoverer's {what}. Give the PSMs table (File, Export, To "
        "Text, PSMs)."
    )


def _input_files_name(source: Source) -> str:
    stem, found, _ = (source.path.name if source.path else "").rpartition("PSMs")
    return f"{stem}InputFiles.txt" if found else ""


def _name_runs(fields: Fields, listed: Fields) -> str | None:
    """Fill in run and plex from the File ID, and return the instrument if there is just one."""
    if "file" not in fields:
        return None
    ids, names, instruments = fields["file"], {}, set()
    present = set(pd.unique(ids))
    if listed:
        names = dict(zip(listed["id"], listed["name"], strict=True))
        models = zip(listed["id"], listed.get("model", ()), strict=False)
        instruments = {model for key, model in models if key in present}
        if len({names.get(key, key) for key in present}) < len(present):
            names = {}  # one name for several IDs would merge runs
    fallback = each(lambda key: names.get(key, key) if key else "", ids)
    fields["run"] = (
        np.where(fields["run"] == "", fallback, fields["run"]) if "run" in fields else fallback
    )
    if any("." in key for key in present):  # F2.7 is fraction 7 of F2
        fields["plex"] = each(lambda key: key.partition(".")[0], ids)
    return (instruments.pop() or None) if len(instruments) == 1 else None


def _identify(sheet: Sheet, fields: Fields, notes: list[Note]) -> None:
    if {"peptide", "modifications"} <= fields.keys():
        # A small letter is a modified residue here, also the p of pS.
        peptides = adapter.peptide_fields(each(str.upper, fields["peptide"]))["peptide"]
        fields["peptide"] = peptides
        fields["modified"] = adapter.with_modifications(peptides, fields["modifications"], _sites)
    if "localised" in fields:
        fields["site_probabilities"] = adapter.site_probabilities(fields["localised"])
    if {"protein", "positions"} <= fields.keys():
        fields["peptide_start"] = each(
            listed_start, fields["protein"], fields["positions"], kind=int
        )
    if "description" in fields:
        fields["gene"] = each(lambda text: "; ".join(_GENE.findall(text)), fields["description"])
    if not sheet.find(*_MASTER):
        text = f"{sheet.name} lacks Master Protein Accessions, so proteins are not grouped."
        notes.append(Note(f"{text} Export that column too.", warning=True))
    # With no count of groups, several master proteins tell that a peptide is shared.
    several = each(lambda protein: ";" in protein.strip("; "), fields["protein"], kind=bool)
    groups = fields.get("groups", np.full(len(several), np.nan))
    fields["shared"] = np.where(np.isnan(groups), several, groups > 1)
    flagged = np.zeros(len(several), bool)
    if "contaminant" in fields:
        flagged = adapter.is_true(fields["contaminant"], sheet, "contaminant")
    if "marked" in fields:
        flagged |= each(
            lambda m: bool(re.search("contam|crap", m, re.I)), fields["marked"], kind=bool
        )
    fields["contaminant"] = flagged
    if "interference" in fields:
        fields["purity"] = np.maximum(100 - fields["interference"], 0) / 100
        fields["purity"][fields["interference"] < 0] = np.nan


def _sites(listed: str, length: int) -> list[Modification] | None:
    """Place modifications such as ``N-Term(TMTpro); K11(TMTpro)``."""
    sites: list[Modification] = []
    for item in filter(None, listed.split(";")):
        if not (match := _SITE.fullmatch(item.strip())):
            return None
        end = 0 if (match[1] or "").upper() == "N" else length + 1
        sites.append((int(match[2][:6]) if match[2] else end, match[3]))
    return sites


def _as_sn(
    name: str, signal: Floats, fields: Fields, settings: Settings, notes: list[Note]
) -> tuple[Floats, Unit]:
    """Return S/N if the mean S/N allows it. Either unit comes under the same headers."""
    if not signal.any():
        return signal, "intensity"
    mean = signal.mean(axis=1)
    mean_sn = fields.get("mean_sn", np.full(len(mean), np.nan))
    known = (mean > 0) & (mean_sn > 0)
    if known.sum() < 0.5 * ((mean > 0) & (mean_sn != 0)).sum() or not known.any():
        return signal, adapter.decide_unit(name, None, signal, settings, notes)
    noise = np.divide(mean, mean_sn, out=np.full(len(mean), np.nan), where=known)
    runs = fields.get("run", np.zeros(len(mean)))
    usual = pd.Series(noise).groupby(pd.factorize(runs)[0]).transform("median").to_numpy()
    usual = np.where(np.isnan(usual), np.nanmedian(noise), usual)
    is_intensity = usual > _MOST_FOR_SN
    if is_intensity.any():
        # The mean S/N is rounded to 0.1, so 0 means less than 0.05.
        guess = np.where(mean_sn == 0, np.maximum(usual, mean / 0.05), usual)
        signal = signal / np.where(is_intensity, np.where(known, noise, guess), 1)[:, None]
        text = f"{name}: turned intensities into S/N through Average Reporter S/N."
        if lacking := int((is_intensity & (mean > 0) & np.isnan(mean_sn)).sum()):
            text += f" {lacking:,} spectra lack it and were given their run's usual noise."
        notes.append(Note(text))
    elif not 0.8 < (ratio := np.nanmedian(noise)) < 1.25:
        text = f"{name}: abundances are {ratio:.2g} times Average Reporter S/N; taken as S/N."
        notes.append(Note(f"{text} Were columns removed or scaled?", warning=True))
    if settings.impurities is not None:
        text = f"{name} does not say whether Proteome Discoverer corrected tag impurities."
        notes.append(Note(f"{text} If it did, leave --impurities out.", warning=True))
    return signal, "sn"


def _unaccepted(fields: Fields, table: SpectrumTable, settings: Settings) -> dict[str, Bools]:
    """Mark the matches that Proteome Discoverer lists but does not stand behind."""
    nothing = np.full(len(table), np.nan)

    def says(field: str, *words: str) -> Bools:
        cells = fields.get(field, np.full(len(table), "", object))
        return each(lambda cell: cell.lower() in words, cells, kind=bool)

    q = fields.get("q", nothing)
    # Without a q-value, Confidence stands for one: by default High is 0.01 and Medium 0.05.
    implied = says("confidence", "medium", "middle") * 0.05 + says("confidence", "low")
    q = np.where(np.isnan(q), implied, q)
    reasons = {
        "rejected matches": says("ambiguity", "rejected"),
        f"matches with a q-value above {settings.fdr:g}": adapter.fails_fdr(q, settings.fdr),
    }
    # A match of rank 2 may be the one that was accepted; it goes only if a better one stays.
    rank = np.where(np.logical_or(*reasons.values()), np.nan, fields.get("rank", nothing))
    if (rank > 1).any():
        scans = table.spectra["scan"].to_numpy()
        spectrum = adapter.row_codes(
            table.spectra["run"].to_numpy(), scans, table.signal.sum(axis=1)
        )
        best = pd.Series(rank).groupby(spectrum).transform("min").to_numpy()
        reasons["lower-ranked matches"] = (rank > best) & (scans >= 0) & (not settings.keep_repeats)
    return reasons
