"""What the adapters of pyOpenMS objects and OpenMS files share."""

import logging
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from baciq_ms.adapter import (
    LOGGER,
    BaciqError,
    Hit,
    Identifications,
    Modification,
    Settings,
    Source,
    identify,
    import_extra,
    listing,
    proforma,
)

from ._metadata import number, run_at, scan_number, unnumbered, whole
from ._xml import elements

_OLD_TYPE = re.compile(rb'experiment_type="itraq"', re.I)
_RECORDS = ("ProteinHit", "PeptideIdentification", "consensusElement")


def is_openms(thing: object, *classes: str) -> bool:
    """Return whether something is of one of these pyOpenMS classes, without importing them."""
    return any(
        kind.__module__.startswith("pyopenms") and kind.__name__ in classes
        for kind in type(thing).__mro__
    )


def text(value: object) -> str:
    """Return a meta value of pyOpenMS as a string, or "" for none. Before 3.6 some are bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value or "")


def meta_values(thing: Any) -> dict[str, Any]:
    """Return all meta values of a pyOpenMS object."""
    keys: list[Any] = []
    return {text(key): thing.getMetaValue(key) for key in thing.getKeys(keys) or keys}


@contextmanager
def quietly() -> Iterator[None]:
    """Keep OpenMS's C++ code from printing, unless our logger is set to DEBUG.

    OpenMS does not tell its level of logging, so it is set back to its default.
    """
    pyopenms = import_extra("pyopenms", None, "Reading OpenMS's formats")
    if LOGGER.isEnabledFor(logging.DEBUG):
        yield
        return
    handler = getattr(pyopenms.LogConfigHandler, "getInstance", pyopenms.LogConfigHandler)()
    handler.setLogLevel("NONE")  # a fatal error is raised too
    try:
        yield
    finally:
        handler.setLogLevel("INFO")


@contextmanager
def plain_file(source: Source, kind: str) -> Iterator[str]:
    """Yield a path that OpenMS can open: unpacked under our limits, and with an ASCII name."""
    for _ in elements(source, *_RECORDS):  # libxml2 has a limit on nesting, which OpenMS lacks
        pass
    with tempfile.TemporaryDirectory(prefix="baciq-") as folder:
        path = Path(folder, f"input.{kind}")
        with source.open() as stream, path.open("wb") as copy:
            # OpenMS refuses the name that its own early versions gave to isobaric experiments.
            copy.write(_OLD_TYPE.sub(rb'experiment_type="labeled_MS2"', stream.read(2**16), 1))
            shutil.copyfileobj(stream, copy)
        with quietly():
            yield str(path)


def searched_runs(proteins: Iterable[Any]) -> dict[str, list[str]]:
    """Return the runs of each search, by its identifier."""
    return {
        text(search.getIdentifier()): [
            run_at(text(path)) for path in search.getMetaValue("spectra_data") or ()
        ]
        for search in proteins
    }


def hits_of(found: Any, run: str, scan: int | None = None) -> Iterator[Hit]:
    """Yield the hits of a PeptideIdentification."""
    reference = text(found.getMetaValue("spectrum_reference")) if scan is None else ""
    scan = scan_number(reference) if scan is None else scan
    for hit in found.getHits():
        meta, sequence = meta_values(hit), hit.getSequence()
        scores = {key: value for key, value in meta.items() if isinstance(value, float)}
        peptide = text(sequence.toUnmodifiedString())
        yield Hit(
            run=run,
            scan=scan,
            native_id=unnumbered(reference),
            peptide=peptide,
            modified=proforma(peptide, _modifications(sequence)),
            proteins=tuple(text(e.getProteinAccession()) for e in hit.getPeptideEvidences()),
            scores=scores | {text(found.getScoreType()): hit.getScore()},
            charge=hit.getCharge(),
            precursor_mz=number(found.getMZ()),
            retention_time=number(found.getRT()),
            decoy=text(meta.get("target_decoy")) == "decoy",
        )


def run_of(found: Any, runs: dict[str, list[str]], fallback: str, name: str) -> str:
    """Return the run of a PeptideIdentification, which merged files give as an index."""
    paths = runs.get(text(found.getIdentifier())) or [""]
    origin = run_at(text(found.getMetaValue("file_origin")))
    if len(set(paths)) == 1:
        return paths[0] or origin or fallback
    if 0 <= (index := whole(found.getMetaValue("id_merge_index"), -1)) < len(paths):
        return paths[index]
    if origin not in paths:
        raise BaciqError(
            f"{name} merges several runs ({listing(paths, 3)}), but does not say which of them "
            "each identification belongs to (id_merge_index). Give the files before merging."
        )
    return origin


def groups_and_descriptions(
    proteins: Sequence[Any],
) -> tuple[list[tuple[str, ...]], dict[str, str]]:
    """Return the groups and descriptions in a list of ProteinIdentifications."""
    groups = [
        tuple(sorted(map(text, group.accessions)))
        for search in proteins
        for group in search.getIndistinguishableProteins() or search.getProteinGroups()
    ]
    descriptions = {
        text(hit.getAccession()): text(hit.getDescription())
        for search in proteins
        for hit in search.getHits()
    }
    return groups, descriptions


def identify_openms(
    hits: Iterable[Hit],
    proteins: Sequence[Any],
    peptides: Iterable[Any],
    settings: Settings,
    name: str,
) -> Identifications:
    """Return the accepted hits, with the groups and descriptions of the protein lists."""
    groups, descriptions = groups_and_descriptions(proteins)
    main = {text(found.getScoreType()): found.isHigherScoreBetter() for found in peptides}
    decoys = {
        text(hit.getAccession())
        for search in proteins
        for hit in search.getHits()
        if text(hit.getMetaValue("target_decoy")) == "decoy"
    }
    return identify(
        hits,
        settings,
        name,
        groups=groups,
        descriptions=descriptions,
        main_scores=main,
        decoy_proteins=decoys,
    )


def _modifications(sequence: Any) -> Iterator[Modification]:
    if sequence.hasNTerminalModification():
        yield 0, sequence.getNTerminalModification().getDiffMonoMass()
    for position in range(sequence.size()):
        residue = sequence[position]
        if residue.isModified():
            yield position + 1, residue.getModification().getDiffMonoMass()
    if sequence.hasCTerminalModification():
        yield sequence.size() + 1, sequence.getCTerminalModification().getDiffMonoMass()
