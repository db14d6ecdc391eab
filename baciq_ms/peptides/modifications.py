"""Modified peptides, written as ProForma mass shifts."""

from collections.abc import Iterable, Mapping
from functools import cache

# Monoisotopic masses in Da.
PROTON = 1.00727647
HYDROGEN = 1.00782503
HYDROXYL = 17.00273965
ISOTOPE_STEP = 1.00335484  # 13C - 12C
ROUNDING = 0.01  # a hit's masses may have fewer decimals than the declared ones

#: A position (0 is the N-terminus, length + 1 the C-terminus) and a mass shift or a name.
Modification = tuple[int, float | str]
#: The position of a modification whose site the file does not give.
UNPLACED = -1


def proforma(peptide: str, modifications: Iterable[Modification]) -> str:
    """Write a peptide with its modifications.

    >>> proforma("PEMK", [(0, 229.162932), (3, 15.994915), (4, "Odd")])
    '[+229.1629]-PEM[+15.9949]K[Odd]'
    >>> proforma("PEMK", [(UNPLACED, 15.994915)])
    '[+15.9949]?PEMK'
    """
    sites = ["", *peptide, "", ""]
    for position, shift in modifications:
        site = min(max(position, UNPLACED), len(peptide) + 1)
        sites[site] += f"[{shift}]" if isinstance(shift, str) else f"[{shift:+.4f}]"
    start, *residues, end, unplaced = sites
    placed = "-".join(part for part in (start, "".join(residues), end) if part)
    return f"{unplaced}?{placed}" if unplaced else placed


def with_fixed(
    peptide: str, listed: Iterable[Modification], fixed: Mapping[str, float | str]
) -> list[Modification]:
    """Add the fixed modifications, by residue, "n" or "c", at the sites that have none.

    Proteome Discoverer lists the N-terminus's on the first residue. It is moved, not doubled.

    >>> with_fixed("AK", [(1, 229.2)], {"n": 229.2, "K": 229.2})
    [(0, 229.2), (2, 229.2)]
    """
    found = list(listed)
    if "n" in fixed and all(position for position, _ in found):
        first = [entry for entry in found if entry[0] == 1 and _alike(entry[1], fixed["n"])]
        if len(first) > peptide.startswith("K"):  # a lysine has one of its own
            found.remove(first[0])
    taken = {position for position, _ in found}
    sites = enumerate(f"n{peptide}c")
    return found + [(at, fixed[site]) for at, site in sites if site in fixed and at not in taken]


def _alike(one: float | str, other: float | str) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return abs(one - other) < ROUNDING


@cache
def residue_mass(letter: str) -> float:
    """Return the monoisotopic mass of an amino acid in a chain, or 0 for an ambiguous letter."""
    from pyteomics.mass import std_aa_mass

    return float(std_aa_mass.get(letter, 0.0))
