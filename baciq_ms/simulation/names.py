"""Made-up proteins and peptides."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# No I, which search engines cannot tell from L; no C, M or P, which would call for modifications
# or block cleavage; K and R only end a peptide.
_INNER = np.frombuffer(b"ADEFGHLNQSTVWY", np.uint8)
_LAST = np.frombuffer(b"KR", np.uint8)
_SHORTEST, _LONGEST = 9, 18


def protein_names(count: int) -> NDArray[Any]:
    """Return accessions that no database holds, and that sort in order.

    >>> protein_names(2).tolist()
    ['SIM00001', 'SIM00002']
    """
    digits = max(5, len(str(count)))
    return np.array([f"SIM{number:0{digits}d}" for number in range(1, count + 1)], dtype=object)


def tryptic_peptides(count: int, rng: np.random.Generator) -> NDArray[Any]:
    """Return distinct random sequences that end in K or R."""
    found: dict[str, None] = {}
    while (wanted := count - len(found)) > 0:
        letters = rng.choice(_INNER, (wanted, _LONGEST))
        lengths = rng.integers(_SHORTEST, _LONGEST + 1, wanted)
        letters[np.arange(wanted), lengths - 1] = rng.choice(_LAST, wanted)
        letters[np.arange(_LONGEST) >= lengths[:, None]] = 0  # NumPy's strings end at a zero
        found.update(dict.fromkeys(letters.view(f"S{_LONGEST}").ravel().astype(str).tolist()))
    return np.array(list(found), dtype=object)
