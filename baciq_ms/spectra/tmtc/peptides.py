"""A peptide's atoms and tags, checked against the mass of its precursor."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pyteomics.mass import std_aa_comp

from ...peptides.modifications import ISOTOPE_STEP
from ...peptides.unimod import Piece, piece_of, resolve
from .tags import FAMILIES, Family

_BRACKET = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]")
_WATER = {"H": 2, "O": 1}
_RESIDUES = {letter: piece_of(atoms) for letter, atoms in [*std_aa_comp.items(), ("water", _WATER)]}
#: Fixed modifications of cysteine that tables leave out.
_ALKYLATIONS = ("carbamidomethyl", "nethylmaleimide", "methylthio")
# The check is for a missing modification, so it is as wide as a lax search.
_PRECURSOR_TOLERANCE = 50e-6
_ISOTOPE_ERRORS = range(-1, 5)


class Peptide(NamedTuple):
    """``mass`` is neutral, monoisotopic and includes the tags; ``atoms`` leaves them out."""

    mass: float
    atoms: tuple[int, ...]
    tags: int
    family: Family | None


class _Written(NamedTuple):
    peptide: Peptide
    free_amines: int
    free_cysteines: int


def compose(modified: str, precursor_mass: float, families: Sequence[Family]) -> Peptide | str:
    """Return the tagged peptide that has this neutral mass, or the reason why there is none.

    Tables often leave out fixed modifications. Tags and an alkylation of cysteine are added only
    if the sequence as written misses the precursor's mass and just one addition meets it.

    >>> compose("ASNEDGDIK", 1405.746, FAMILIES).tags
    2
    >>> compose("ASNEDGDIK", 1421.741, FAMILIES)
    'precursor mass not explained by the sequence and its modifications'
    """
    written = _parse(modified)
    if written is None:
        return "unknown modifications or residues"
    peptide = written.peptide
    if isotope_error(peptide.mass, precursor_mass) is None:
        errors = [
            (isotope_error(one.mass, precursor_mass), one)
            for one in _completions(written, families)
        ]
        fitting = [one for error, one in errors if error is not None]
        # Four TMT tags weigh as much as three of TMTpro and four isotopes.
        fitting = [one for error, one in errors if error == 0] or fitting
        if len(fitting) != 1:
            return "precursor mass not explained by the sequence and its modifications"
        peptide = fitting[0]
    return peptide if peptide.tags else "peptides without a TMT or TMTpro tag"


def isotope_error(mass: float, precursor_mass: float) -> int | None:
    """Return which isotope of a peptide the precursor is, or None if it is none of them."""
    isotope = round((precursor_mass - mass) / ISOTOPE_STEP)
    close = abs(precursor_mass - mass - isotope * ISOTOPE_STEP) <= _PRECURSOR_TOLERANCE * mass
    return isotope if close and isotope in _ISOTOPE_ERRORS else None


@lru_cache(maxsize=4096)
def _parse(modified: str) -> _Written | None:
    # Fixed modifications in <...> are found again from the mass; /2 is a charge.
    text = re.sub(r"^(<[^<>]*>)+|/\d+$", "", modified)
    outline = _BRACKET.sub("*", text)
    if not re.fullmatch(r"[*?-]*[A-Z][A-Z*-]*", outline):
        return None
    pieces = [resolve(name) for name in _BRACKET.findall(text)]
    pieces += [_RESIDUES.get(letter) for letter in (*filter(str.isalpha, outline), "water")]
    counts = Counter(piece for piece in pieces if piece and piece.atoms)
    families = [one for one in FAMILIES if any(piece.tag == one.name for piece in counts)]
    if counts.total() < len(pieces) or len(families) > 1:
        return None
    times = np.array(list(counts.values()))
    peptide = Peptide(
        mass=sum(piece.mass * count for piece, count in counts.items()),
        atoms=tuple((times @ np.array([piece.atoms for piece in counts])).tolist()),
        tags=sum(count for piece, count in counts.items() if piece.tag),
        family=families.pop() if families else None,
    )
    if min(peptide.atoms) < 0:
        return None
    amines = outline.count("K") - outline.count("K*") + (outline[0] != "*")
    return _Written(peptide, amines, outline.count("C") - outline.count("C*"))


def _completions(written: _Written, families: Sequence[Family]) -> Iterator[Peptide]:
    peptide, amines, cysteines = written
    alkylations = [resolve(name) for name in _ALKYLATIONS] if cysteines else []
    for alkyl in filter(None, [Piece(0.0), *alkylations]):
        mass = peptide.mass + cysteines * alkyl.mass
        atoms = tuple(np.add(peptide.atoms, cysteines * np.array(alkyl.atoms)).tolist())
        yield peptide._replace(mass=mass, atoms=atoms)
        for family in [peptide.family] if peptide.family else families:
            for added in range(1, amines + 1):
                yield Peptide(mass + added * family.mass, atoms, peptide.tags + added, family)
