"""Where a modification sits on a peptide, how sure that is, and the name of such a site."""

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from .modifications import UNPLACED
from .unimod import TAG_MASSES, resolve

_MARKED = re.compile(r"([A-Z]*)(-?)((?:\[[^\]]*\])+)(\??)")
_MASS = re.compile(r"[+-]?\d+(?:\.(\d*))?")
_PROBABILITY = re.compile(r"[A-Z](\d+):(\d[\d.]*(?:e-?\d+)?)(?:;|$)")
_MASS_SLACK = 0.003  # Da; a third of the distance from phospho to sulfo
#: A residue with less probability is not named among the candidates of an ambiguous site.
_LEAST_CANDIDATE = 0.1
_OTHER_NAMES = {"ubiquitin": "gg", "ubiquitination": "gg", "digly": "gg", "methylation": "methyl"}


class Sites(NamedTuple):
    """The positions in a peptide that are surely modified, and ``doubtful`` more in ``candidates``.

    Residues count from 1. The termini are 0 and the length plus 1.
    """

    sure: tuple[int, ...]
    doubtful: int = 0
    candidates: tuple[int, ...] = ()


def modifications_of(modified: str) -> list[tuple[int, str]]:
    """Return the position and the name of each modification in ProForma.

    >>> modifications_of("[Phospho]?[TMT]-AS[+79.9663]K-[Amidated]")
    [(-1, 'Phospho'), (0, 'TMT'), (2, '+79.9663'), (4, 'Amidated')]
    """
    found, length = [], 0
    for residues, terminal, names, unplaced in _MARKED.findall(modified):
        length += len(residues)
        position = UNPLACED if unplaced else length + len(terminal)
        for name in names[1:-1].split("]["):
            found.append((position, name))
    return found


@cache
def is_modification(written: str, wanted: str) -> bool:
    """Tell whether a name or a mass means the wanted modification, alone or with a tag on it.

    >>> [is_modification(name, "phospho") for name in ("+79.9663", "UNIMOD:21", "+79.9568")]
    [True, True, False]
    """
    wanted = _OTHER_NAMES.get(wanted.casefold(), wanted)
    if len(wanted) == 1:  # a sign, such as the # of S#
        wanted = f"INFO:sign {ord(wanted)}"
    if written.casefold() == wanted.casefold():
        return True
    one, other = _mass(written), _mass(wanted)
    if one is None or other is None:
        return False
    slack = max(one[1], other[1])
    return any(abs(one[0] - other[0] - tag) <= slack for tag in (0, *TAG_MASSES.values()))


def _mass(name: str) -> tuple[float, float] | None:
    """The shift of a name or a number, and how far the true one may be from it."""
    if number := _MASS.fullmatch(name):
        return float(name), max(0.6 * 10.0 ** -len(number[1] or ""), _MASS_SLACK)
    piece = None if name.startswith("INFO:") else resolve(name)
    return None if piece is None else (piece.mass, _MASS_SLACK)


def probabilities_of(cell: str, peptide: str, residues: Collection[str]) -> dict[int, float]:
    """Read a cell of ``site_probabilities``, as far as it speaks of these residues."""
    found: dict[int, float] = {}
    for number, probability in _PROBABILITY.findall(cell):
        position = int(number)
        if peptide[position - 1 : position] in residues:
            found[position] = max(float(probability), found.get(position, 0))
    return found


def localise(count: int, probabilities: dict[int, float], threshold: float) -> Sites:
    """Place ``count`` modifications on the residues that reach the threshold and beat the rest.

    >>> localise(2, {1: 0.99, 4: 0.6, 5: 0.4, 9: 0.01}, 0.75)
    Sites(sure=(1,), doubtful=1, candidates=(4, 5))
    """
    ranked = sorted(probabilities, key=probabilities.__getitem__, reverse=True)
    rival = probabilities[ranked[count]] if len(ranked) > count else 0
    sure = [at for at in ranked if probabilities[at] >= threshold and probabilities[at] > rival]
    if not (doubtful := count - len(sure)):
        return Sites(tuple(sorted(sure)))
    rest = ranked[len(sure) :]
    least = min([_LEAST_CANDIDATE, *(probabilities[at] for at in rest[:doubtful])])
    candidates = sorted(at for at in rest if probabilities[at] >= least)
    return Sites(tuple(sorted(sure)), doubtful, tuple(candidates))


def site_name(peptide: str, sites: Sites, start: int) -> str:
    """Name the sites of a peptide whose first residue has the number ``start``.

    >>> site_name("SAATSK", Sites((1,)), 15), site_name("SAATSK", Sites((1,), 1, (4, 5)), 15)
    ('S15', 'S15+T18/S19?')
    """

    def residue(position: int) -> str:
        inner = min(max(position, 1), len(peptide))
        name = f"{peptide[inner - 1]}{start + inner - 1}"
        if position == inner:
            return name
        return f"{name}(N-term)" if position == 0 else f"{name}(C-term)"

    parts = [residue(position) for position in sites.sure]
    if sites.doubtful:
        among = "/".join(map(residue, sites.candidates or range(1, len(peptide) + 1)))
        parts.append(f"{among}?" if sites.doubtful == 1 else f"{sites.doubtful}x({among})?")
    return "+".join(parts)


def positions_in(site: str) -> list[int]:
    """Return the positions in the protein that a site's name gives.

    >>> positions_in("S15+2x(T18/S19/S20)?"), positions_in("S2 in ASK"), positions_in("15")
    ([15, 18, 19, 20], [], [15])
    """
    if " in " in site:
        return []
    numbers = re.findall(r"(?:^|(?<![A-Za-z\d])p?[A-Z](?:[a-z]{2})?)(\d{1,5})(?![\dx])", site)
    return [int(number) for number in numbers]
