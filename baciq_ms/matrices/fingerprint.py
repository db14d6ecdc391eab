"""Peptide mass fingerprinting: which proteins have peptides of the measured masses."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from pyteomics import mass, parser

from ..errors import BaciqError, listing
from ..files.headers import header_key
from . import ENZYMES

_PROTON = 1.007276  # Da
_METHANETHIOL = "CH4S"  # what CNBr takes from a methionine, leaving homoserine lactone
_CARBAMIDOMETHYL = "C2H3NO"
_COLUMNS = [
    "protein",
    "n_matched",
    "n_peptides",
    "coverage",
    "mean_error",
    "matches",
    "description",
]


def find_enzyme(name: str) -> str:
    """Return our spelling of a cleavage agent.

    >>> find_enzyme("LysC"), find_enzyme("acid")
    ('lys-c', 'dilute-acid')
    """
    for known in ENZYMES:
        if header_key(name) in (header_key(known), known.removeprefix("dilute-")):
            return known
    raise BaciqError(f"--enzyme must be one of {listing(ENZYMES)}; got {name}.")


class Digest:
    """Cuts proteins with one agent and weighs the peptides as MH+."""

    def __init__(
        self, enzyme: str, *, average: bool = True, missed: int = 0, alkylated: bool = False
    ) -> None:
        def weigh(formula: object) -> float:
            return float(mass.Composition(formula).mass(average=average))

        enzyme = find_enzyme(enzyme)
        self._rule, self._missed = re.compile(ENZYMES[enzyme]), missed
        self._residues = dict.fromkeys("BXZ", np.nan)  # a peptide with these has no one mass
        self._residues |= {code: weigh(atoms) for code, atoms in mass.std_aa_comp.items()}
        self._residues["C"] += weigh(_CARBAMIDOMETHYL) if alkylated else 0.0
        self._ends = weigh("H2O") + _PROTON
        self._cut_loss = weigh(_METHANETHIOL) if enzyme == "cnbr" else 0.0

    def peptides(self, protein: str) -> list[tuple[int, str, float]]:
        """Return each peptide's first position, counted from 1, its sequence and its mass.

        >>> [(at, peptide, round(mh, 1)) for at, peptide, mh in Digest("CNBr").peptides("GMAK")]
        [(1, 'GM', 159.2), (3, 'AK', 218.3)]
        """
        pieces = set(parser.icleave(protein, self._rule, self._missed, regex=True))
        if protein.startswith("M"):  # cells often remove the first methionine
            pieces |= {(1, piece[1:]) for start, piece in pieces if start == 0 and piece[1:]}
        return [
            (start + 1, piece, weight - self._cut_loss * (start + len(piece) < len(protein)))
            for start, piece in sorted(pieces)
            for weight in [self._ends + sum(map(self._residues.__getitem__, piece))]
        ]


def rank_proteins(
    entries: Iterable[tuple[str, str]], masses: Sequence[float], tolerance: float, digest: Digest
) -> pd.DataFrame:
    """Rank proteins by how many masses they match, then by fewer peptides, then by the error."""
    measured = np.unique(masses)
    rows = []
    for header, protein in entries:
        if not (peptides := digest.peptides(protein)):
            continue
        errors = np.abs(measured[:, None] - [weight for _, _, weight in peptides])
        close = np.argwhere(errors <= tolerance)
        # Closest first. A peptide explains one mass, so that isotope peaks do not count twice.
        pairs: dict[int, int] = {}
        for index, at in sorted(close.tolist(), key=lambda pair: errors[pair[0], pair[1]]):
            if index not in pairs and peptides[at][1] not in (
                peptides[n][1] for n in pairs.values()
            ):
                pairs[index] = at
        if not pairs:
            continue
        matches = [(measured[index], *peptides[at]) for index, at in sorted(pairs.items())]
        covered = {start + step for _, start, piece, _ in matches for step in range(len(piece))}
        error = np.mean([errors[pair] for pair in pairs.items()])
        text = "; ".join("{0} = {3:.3f} at {1} {2}".format(*match) for match in matches)
        name, _, description = header.partition(" ")
        rows.append(
            (name, len(pairs), len(peptides), len(covered) / len(protein), error, text, description)
        )
    table = pd.DataFrame(rows, columns=_COLUMNS).sort_values(
        ["n_matched", "n_peptides", "mean_error"], ascending=[False, True, True], ignore_index=True
    )
    table.insert(0, "rank", table.index + 1)
    return table
