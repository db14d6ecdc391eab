"""Sage's ``results.sage.tsv`` joined to its ``tmt.tsv``, or the folder that holds both."""

import numpy as np
import pandas as pd

from baciq_ms import adapter
from baciq_ms.adapter import (
    BaciqError,
    Bools,
    Fields,
    Floats,
    Note,
    Settings,
    Source,
    SpectrumTable,
    each,
    listing,
    run_name,
)

KIND = "table"

_RESULTS = "results.sage.tsv"
_REPORTERS = ["tmt.tsv", "quant.tsv"]  # early versions write the second, with "file" for the run
_KEYS = {"run": ("filename", "file"), "spectrum": ("scannr",)}
_TEXT = _KEYS | {"modified": ("peptide",), "proteins": ("proteins",)}
_LEVELS = ("spectrum", "peptide", "protein")
_NUMBERS: dict[str, tuple[str, ...]] = {
    **{name: (name,) for name in ("rank", "label", "charge", "expmass")},
    "minutes": ("rt",),
    "score": ("sage_discriminant_score", "hyperscore"),
    **{f"{level}_q": (f"{level}_q", f"{level}_fdr") for level in _LEVELS},
}
_TIME = {"injection_time": ("ion_injection_time",)}  # of the scan that holds the reporters


def detect(source: Source) -> int:
    """Know either table, and their folder."""
    if source.path is not None and not source.is_file:
        return 2 * (adapter.file_in(source.path, _RESULTS) is not None)
    return 2 * (_is_results(source) or is_companion(source))


def _is_results(source: Source) -> bool:
    return source.has("filename", "scannr", "proteins", ("spectrum_q", "spectrum_fdr", "label"))


def is_companion(source: Source) -> bool:
    """Know ``tmt.tsv``, which has the reporters of all scans and no identifications."""
    return source.has(*_KEYS.values()) and not source.has(("peptide", *adapter.PROTEIN))


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the matches that pass ``settings.fdr``, and the spectra that have no match."""
    results, reporters = _both_tables(source)
    sheet, notes = results.sheet, list[Note]()
    sheet.require("peptide", _NUMBERS["spectrum_q"], hint="Give the table as Sage wrote it.")
    fields = adapter.read_fields(sheet, _TEXT, _NUMBERS)
    signal: Floats = np.empty((len(sheet), 0))
    channels: list[str] = []
    if reporters is not None:
        fields, signal, channels = _joined(fields, results, reporters, settings, notes)
    reasons = _unaccepted(fields, settings)
    _identify(fields)
    if reporters is not None:
        reasons["matches without reporters"] = ~fields["quantified"]
    name = (reporters or results).name
    unit = adapter.decide_unit(name, None, signal, settings, notes)
    table = adapter.build_table(sheet, fields, signal, channels, unit, notes=notes)
    origins = tuple(adapter.origin_of(file, "sage") for file in (results, reporters) if file)
    return adapter.Ungrouped.of(adapter.cut(adapter.amended(table, origins=origins), reasons))


def _both_tables(source: Source) -> tuple[Source, Source | None]:
    if source.path is not None and not source.is_file:
        source = source.at(adapter.file_in(source.path, _RESULTS))
    if not is_companion(source):
        return source, adapter.find_companion(source, is_companion, _REPORTERS)
    if results := adapter.find_companion(source, _is_results, [_RESULTS]):
        return results, source
    raise BaciqError(
        f"{source.name} is Sage's table of reporters, which names no proteins. Give "
        f"{_RESULTS} with it."
    )


def _joined(
    matches: Fields, results: Source, reporters: Source, settings: Settings, notes: list[Note]
) -> tuple[Fields, Floats, list[str]]:
    """Return a row for each match and for each unmatched scan of the searched runs."""
    sheet = reporters.sheet
    ours = {adapter.header_key(name) for names in (_KEYS | _TIME).values() for name in names}
    headers = [header for header in sheet.headers if adapter.header_key(header) not in {*ours, ""}]
    scans = adapter.read_fields(sheet, _KEYS, _TIME, headers)
    signal = adapter.read_signal(sheet, headers)
    left, right = pd.DataFrame(matches), pd.DataFrame(scans).assign(row=np.arange(len(signal)))
    searched = set(left["run"])
    right = right[right["run"].isin(searched)]
    both = left.merge(right, how="left", on=list(_KEYS))
    if both["row"].isna().all():
        raise BaciqError(
            f"{results.name} and {reporters.name} have no scan in common. The first has the runs "
            f"{listing(map(run_name, sorted(searched)), 3)}, the second "
            f"{listing(map(run_name, sorted(set(scans['run']))), 3)}. Give both from one search."
        )
    if lacking := sorted(searched - set(right["run"])):
        text = f"{reporters.name} has no reporters for {listing(map(run_name, lacking), 3)}."
        notes.append(Note(text, warning=True))
    both = pd.concat([both, right[~right["row"].isin(both["row"])]])
    fields: Fields = {str(name): both[name].to_numpy() for name in both}
    for name in _TEXT:
        fields[name] = both[name].fillna("").to_numpy(object)
    fields["quantified"] = both["row"].notna().to_numpy()
    notes += sheet.notes
    channels = adapter.name_channels(sheet.name, headers, settings, notes) if headers else []
    return fields, signal[both["row"].fillna(0).to_numpy(int)], channels


def _unaccepted(fields: Fields, settings: Settings) -> dict[str, Bools]:
    """Sage lists every match, however poor."""
    matched = fields["modified"] != ""
    zero = np.zeros(len(matched))
    reasons = {"lower-ranked matches": fields.get("rank", zero) > 1}
    for level in _LEVELS:
        passes = ~adapter.fails_fdr(fields.get(f"{level}_q", zero), settings.fdr)
        if level == "protein":  # Sage does not score every set of proteins that share a peptide
            passes |= each(lambda names: ";" in names, fields["proteins"], kind=bool)
        reasons[f"matches with a {level} q-value above {settings.fdr:g}"] = matched & ~passes
    return reasons


def _identify(fields: Fields) -> None:
    fields["peptide"], fields["protein"] = fields["modified"], fields["proteins"]
    fields["scan"], fields["q"] = fields["spectrum"], fields["spectrum_q"]
    if "label" in fields:
        fields["decoy"] = fields["label"] == -1
    if {"expmass", "charge"} <= fields.keys():
        charge = np.where(fields["charge"] > 0, fields["charge"], np.nan)
        fields["precursor_mz"] = fields["expmass"] / charge + adapter.PROTON
