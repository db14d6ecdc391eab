"""Sequences and annotations of proteins: FASTA, GMT and UniProt's tables."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from ..errors import BaciqError, listing
from ..files.decoding import text_blocks
from ..files.headers import header_key
from ..files.numerals import is_missing
from ..files.sheet import Sheet, open_sheet
from ..reading.fasta import read_fasta
from ..reading.fields import PROTEIN
from ..reading.source import Source
from ..settings import Settings

_ENTRY = ("Entry", *PROTEIN, "gene")
_OTHER_NAMES = ("From", "Entry Name", "Gene Names (primary)", "Gene Names")
_LISTS = (
    *("Gene Ontology (biological process)", "Gene Ontology (cellular component)"),
    *("Gene Ontology (molecular function)", "Keywords", "term", "annotation"),
)
_ALL_GO = ("Gene Ontology (GO)", "Gene Ontology IDs")  # used where the three aspects are absent
_LOCATION, _SIGNAL = "Subcellular location [CC]", "Signal peptide"
_FEATURES = (_SIGNAL, "Transmembrane", "Glycosylation")  # having one at all is a term
_ABSENT = ("no", "n", "false", "f", "0", "0.0")
# "SIGNAL 1..22", the older "SIGNAL 1 22", or "1-22"; no end marked "?", "<" or ">".
_RANGE = re.compile(r"(?:SIGNAL\s+)?(\d+)(?:\.\.|-|\s)(\d+)\b")


def name_keys(name: str) -> list[str]:
    """Return the names under which a protein, or any member of a group, may be annotated.

    >>> name_keys("sp|P02768-2|ALBU_HUMAN; p1")
    ['P02768-2', 'P02768', 'ALBU_HUMAN', 'P1']
    """
    keys = []
    for part in re.split(r"[;,|]", name.upper()):
        if (key := part.strip()) not in ("", "SP", "TR"):
            isoform = re.fullmatch(r"([A-Z]\d[A-Z\d]{3}\d(?:[A-Z\d]{4})?)-\d+", key)
            keys += [key, isoform[1]] if isoform else [key]
    return keys


def _text(source: Source) -> str:
    return b"".join(text_blocks(source, [])).decode()


@dataclass
class Annotations:
    """All by ``name_keys``. A term is its source and its name; ranges count from 1."""

    terms: dict[str, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    genes: dict[str, set[tuple[str, str]]] = field(default_factory=lambda: defaultdict(set))
    signals: dict[str, tuple[int, int]] = field(default_factory=dict)
    sequences: dict[str, str] = field(default_factory=dict)


def read_annotations(paths: list[Any], fasta: Any, settings: Settings) -> Annotations:
    """Read GMT files and annotation tables, told apart by their first lines."""
    found = Annotations()
    for path in paths:
        source = Source(path, settings)
        if not (str(path).lower().endswith((".gmt", ".gmt.gz")) and _read_gmt(source, found)):
            sheet = open_sheet(source, expect=(*_ENTRY, *_LISTS)) if source.is_table else None
            if not (sheet is not None and _read_table(sheet, found)):
                _require_gmt(source, sheet, found)
    for header, sequence in read_fasta(fasta, settings) if fasta is not None else ():
        for key in name_keys(header.partition(" ")[0]):
            # An isoform also answers to its entry's name, but never in place of the entry.
            if key not in found.sequences or not re.search(r"-\d+\b", header.partition(" ")[0]):
                found.sequences[key] = sequence
    return found


def _require_gmt(source: Source, sheet: Sheet | None, found: Annotations) -> None:
    headed = sheet is not None and header_key(sheet.headers[0]) in map(header_key, _ENTRY)
    if headed or not _read_gmt(source, found):
        raise BaciqError(
            f"{source.name} is neither GMT (name, description and members, separated by tabs) nor "
            "a table with the column Entry and one of "
            f"{listing((*_LISTS, *_ALL_GO, _LOCATION, *_FEATURES))}."
        )


def _read_gmt(source: Source, found: Annotations) -> bool:
    rows = [line.split("\t") for line in _text(source).split("\n")]
    rows = [[cell.strip().strip('"') for cell in row] for row in rows if len(row) > 2]
    for name, _, *members in rows:
        for member in filter(None, members):
            # Enrichr follows a member with a comma and a weight.
            for key in name_keys(member.partition(",")[0]):
                found.terms[key].add((source.path.name if source.path else "", name))
    return bool(rows)


def _read_table(sheet: Sheet, found: Annotations) -> bool:
    entry = sheet.find(*_ENTRY)
    wanted = [*_LISTS, _LOCATION, *_FEATURES]
    if not sheet.find(*_LISTS[:3]) and (header := sheet.find(*_ALL_GO)):
        wanted.append(header)
    cells = {name: sheet.text(header) for name in wanted if (header := sheet.find(name))}
    if entry is None or not cells:
        return False
    aliases = [sheet.text(header) for name in _OTHER_NAMES[:2] if (header := sheet.find(name))]
    genes, sequences = (
        sheet.text(header) if (header := sheet.find(*names)) else [""] * len(sheet)
        for names in (_OTHER_NAMES[2:], ("Sequence",))
    )
    spellings: dict[tuple[str, str], str] = {}  # "Secreted" and "secreted." are one term
    for row, name in enumerate(sheet.text(entry)):
        terms = {
            (kind, spellings.setdefault((kind, term.casefold().rstrip(".")), term))
            for kind, texts in cells.items()
            for term in _terms(kind, texts[row])
        }
        keys = name_keys(";".join([name, *(column[row] for column in aliases)]))
        # Only the first gene name: the others are synonyms, which other genes may bear too.
        for gene in name_keys(genes[row].partition(" ")[0]):
            found.genes[gene] |= terms
        span = _RANGE.match(cells[_SIGNAL][row]) if _SIGNAL in cells else None
        for key in keys:
            found.terms[key] |= terms
            if span:
                found.signals[key] = int(span[1]), int(span[2])
            if sequences[row]:
                found.sequences[key] = sequences[row].upper()
    return True


def _terms(kind: str, cell: str) -> list[str]:
    if is_missing(cell):
        return []
    if kind in _FEATURES:
        return [] if cell.casefold() in _ABSENT else [kind]
    if kind != _LOCATION:
        return [term for part in cell.split(";") if (term := part.strip())]
    cell = re.sub(r"\{.*?\}|\[.*?\]:|Note=.*?(?=SUBCELLULAR LOCATION|$)", "", cell)
    parts = re.split(r"SUBCELLULAR LOCATION:|[.;,]", cell)
    return [term[0].upper() + term[1:] for part in parts if (term := part.strip())]
