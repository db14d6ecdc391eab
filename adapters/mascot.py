"""Mascot's CSV export: sections of parameters, then matches with labelled values after them."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import takewhile

import pandas as pd

from baciq_ms import adapter
from baciq_ms.adapter import BaciqError, Fields, Settings, Source, SpectrumTable, each, header_key

KIND = "table"

_TEXT = {
    "protein": ("prot_acc",),
    "description": ("prot_desc",),
    "peptide": ("pep_seq",),
    "positions": ("pep_var_mod_pos",),
    "unique": ("pep_isunique",),
    "title": ("pep_scan_title",),
}
_NUMBERS = {
    "charge": ("pep_exp_z",),
    "precursor_mz": ("pep_exp_mz",),
    "peptide_start": ("pep_start",),
    "rank": ("pep_rank",),
    "score": ("pep_score",),
    "expect": ("pep_expect",),
}
FORMAT = adapter.TableFormat(signs=(), text=_TEXT, numbers=_NUMBERS, reporters={"": "intensity"})
_is_tag = lru_cache(maxsize=256)(adapter.tag_name)
_FIXED, _VARIABLE = "fixedmodifications", "variablemodifications"
#: Each section's rows, by the key of its title.
Sections = dict[str, list[list[str]]]


def detect(source: Source) -> int:
    """Know the header of the matches, however far down it stands."""
    return 3 if source.is_table and any(map(_is_header, source.sheet.first_rows)) else 0


def _is_header(row: list[str]) -> bool:
    return any(cell.strip()[:4].lower() == "prot" and header_key(cell) == "protacc" for cell in row)


def _is_title(row: list[str]) -> bool:
    return len(row) > 1 and "-----" in row[1]


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the significant matches of the protein hits."""
    rows = iter(source.sheet.raw_rows())
    sections: Sections = {}
    section: list[list[str]] = []
    while not _is_header(row := [cell.strip() for cell in next(rows)]):
        if _is_title(row):
            section = sections.setdefault(header_key(row[0]), [])
        elif len(row) > 1:
            section.append(row)
    sheet = source.sheet.reshaped(_matches(list(filter(None, row)), rows, source.name))
    sheet.require("pep_seq", hint="Export the peptide matches too.")
    channels, unit = FORMAT.channels(sheet, settings)
    fields = adapter.read_fields(sheet, _TEXT, _NUMBERS, list(channels))
    signal = adapter.read_signal(sheet, list(channels), signed=True)
    _apply(sections, fields)
    return FORMAT.table(sheet, fields, signal, list(channels.values()), unit, settings)


def _matches(header: list[str], rows: Iterator[list[str]], name: str) -> pd.DataFrame:
    """Return the wanted columns, and one for each tag that labels a value, as "126",4497 does."""
    keys = list(map(header_key, header))
    wanted = [header_key(names[0]) for names in (_TEXT | _NUMBERS).values()]
    places = {key: keys.index(key) for key in wanted if key in keys}
    places |= {cell: at for at, cell in enumerate(header) if adapter.tag_name(cell)}
    matches, protein, has_ratios = [], dict[str, str](), False
    tag_sets: set[frozenset[str]] = set()
    for row in takewhile(lambda row: not _is_title(row), rows):
        match = {key: row[at].strip() if at < len(row) else "" for key, at in places.items()}
        if match["protacc"] != protein.get("protacc") and match["protacc"]:
            protein = {key: cell for key, cell in match.items() if key.startswith("prot")}
        values = _labelled(row[len(header) :])
        tag_sets.add(frozenset(values))
        has_ratios |= any("/" in cell for cell in row[len(header) :])
        if match.get("pepseq", True):  # old versions describe a protein in its first row only
            matches.append(match | protein | values)
    frame = pd.DataFrame(matches, columns=None if matches else list(places))
    if len(tag_sets - {frozenset()}) > 1:
        raise BaciqError(
            f"{name}: the matches differ in their tags, so the file was edited or cut off. Export "
            "it again."
        )
    if has_ratios and not any(map(adapter.tag_name, frame.columns)):
        raise BaciqError(
            f"{name} has Mascot's ratios, but not the intensities behind them. Export it again "
            "with Raw peptide match data and Peptide quantitation."
        )
    return frame


def _labelled(cells: list[str]) -> dict[str, str]:
    """Return the value behind each tag. A value may look like a tag, so labels skip theirs."""
    values, rest = {}, iter(cells)
    for cell in rest:
        if "summary" in cell:  # of the protein
            break
        if _is_tag(cell):
            values[cell.strip()] = next(rest, "")
        elif "/" in cell or cell == "emPAI":
            next(rest, "")
    return values


def _apply(sections: Sections, fields: Fields) -> None:
    """Use the parameters: the threshold, the databases and the modifications."""
    stated = {header_key(row[0]): row[1] for rows in sections.values() for row in rows}
    threshold = stated.get("significancethreshold", "").replace(",", ".")
    if "expect" in fields and re.fullmatch(r"\d*\.?\d+", threshold):
        fields["insignificant"] = fields["expect"] > 1.05 * float(threshold)  # it has two digits
    # With several databases, an accession starts with the number of its own, as in 2::P02768.
    numbers = re.findall(r"(\d+::)\S*(?:crap|contam)", stated.get("database", ""), re.I)
    proteins = fields["protein"]
    fields["contaminant"] = each(lambda name: name.startswith(tuple(numbers)), proteins, kind=bool)
    fields["protein"] = each(lambda name: re.sub(r"^\d+::", "", name), proteins)
    if "title" in fields:
        fields["title"] = each(lambda title: title.replace("~", '"'), fields["title"])
    variable = {row[0]: row[1].partition(" (")[0] for row in sections.get(_VARIABLE, ())}
    fixed = _fixed(sections.get(_FIXED, ()))

    def modified(peptide: str, positions: str) -> str:
        marks = enumerate(positions.replace(".", ""))
        sites = [(at, _variable(mark, variable)) for at, mark in marks if mark != "0"]
        return adapter.proforma(peptide, adapter.with_fixed(peptide, sites, fixed))

    if "positions" in fields:
        fields["modified"] = each(modified, fields["peptide"], fields["positions"])


def _variable(mark: str, names: dict[str, str]) -> str:
    """Name a mark of 1.00200.0. After 9 they go on with A."""
    number = str(int(mark, 36)) if mark.isascii() and mark.isalnum() else mark
    return names.get(mark) or names.get(number) or f"INFO:variable {number}"


def _fixed(rows: Sequence[list[str]]) -> dict[str, str]:
    """Return names by residue, "n" or "c", from such as "TMT6plex (N-term)"."""
    fixed: dict[str, str] = {}
    for row in rows:
        if match := re.fullmatch(r"(.+) \((?:([NC])-term|([A-Z]+))\)", row[1]):
            fixed |= dict.fromkeys(match[3] or match[2].lower(), match[1])
    return fixed
