"""Whether two sets of proteins share more members than chance would give them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Overlap:
    """Counts within the background, and what follows from them.

    ``enrichment`` is the members' share of the hits over their share of the background; it is NaN
    where there are no hits or no members. ``p_value`` is the chance of at least ``n_shared``.
    """

    n_shared: int
    n_hits: int
    n_members: int
    n_background: int
    expected: float
    enrichment: float
    p_value: float


def overlap(hits: Iterable[str], members: Iterable[str], background: Iterable[str]) -> Overlap:
    """Test an overlap by the upper tail of the hypergeometric distribution.

    Hits and members outside the background could not have been drawn, and do not count.

    >>> result = overlap("ab", "abcz", "abcdef")
    >>> result.n_shared, result.n_members, result.enrichment, round(result.p_value, 3)
    (2, 3, 2.0, 0.2)
    """
    from scipy.stats import hypergeom

    # Sets are used as they are: one call per annotation term must not copy the background.
    pool = background if isinstance(background, set | frozenset) else set(background)
    drawn, marked = pool.intersection(hits), pool.intersection(members)
    shared = len(drawn & marked)
    expected = len(drawn) * len(marked) / len(pool) if pool else 0.0
    tail = hypergeom.sf(shared - 1, len(pool), len(marked), len(drawn)) if shared else 1.0
    enrichment = shared / expected if expected else math.nan
    return Overlap(shared, len(drawn), len(marked), len(pool), expected, enrichment, float(tail))
