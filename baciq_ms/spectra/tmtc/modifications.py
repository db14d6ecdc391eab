"""The elemental composition of a modification, from its name, accession or mass."""

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from pyteomics.mass import Composition, nist_mass

from .tags import TMT, TMTPRO, Family

#: The elements whose natural isotopes are modelled, in the order of ``Piece.atoms``.
ELEMENTS = ("C", "H", "N", "O", "S", "P")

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
    (TMT, 737, "tmt6plex", "tmt10plex", "tmt11plex"),
    (TMTPRO, 2016, "tmtpro", "tmt16plex", "tmt18plex", "tmtpro16plex", "tmtpro18plex"),
)
_MASS = re.compile(r"[+-]\d+(?:\.(\d*))?")
_ISOTOPE = re.compile(r"\((\d+)\)(\w+)")
_MASS_SLACK = 0.002  # Da; search engines differ in the last digits of a shift


class Piece(NamedTuple):
    """A part of a peptide: its mass, and its atoms of natural isotope abundance.

    A tag has a ``family`` and no atoms here, because its isotopes depend on the channel.
    """

    mass: float
    atoms: tuple[int, ...] = (0,) * len(ELEMENTS)
    family: Family | None = None


def piece_of(formula: Mapping[str, int]) -> Piece | None:
    """Return the piece of these atoms, or None for an element that is not modelled.

    A labelled atom, written ``(13)C``, adds its mass and no natural isotopes.
    """
    mass = 0.0
    for symbol, count in formula.items():
        labelled = _ISOTOPE.fullmatch(symbol)
        element, isotope = (labelled[2], int(labelled[1])) if labelled else (symbol, 0)
        if element not in ELEMENTS:
            return None
        mass += count * nist_mass[element][isotope][0]
    return Piece(mass, tuple(formula.get(element, 0) for element in ELEMENTS))


@cache
def modification(text: str) -> Piece | None:
    """Return what a ProForma modification adds, or None if that is not certain.

    >>> modification("+15.99") == modification("UNIMOD:35") == modification("Oxidation (M)")
    True
    >>> modification("+1234.5678") is None
    True
    """
    for spelling in text.split("|"):
        key = re.sub(r"^(u|obs):|#.*$| \(.*\)$", "", spelling.strip().lower())
        if shift := _MASS.fullmatch(key):
            decimals = len(shift[1] or "")
            found = _by_mass(float(key), max(10.0**-decimals * 0.6, _MASS_SLACK), _common())
            # Among all of Unimod, a mass with few decimals would match something by chance.
            if not found and decimals >= 3:
                found = _by_mass(float(key), _MASS_SLACK / 2, _unimod())
            if len(found) == 1:
                return found.pop()
        elif piece := _common().get(key) or _unimod().get(key):
            return piece
    return None


def _by_mass(mass: float, slack: float, known: Mapping[str, Piece | None]) -> set[Piece]:
    return {piece for piece in known.values() if piece and abs(piece.mass - mass) <= slack}


@cache
def _common() -> dict[str, Piece | None]:
    pieces = [piece_of(Composition(formula=row[0])) for row in _COMMON]
    pieces += [Piece(row[0].mass, family=row[0]) for row in _TAGS]
    return {
        str(key): piece
        for piece, (_, accession, *names) in zip(pieces, (*_COMMON, *_TAGS), strict=True)
        for key in (f"unimod:{accession}", *names)
    }


@cache
def _unimod() -> dict[str, Piece | None]:
    """Return the copy of Unimod that comes with pyOpenMS, by name and by accession."""
    import pyopenms

    database, known = pyopenms.ModificationsDB(), {}
    for index in range(database.getNumberOfModifications()):
        entry = database.getModification(index)
        counts = entry.getDiffFormula().getElementalComposition()
        if entry.getUniModAccession() and counts:
            piece = piece_of({_text(symbol): count for symbol, count in counts.items()})
            for key in (entry.getId(), entry.getUniModAccession()):
                known[_text(key).lower()] = piece
    return known


def _text(value: str | bytes) -> str:
    return value.decode() if isinstance(value, bytes) else value  # bytes before pyOpenMS 3.6
