"""Modified peptides, written as ProForma mass shifts."""

from collections.abc import Iterable
from functools import cache

# Monoisotopic masses in Da.
PROTON = 1.00727647
HYDROGEN = 1.00782503
HYDROXYL = 17.00273965
ISOTOPE_STEP = 1.00335484  # 13C - 12C

#: A position (0 is the N-terminus, length + 1 the C-terminus) and a mass shift or a name.
Modification = tuple[int, float | str]


def proforma(peptide: str, modifications: Iterable[Modification]) -> str:
    """Write a peptide with its modifications.

    >>> proforma("PEMK", [(0, 229.162932), (3, 15.994915), (4, "Odd")])
    '[+229.1629]-PEM[+15.9949]K[Odd]'
    """
    sites = ["", *peptide, ""]
    for position, shift in modifications:
        site = min(max(position, 0), len(peptide) + 1)
        sites[site] += f"[{shift}]" if isinstance(shift, str) else f"[{shift:+.4f}]"
    return "-".join(part for part in (sites[0], "".join(sites[1:-1]), sites[-1]) if part)


@cache
def residue_mass(letter: str) -> float:
    """Return the monoisotopic mass of an amino acid in a chain, or 0 for an ambiguous letter."""
    from pyteomics.mass import std_aa_mass

    return float(std_aa_mass.get(letter, 0.0))


@cache
def shift_of(name: str) -> float | str:
    """Return the mass shift of a Unimod name or accession, or the name if it is unknown."""
    import pyopenms

    known = pyopenms.ModificationsDB().searchModifications(name.replace("UNIMOD:", "UniMod:"))
    return next((float(site.getDiffMonoMass()) for site in known), name)
