"""From the fields of an export to a SpectrumTable, with the care that all formats need."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import listing
from ..files.sheet import Sheet, Texts
from ..notes import Note, Removal
from ..peptides.accessions import marked_accessions
from ..runs import run_name, titled
from ..table import COLUMNS, SpectrumTable, Unit
from .fields import Fields, each, scan_number
from .peptides import peptide_fields
from .pooling import MS2_WITH_MS3

_ENOUGH = 50  # rows, before a pattern is more than chance
_NEIGHBOURS = re.compile(r"\(pre=.,post=.\)")
_YES = frozenset(("true", "t", "+", "1", "1.0", "yes", "y", "x", "wahr", "vrai", "verdadero"))
_NO = frozenset(("false", "f", "-", "0", "0.0", "no", "n", "", "na", "nan", "falsch", "faux"))


def build_table(
    sheet: Sheet,
    fields: Fields,
    signal: Floats,
    channels: Sequence[str],
    unit: Unit,
    *,
    notes: Sequence[Note] = (),
    **metadata: Any,
) -> SpectrumTable:
    """Make a table of an export's fields.

    Runs lose folder and extension, peptides their flanks and modifications, accessions add to
    the decoy and contaminant flags, and impossible numbers become unknown.

    Parameters
    ----------
    sheet
        The export.
    fields
        Any of ``COLUMNS``; flags and scans may still be text. Also understood are ``annotated``
        (the peptide with its modifications inline), ``title`` (a spectrum's, with its run and
        scan), ``unique``, ``minutes``, ``error`` (a score of which less is better), and for their
        warnings ``q`` and ``activation``.
    signal, channels, unit, notes, **metadata
        As ``SpectrumTable`` takes them.
    """
    _interpret(sheet, fields)
    columns = {name: values for name, values in fields.items() if name in COLUMNS}
    _blank_impossible(sheet, columns)
    for text in (*_zero_q_values(fields), *_unlike_activation(fields)):
        sheet.add_note(Note(f"{sheet.name}: {text}", warning=True))
    # A sheet's text has no missing values, and the constructor's search for them is slow.
    bare = SpectrumTable(pd.DataFrame(), signal[:0], tuple(channels), unit, **metadata)
    series = {}
    for name, kind in zip(COLUMNS, bare.spectra.dtypes, strict=True):
        if name not in columns:
            columns[name] = np.array([COLUMNS[name]], kind).repeat(len(signal))
        series[name] = pd.Series(columns[name], dtype=kind, copy=False)
    spectra = pd.DataFrame(series, copy=False)
    return amended(bare, spectra=spectra, signal=signal, notes=(*sheet.notes, *notes))


def _interpret(sheet: Sheet, fields: Fields) -> None:
    """Turn cells into the values that a SpectrumTable holds, in place."""
    if "title" in fields:
        runs, scans = zip(*map(titled, fields["title"]), strict=True)
        fields.setdefault("run", np.array(runs, object))
        fields.setdefault("scan", np.array(scans))
    if "protein" in fields and "(pre=" in "".join(fields["protein"][:1000]):  # as MS-GF+ writes
        fields["protein"] = each(lambda cell: _NEIGHBOURS.sub("", cell), fields["protein"])
    if "annotated" in fields:
        forms = peptide_fields(fields["annotated"])
        fields.setdefault("peptide", forms["peptide"])
        modified = forms.get("modified", forms["peptide"])
        # Some programs leave the cell empty for a peptide without modifications.
        fields["modified"] = np.where(modified == "", fields["peptide"], modified)
    if "peptide" in fields:
        forms = peptide_fields(fields["peptide"])
        fields["peptide"] = forms["peptide"]
        if "modified" in forms:
            fields.setdefault("modified", forms["modified"])
    for flag in ("decoy", "contaminant", "shared", "unique"):
        if flag in fields:
            fields[flag] = is_true(fields[flag], sheet, flag)
    if "unique" in fields:
        fields.setdefault("shared", ~fields["unique"])
    if "protein" in fields:
        for flag, marked in marked_accessions(fields["protein"]).items():
            fields[flag] = marked | fields.get(flag, False)
    if "error" in fields and not np.isfinite(fields.get("score", np.nan)).all():
        fields["score"] = -np.log10(np.maximum(fields["error"], 1e-300))
    if "minutes" in fields:
        fields["retention_time"] = 60 * fields["minutes"]
    if "scan" in fields and fields["scan"].dtype == object:
        fields["scan"] = each(scan_number, fields["scan"], kind=int)
    if "run" in fields:
        fields["run"] = _run_names(fields["run"])


def _blank_impossible(sheet: Sheet, columns: Fields) -> None:
    for name in columns.keys() & {"scan", "charge", "peptide_start"}:
        values = columns[name]
        whole = (values >= 0) & (values < 2**53) & (values == np.floor(values))
        columns[name] = np.where(whole, values, COLUMNS[name]).astype(np.int64)
    if "purity" in columns:
        purity = columns["purity"]
        if len(purity) > 1 and (purity == 0).any() and not (purity > 0).any():
            sheet.add_note(Note(f"{sheet.name}: purity is 0 throughout; taken as not measured."))
            purity = np.full(len(purity), np.nan)
        columns["purity"] = np.where(purity < 0, np.nan, np.minimum(purity, 1))
    if "sps_matches" in columns:
        share = columns["sps_matches"]
        # A run of MS2 spectra may have the column too, filled with 0.
        runs = pd.factorize(columns["run"])[0] if "run" in columns else np.zeros(len(share), int)
        ms3 = np.bincount(runs, share > 0)[runs] > 0
        columns["sps_matches"] = np.where(ms3 & (share >= 0) & (share <= 1), share, np.nan)


def warn_of_failing_q_values(sheet: Sheet, q: Floats, header: str | None, fdr: float) -> None:
    """Warn if a table that is taken as filtered has many q-values above the rate."""
    if (failing := int((q > fdr).sum())) > 0.05 * len(q):
        text = (
            f"{sheet.name}: {failing:,} rows have a {header} above {fdr:g}, and were kept. If it "
            "is that of the identification, remove them first."
        )
        sheet.add_note(Note(text, warning=True))


def _zero_q_values(fields: Fields) -> Iterator[str]:
    q = fields.get("q", np.empty(0))
    if (q == 0).sum() >= _ENOUGH and not (q > 0).any():
        yield (
            "every q-value is 0, so --fdr removed nothing. That happens when a search has no "
            "decoys, or when the column was rounded. Check that the matches were filtered."
        )


def _unlike_activation(fields: Fields) -> Iterator[str]:
    """CID leaves the reporters to an MS3 scan; HCD as a rule gives them in the MS2 scan."""
    if {"activation", "run"} <= fields.keys():
        kinds = each(lambda cell: cell.upper()[:3], fields["activation"])
        cid, hcd = (set(pd.unique(fields["run"][kinds == kind])) for kind in ("CID", "HCD"))
        if cid - hcd and hcd - cid:
            yield (
                f"the runs {listing(sorted(cid - hcd), 3)} used CID and "
                f"{listing(sorted(hcd - cid), 3)} HCD, so they may be MS3 and MS2. {MS2_WITH_MS3}"
            )


def is_true(cells: Texts, sheet: Sheet, field: str) -> Bools:
    """Read a column of flags, and warn of words that mean neither yes nor no."""
    if cells.dtype == bool:
        return cells.astype(bool)
    words = {word: word.casefold() for word in pd.unique(cells)}
    yes = {word for word, folded in words.items() if folded in _YES or folded == field}
    if odd := [word for word in words if word not in yes and words[word] not in {*_NO, "target"}]:
        text = f"{sheet.name}: {odd[0]!r} in the {field} column was taken as false."
        sheet.add_note(Note(f"{text} Write true or false.", warning=True))
    return each(yes.__contains__, cells, kind=bool)


def _run_names(paths: Texts) -> Texts:
    """Shorten paths to names, but keep files apart that differ only by their folder."""
    codes, distinct = pd.factorize(paths)
    names = pd.Series([run_name(path) for path in distinct], dtype=object)
    folders = pd.Series([["", *re.split(r"[\\/]", path)][-2] for path in distinct], dtype=object)
    clash = folders.where(folders != "").groupby(names).transform("nunique") > 1
    return np.asarray(names.mask(clash, folders + "_" + names), object)[codes]


def amended(table: SpectrumTable, **changes: Any) -> SpectrumTable:
    """Return the table with other notes, origins or the like, without checking its rows again."""
    changed = copy.copy(table)
    vars(changed).update(changes)
    return changed


def cut(table: SpectrumTable, reasons: Mapping[str, Bools]) -> SpectrumTable:
    """Drop the rows that each mask marks, and count each under the first reason that hits it."""
    gone, removed = np.zeros(len(table), bool), list(table.removed)
    for reason, mask in reasons.items():
        if count := int((mask & ~gone).sum()):
            removed.append(Removal(reason, count))
            gone |= mask
    return amended(table.take(~gone), removed=tuple(removed)) if gone.any() else table
