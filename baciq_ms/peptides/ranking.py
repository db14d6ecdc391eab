"""A search's hits, and which of a spectrum's is the best."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import nan

import numpy as np

from ..arrays import Bools, Floats, Ints


@dataclass(slots=True, kw_only=True)
class Hit:
    """A peptide that a search proposes for a spectrum.

    ``scan`` is -1 where the file gives none, ``retention_time`` is in seconds, ``decoy`` is what
    the file says (the proteins' names can say it too), and ``rejected`` marks a hit that the
    file's own filter turned down. ``native_id`` is the spectrum's identifier where that holds no
    scan number, such as ``frame=9 scan=40`` or ``index=7``. ``unnamed_proteins`` says that the
    file counts further proteins but names only one. ``site_probabilities`` is as in a table.
    """

    run: str
    scan: int
    peptide: str
    modified: str
    proteins: tuple[str, ...]
    scores: Mapping[str, float]
    charge: int = 0
    precursor_mz: float = nan
    retention_time: float = nan
    rank: int = 1
    decoy: bool = False
    rejected: bool = False
    native_id: str = ""
    unnamed_proteins: bool = False
    site_probabilities: str = ""


def _spectrum(hit: Hit) -> Hashable:
    if hit.native_id:
        return hit.run, hit.native_id, hit.scan, repr(hit.retention_time)
    if hit.scan >= 0:
        return hit.run, hit.scan
    return hit.run, repr(hit.retention_time), repr(hit.precursor_mz)


def top_ranked(hits: Iterable[Hit]) -> list[Hit]:
    """Return each spectrum's hits of the best rank, each with the proteins of its twins.

    Twins are one peptide listed once per protein, or peptides that differ only in I and L.
    """
    spectra: dict[Hashable, list[Hit]] = defaultdict(list)
    for hit in hits:
        spectra[_spectrum(hit)].append(hit)
    tops = []
    for rivals in spectra.values():
        twins: dict[str, list[Hit]] = defaultdict(list)
        for hit in rivals:
            twins[hit.peptide.replace("I", "L")].append(hit)
        best = min(hit.rank for hit in rivals)
        for alike in twins.values():
            leading = [hit for hit in alike if hit.rank == best]
            if leading and len(alike) > 1:
                targets = [hit for hit in alike if not hit.decoy]
                proteins = tuple(dict.fromkeys(p for hit in targets or alike for p in hit.proteins))
                leading = [replace(hit, proteins=proteins, decoy=not targets) for hit in leading]
            tops += leading
    return tops


def standing_of(count: int, q: Floats | None, score: Floats | None) -> Ints:
    """Return each hit's place by its q-value and then its score. Equal hits share a place.

    >>> standing_of(3, np.array([0.01, 0.0, 0.01]), None).tolist()
    [1, 0, 1]
    """
    keys = np.zeros((count, 2))
    if q is not None:
        keys[:, 0] = q
    if score is not None:
        keys[:, 1] = -score
    keys[np.isnan(keys)] = np.inf
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


def best_rows(hits: Sequence[Hit], decoy: Bools, standing: Ints) -> tuple[Ints, Bools]:
    """Return the best hit of each spectrum, and whether one of other proteins is as good.

    In a tie a decoy wins, which errs on the safe side, and then the first by sequence, so that
    the file's order decides nothing.
    """
    numbers: dict[Hashable, int] = {}
    spectrum = np.array([numbers.setdefault(_spectrum(hit), len(numbers)) for hit in hits])
    sequence = np.unique(np.array([hit.modified for hit in hits], object), return_inverse=True)[1]
    order = np.lexsort((sequence, ~decoy, standing, spectrum))
    best = order[np.unique(spectrum[order], return_index=True)[1]]
    winner, tied = best[spectrum], np.zeros(len(best), bool)
    for row in np.flatnonzero((standing == standing[winner]) & ~decoy[winner]).tolist():
        if row != winner[row] and set(hits[row].proteins).isdisjoint(hits[winner[row]].proteins):
            tied[spectrum[row]] = True
    return best, tied
