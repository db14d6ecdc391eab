"""Reading what the user names: any mix of tables, spectra and identifications."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import BaciqError, listing
from ..notes import Note, announce
from ..settings import Settings
from ..table import SpectrumTable
from .building import amended
from .companions import origin_of
from .concatenate import concatenate
from .grouping import grouped
from .impurities import correct_impurities
from .join import read_and_join
from .options import later_options_notes, reading_options, refuse_too_late
from .plausibility import checked
from .pooling import unlike_runs
from .registry import Adapter, choose
from .source import Source


def read(*inputs: Any, **options: Any) -> SpectrumTable:
    """Read exports, spectra and identifications into one table.

    Each format is told by its content. Tables are put end to end; spectra are joined to
    identifications by run and scan. Decoys, contaminants and shared peptides are flagged, not
    removed.

    Parameters
    ----------
    *inputs
        Paths of files or result folders, DataFrames, pyOpenMS objects, or lists of these.
    **options
        Fields of ``Settings``, such as ``label``, ``unit``, ``channels`` or ``decimal``.
        With ``impurities`` the table is corrected.

    Returns
    -------
    SpectrumTable
        One row per spectrum. It remembers the options, which ``quantify`` then records.

    Examples
    --------
    >>> import pandas as pd
    >>> read(pd.DataFrame({"Protein": ["P1"], "TMT126": [40.0], "TMT127n": [80.0]}), unit="sn")
    <SpectrumTable: 1 spectra, sn in 126, 127N>
    """
    settings = Settings().updated(**options)
    table = read_inputs(inputs, settings)
    if settings.impurities is not None:
        table = correct_impurities(table, settings)
    announce([*table.notes, *later_options_notes(options)])
    return table


def read_inputs(inputs: Sequence[Any], settings: Settings) -> SpectrumTable:
    """Do the work of ``read``, and leave the notes unannounced."""
    notes: list[Note] = []
    detected, read_with = _detected(inputs, settings, notes), reading_options(settings)
    if all(adapter is None for adapter, _ in detected):  # nothing is left to read
        asked = dict(read_with)
        for _, source in detected:
            refuse_too_late(source.origin, asked)
            read_with |= source.origin.read_with or {}
    needs_join = any(adapter and adapter.module.KIND != "table" for adapter, _ in detected)
    tables, spectra = [], []
    for adapter, source in detected:
        if adapter is not None and adapter.module.KIND == "spectra":
            spectra.append((adapter.module, source))
            continue
        table = source.origin if adapter is None else _read_one(adapter, source, settings)
        if not (table.channels or needs_join):
            raise _no_reporters(table, source)
        tables.append(table)
    tables = grouped(_each_once(tables, notes))
    table = read_and_join(tables, spectra, settings) if needs_join else concatenate(tables)
    notes += [*table.notes, *unlike_runs(table, settings)]
    return amended(table, notes=tuple(dict.fromkeys(notes)), read_with=read_with)


def _no_reporters(table: SpectrumTable, source: Source) -> BaciqError:
    text = (
        f"{table.name} has identifications but no reporter columns: the search was label-free, or "
        "its quantification was not exported. Export the reporter values too, give the spectra "
        "(mzML, mzXML or .raw) with it, or name renamed reporter columns with --channels."
    )
    if source.is_table:
        text += f" It has {listing(filter(None, source.sheet.headers), 60)}."
    return BaciqError(text)


def _flattened(inputs: Sequence[Any]) -> Iterator[Any]:
    for item in inputs:
        # A list of another library's objects is one input, for an adapter to know.
        if isinstance(item, list | tuple) and all(map(_stands_alone, item)):
            yield from item
        else:
            yield item


def _stands_alone(item: Any) -> bool:
    return isinstance(item, str | SpectrumTable) or any(
        hasattr(item, sign) for sign in ("__fspath__", "columns")
    )


def _detected(
    inputs: Sequence[Any], settings: Settings, notes: list[Note]
) -> list[tuple[Adapter | None, Source]]:
    """Pair each input with its adapter, and hand side files to the tables that they belong to."""
    sources: dict[Any, Source] = {}
    for origin in _flattened(inputs):
        source = Source(origin, settings)
        key = source.path.resolve() if source.path else id(origin)
        if sources.setdefault(key, source) is not source:
            notes.append(Note(f"{source.name} was given twice and counts once.", warning=True))
    if not sources:
        raise BaciqError("No input was given. Name at least one table or spectra file.")
    found = [
        (None if isinstance(source.origin, SpectrumTable) else choose(source, notes), source)
        for source in sources.values()
    ]
    aside = [pair for pair in found if _is_companion(*pair)]
    main = [pair for pair in found if pair not in aside]
    for adapter, source in main:
        source.companions = [side for owner, side in aside if owner is adapter]
    owners = [adapter for adapter, _ in main]
    return [pair for pair in found if pair in main or pair[0] not in owners]


def _is_companion(adapter: Adapter | None, source: Source) -> bool:
    test = getattr(adapter.module, "is_companion", None) if adapter else None
    return bool(test and test(source))


def _read_one(adapter: Adapter, source: Source, settings: Settings) -> SpectrumTable:
    try:
        table = adapter.module.read(source, settings)
    except OSError as error:
        raise BaciqError(
            f"Cannot read {source.name}: {error.strerror or error}. Check the file and its disk."
        ) from error
    except MemoryError as error:
        raise BaciqError(
            f"{source.name} does not fit in memory. Export less, or use a larger machine."
        ) from error
    source.release()
    if not isinstance(table, SpectrumTable):
        raise BaciqError(
            f"The adapter {adapter.name} returned a {type(table).__name__} for {source.name}, not "
            "a SpectrumTable. Tell its author."
        )
    if source.is_file or not table.origins:  # a folder is recorded by its files
        own = origin_of(source, adapter.name)
        others = (origin for origin in table.origins if origin.name != own.name)
        table = amended(table, origins=(own, *others))
    return checked(table, settings) if adapter.module.KIND == "table" else table


def _each_once(tables: list[SpectrumTable], notes: list[Note]) -> list[SpectrumTable]:
    """Drop a table that repeats another: a copy, its gzip, or a file of a folder also given."""
    kept: list[SpectrumTable] = []
    for table in tables:
        for other in kept:
            same_signal = (
                table.signal.shape == other.signal.shape and table.channels == other.channels
            )
            if (
                same_signal
                and (table.signal == other.signal).all()
                and table.spectra.equals(other.spectra)
            ):
                text = f"{table.name} holds the same spectra as {other.name}; they count once."
                notes.append(Note(text, warning=True))
                break
        else:
            kept.append(table)
    return kept
