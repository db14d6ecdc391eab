"""FASTA files, and what they add to a table: the positions of peptides, and genes."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import BaciqError, listing
from ..files.decoding import text_blocks
from ..notes import Note
from ..settings import Settings
from ..table import SpectrumTable
from .source import Source

_GENE = re.compile(r"\b(?:GN=|gene_symbol:|gene=)([^\s\]]+)")
_DATABASES = {"sp", "tr", "gi", "ref", "gb", "emb", "dbj", "lcl", ""}


class _Entry(NamedTuple):
    sequence: str
    gene: str


def read_fasta(path: Any, settings: Settings) -> Iterator[tuple[str, str]]:
    """Yield each header and its sequence, in capitals."""
    from pyteomics import fasta

    source = Source(path, settings)
    text = b"".join(text_blocks(source, [])).decode().lstrip("\ufeff").strip()
    if not text.startswith((">", ";")) or "\n" not in text:
        raise BaciqError(f"{source.name} is no FASTA file: expected >name, then a sequence.")
    # pyteomics joins two headers in a row, so an entry without a sequence would rename the next.
    text = re.sub(r"(?m)^>.*\n\s*(?=>)", "", text)
    for header, sequence in fasta.FASTA(io.StringIO(text)):
        yield header, re.sub(r"[^A-Z]", "", sequence.upper())


def with_fasta(table: SpectrumTable, settings: Settings, notes: list[Note]) -> SpectrumTable:
    """Fill in ``peptide_start`` and ``gene``. A group's positions are those in its first member."""
    spectra, name = table.spectra, Source(settings.fasta, settings).name
    entries = _entries(settings)
    proteins = [protein for protein in pd.unique(spectra["protein"].to_numpy()) if protein]
    members = {
        protein: [_look_up(member, entries) for member in protein.strip("; ").split(";")]
        for protein in proteins
    }
    if not any(found[0] for found in members.values()):
        raise BaciqError(
            f"{name} has none of the proteins of {table.name} ({listing(proteins, 3)}). It has "
            f"{listing(entries, 3)}. Give the database of the search."
        )
    columns = [spectra[column].tolist() for column in ("protein", "peptide", "peptide_start")]
    cases = list(zip(*columns, strict=True))
    starts, moved, repeated = {}, set(), set()
    for case in set(cases):
        protein, peptide, stated = case
        entry = members[protein][0] if protein and peptide else None
        places = _places(peptide, entry.sequence) if entry else []
        starts[case] = places[0] if places and stated not in places else stated
        if stated and starts[case] != stated:
            moved.add(peptide)
        elif not stated and places[1:]:
            repeated.add(peptide)
    for peptides, what in (
        (moved, f"lie elsewhere in {name} than the input says, and are counted as in {name}"),
        (repeated, "occur more than once in their protein, and are placed where they first do"),
    ):
        if peptides and settings.by == "site":
            text = f"{len(peptides):,} peptides {what}: {listing(sorted(peptides), 3)}."
            notes.append(Note(text, warning=True))
    genes = {
        protein: "; ".join(entry.gene for entry in found if entry and entry.gene)
        for protein, found in members.items()
    }
    gene = spectra["gene"].where(spectra["gene"] != "", spectra["protein"].map(genes))
    start = np.array([starts[case] for case in cases], dtype=np.int64)
    return replace(table, spectra=spectra.assign(peptide_start=start, gene=gene))


def _entries(settings: Settings) -> dict[str, _Entry]:
    """Each entry under its identifier, and under the parts of it that no identifier takes."""
    whole: dict[str, _Entry] = {}
    parts: dict[str, _Entry] = {}
    for header, sequence in read_fasta(settings.fasta, settings):
        identifier, gene = "".join(header.split()[:1]), _GENE.search(header)
        entry = _Entry(sequence, gene[1] if gene else "")
        whole.setdefault(identifier, entry)
        # A decoy such as rev_sp|P04637|P53_HUMAN must not answer to its target's accession.
        if not re.match(r"(?i)(?:##|(?:rev\w*|decoy|xxx)[_-]).*\|", identifier):
            for part in _accessions(identifier):
                parts.setdefault(part, entry)
    return whole | {part: entry for part, entry in parts.items() if part not in whole}


def _accessions(identifier: str) -> list[str]:
    """Return P04637 and P53_HUMAN for sp|P04637|P53_HUMAN, and NP_000537 too for NP_000537.3."""
    parts = [part for part in identifier.split("|") if part not in _DATABASES]
    return [*parts, *(re.sub(r"(?<=\d{5})\.\d+$", "", part) for part in parts)]


def _look_up(protein: str, entries: dict[str, _Entry]) -> _Entry | None:
    identifier = "".join(protein.split()[:1])
    if identifier in entries:
        return entries[identifier]
    # Not by an entry's name, which an isoform shares with its canonical sequence.
    own = _accessions(identifier)[:1]
    return next((entries[name] for name in _accessions("".join(own)) if name in entries), None)


def _places(peptide: str, sequence: str) -> list[int]:
    """Where a peptide begins, from 1. A search cannot tell I from L."""
    if peptide not in sequence:
        peptide, sequence = peptide.replace("I", "L"), sequence.replace("I", "L")
    places = [sequence.find(peptide) + 1]
    while places[-1]:
        places.append(sequence.find(peptide, places[-1]) + 1)
    return places[:-1]
