"""The mass and the atoms of a modification, from its name, accession or mass."""

import os
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

#: The elements whose natural isotopes are modelled, in the order of ``Piece.atoms``.
ELEMENTS = ("C", "H", "N", "O", "S", "P")
#: What search engines add for one tag, in Da.
TAG_MASSES = {"TMT": 229.162932, "TMTpro": 304.207146, "iTRAQ4": 144.102063}

# These are settled here because they are written with few decimals, or under other names.
# Each row: formula, Unimod accession, names.
_COMMON = (
    ("C2H2O", 1, "acetyl", "acetylation"),
    ("C2H3NO", 4, "carbamidomethyl", "carbamidomethylation"),
    ("CHNO", 5, "carbamyl"),
    ("H-1N-1O", 7, "deamidated", "deamidation"),
    ("HO3P", 21, "phospho", "phosphorylation"),
    ("H-2O-1", 27, "glu->pyro-glu"),
    ("H-3N-1", 28, "gln->pyro-glu"),
    ("CH2", 34, "methyl"),
    ("O", 35, "oxidation"),
    ("C2H4", 36, "dimethyl"),
    ("CH2S", 39, "methylthio"),
    ("C6H7NO2", 108, "nethylmaleimide", "nem"),
    ("C4H6N2O2", 121, "gg", "glygly"),
)
_TAGS = (
    ("TMT", 737, "tmt6plex", "tmt10plex", "tmt11plex"),
    ("TMTpro", 2016, "tmtpro", "tmt16plex", "tmt18plex", "tmtpro16plex", "tmtpro18plex"),
)
# pyOpenMS's copy of PSI-MOD is older than these entries. Each has the Unimod name of its range.
_NEWER_PSI_MOD = (
    (range(1485, 1513), "itraq4plex"),
    ((1518, 1709), "itraq4plex"),
    ((1526, 1712, *range(1528, 1564)), "itraq8plex"),
    ((1715, *(n for n in range(1720, 1767) if n % 8 != 7)), "tmt6plex"),
    ((1060,), "carbamidomethyl"),
)
_MASS = re.compile(r"[+-]\d+(?:\.(\d*))?")
_ISOTOPE = re.compile(r"\((\d+)\)(\w+)")
_MASS_SLACK = 0.002  # Da; search engines differ in the last digits of a shift


class Piece(NamedTuple):
    """A part of a peptide.

    Attributes
    ----------
    mass
        Monoisotopic, in Da.
    atoms
        Its ``ELEMENTS`` of natural isotope abundance; None if it has other elements too.
    tag
        "TMT" or "TMTpro" for a tag, which has no atoms here: its isotopes depend on the channel.
    """

    mass: float
    atoms: tuple[int, ...] | None = (0,) * len(ELEMENTS)
    tag: str = ""


def piece_of(formula: Mapping[str, int], mass: float | None = None) -> Piece:
    """Return the piece of these atoms. A labelled one, ``(13)C``, has no natural isotopes."""
    from pyteomics.mass import nist_mass

    total = 0.0
    for symbol, count in formula.items():
        labelled = _ISOTOPE.fullmatch(symbol)
        element, isotope = (labelled[2], int(labelled[1])) if labelled else (symbol, 0)
        if element not in ELEMENTS:
            return Piece(mass or 0.0, None)
        total += count * nist_mass[element][isotope][0]
    return Piece(total, tuple(formula.get(element, 0) for element in ELEMENTS))


@cache
def resolve(text: str) -> Piece | None:
    """Return what a modification adds, or None if that is not certain.

    Parameters
    ----------
    text
        As ProForma writes it between brackets: a name, an accession of Unimod or PSI-MOD, or a
        signed mass.

    Examples
    --------
    >>> resolve("+15.99") == resolve("UNIMOD:35") == resolve("Oxidation (M)")
    True
    >>> resolve("+1234.5678") is None
    True
    """
    for spelling in text.split("|"):
        key = re.sub(r"^(u|m|obs):|#.*$| \(.*\)$", "", spelling.strip().lower())
        if shift := _MASS.fullmatch(key):
            decimals = len(shift[1] or "")
            found = _by_mass(float(key), max(10.0**-decimals * 0.6, _MASS_SLACK), _common())
            # Among all of Unimod, a mass with few decimals would match something by chance.
            if not found and decimals >= 3:
                found = _by_mass(float(key), _MASS_SLACK / 2, _unimod())
            if len(found) == 1:
                return found.pop()
        elif piece := _psi_mod(key) or _common().get(key) or _unimod().get(key):
            return piece
    return None


def shift_of(name: str) -> float | str:
    """Return the mass shift of a modification's name or accession, or the name if unknown."""
    piece = resolve(name)
    return name if piece is None else piece.mass


def _by_mass(mass: float, slack: float, known: Mapping[str, Piece]) -> set[Piece]:
    return {piece for piece in known.values() if piece.atoms and abs(piece.mass - mass) <= slack}


def _psi_mod(key: str) -> Piece | None:
    if not (match := re.fullmatch(r"(?:psi-)?mod:(\d{1,5})", key)):
        return None
    for numbers, name in _NEWER_PSI_MOD:
        if int(match[1]) in numbers:
            return resolve(name)
    mass = _psi_mod_masses().get(int(match[1]))
    return None if mass is None else resolve(f"{mass:+.6f}") or Piece(mass, None)


@cache
def _psi_mod_masses() -> dict[int, float]:
    """Return the mass shifts in the copy of PSI-MOD that comes with pyOpenMS."""
    try:
        import pyopenms
    except ImportError:  # tables must not need it
        return {}

    path = Path(pyopenms.File.getOpenMSDataPath(), "CHEMISTRY", "PSI-MOD.obo")
    masses = {}
    for term in path.read_text(errors="replace").split("\nid: MOD:")[1:]:
        if shift := re.search(r'DiffMono: "(-?\d+\.\d+)"', term):
            masses[int(term[:5])] = float(shift[1])
    return masses


@cache
def _common() -> dict[str, Piece]:
    from pyteomics.mass import Composition

    pieces = [piece_of(Composition(formula=row[0])) for row in _COMMON]
    pieces += [Piece(TAG_MASSES[row[0]], tag=row[0]) for row in _TAGS]
    return {
        str(key): piece
        for piece, (_, accession, *names) in zip(pieces, (*_COMMON, *_TAGS), strict=True)
        for key in (f"unimod:{accession}", *names)
    }


@cache
def _unimod() -> dict[str, Piece]:
    """Return the copy of Unimod that comes with pyOpenMS, by name and by accession."""
    try:
        import pyopenms
    except ImportError:  # tables must not need it
        return {}

    database, known = pyopenms.ModificationsDB(), {}
    for index in range(database.getNumberOfModifications()):
        entry = database.getModification(index)
        atoms = entry.getDiffFormula().getElementalComposition()
        counts = {os.fsdecode(symbol): n for symbol, n in atoms.items()}  # bytes before 3.6
        if entry.getUniModAccession() and counts:
            piece = _common().get(entry.getId().lower()) or piece_of(
                counts, entry.getDiffMonoMass()
            )
            for key in (entry.getFullName(), entry.getId(), entry.getUniModAccession()):
                known[key.lower()] = piece
    return known
