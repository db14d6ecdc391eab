"""Co-isolated and wrong peptides, made as an instrument makes them and not as the model has them.

The model takes a peptide's share of background from a logit-normal distribution around one
background profile. Here each peptide is isolated with a few particular others, in a gamma-
distributed amount that changes from spectrum to spectrum, and their ions are added to its own.
"""

import numpy as np

from ..arrays import Floats, Ints

_NEIGHBOURS = 4
_AMOUNT_SHAPE, _SPECTRUM_SHAPE = 1.5, 8.0  # gamma shapes: between peptides, and within one
_PURITY_ERROR = 1.0  # SD in logit: the survey scan sees only part of what is isolated


def wrong_sources(peptide: Ints, protein: Ints, share: float, rng: np.random.Generator) -> Ints:
    """Return the protein that each spectrum truly comes from."""
    wrong = rng.random(peptide.max() + 1) < share
    return np.where(wrong[peptide], rng.choice(protein, len(wrong))[peptide], protein)


def add_background(
    counts: Ints,
    profiles: Floats,
    plex: Ints,
    protein: Ints,
    peptide: Ints,
    share: float,
    rng: np.random.Generator,
) -> tuple[Ints, Floats]:
    """Return the counts with co-isolated ions, and the purity that a search would report.

    ``profiles`` is plexes by proteins by channels. A spectrum of median signal has about ``share``
    of background, and a weaker one has more.
    """
    peptides, own = peptide.max() + 1, counts.sum(axis=1)
    neighbours = rng.choice(protein, (peptides, _NEIGHBOURS))
    parts = rng.dirichlet(np.ones(_NEIGHBOURS), peptides)
    profile = np.einsum("ij,ijk->ik", parts[peptide], profiles[plex[:, None], neighbours[peptide]])
    amount = rng.gamma(_AMOUNT_SHAPE, 1 / _AMOUNT_SHAPE, peptides)[peptide]
    amount *= rng.gamma(_SPECTRUM_SHAPE, 1 / _SPECTRUM_SHAPE, len(own))
    ions = amount * share / (1 - share) * np.sqrt(own * np.median(own))
    purity = own / (own + ions * rng.lognormal(0, _PURITY_ERROR, len(own)))
    return counts + rng.poisson(ions[:, None] * profile), purity
