"""The mixing matrix: where in the cluster the ions of each channel land.

An ion's extra neutrons sit either in what leaves (one reporter and its carbonyl) or in what stays
(the peptide, that tag's balancer and the other tags). The isolation window sees the sum of the
two; the cluster shows only the second. So, for a tag whose balancer has p heavy atoms,

    mixing[p + r] = stays[r] * sum over l of leaves[l] * transmission[r + l]

Distributions of neutrons are multiplied as Fourier transforms, which convolves them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyteomics.mass import nist_mass

from ...arrays import Floats, Ints
from ...peptides.unimod import ELEMENTS
from .lot import Lot
from .tags import CARBONYL, REPORTER, Family

#: Neutrons, beyond the nominal ones, in what stays and in what leaves; and in the whole precursor.
STAYS = np.arange(-3, 10)
LEAVES = np.arange(-2, 3)
ISOTOPES = np.arange(STAYS[0] + LEAVES[0], STAYS[-1] + LEAVES[-1] + 1)
#: The places of the cluster that are looked at, in neutrons above a balancer with no heavy atom.
POSITIONS = np.arange(STAYS[0], 8 + STAYS[-1] + 1)

_LENGTH = 32  # of the transforms; no peptide has weight 29 neutrons above its lightest form
_NEUTRON = np.exp(-2j * np.pi * np.arange(_LENGTH // 2 + 1) / _LENGTH)
_Transform = NDArray[np.complexfloating[Any, Any]]


def _transform(shares: Mapping[int, float]) -> _Transform:
    total = sum(shares.values())
    terms = [share / total * _NEUTRON**shift for shift, share in shares.items()]
    return np.asarray(np.sum(terms, axis=0))


def _natural(element: str) -> _Transform:
    isotopes = nist_mass[element]
    lightest = round(isotopes[0][0])
    return _transform({n - lightest: share for n, (_, share) in isotopes.items() if n and share})


_NATURAL = {element: _natural(element) for element in ELEMENTS}


def _part(
    atoms: Mapping[str, int], carbon_13: int, nitrogen_15: int, label: _Transform
) -> _Transform:
    heavy = {"C": carbon_13, "N": nitrogen_15}
    factors = [_NATURAL[name] ** (count - heavy.get(name, 0)) for name, count in atoms.items()]
    return np.asarray(np.prod(factors, axis=0) * label ** (carbon_13 + nitrogen_15))


def _shares(transform: _Transform, shifts: Ints) -> Floats:
    return np.maximum(np.fft.irfft(transform, _LENGTH)[..., shifts], 0)


class Mixing:
    """The isotopes of a kit's tags.

    Parameters
    ----------
    family
        TMT or TMTpro.
    channels
        The tags in each channel. Several count in equal parts.
    lot
        Their impurities.
    """

    def __init__(self, family: Family, channels: Sequence[Sequence[str]], lot: Lot) -> None:
        label = _transform({0: lot.enrichment, -1: 1 - lot.enrichment})
        self._sizes = [len(tags) for tags in channels]
        self._positions = [family.tags[tags[0]].position for tags in channels]
        leaving: list[_Transform] = []
        balancers: list[_Transform] = []
        for tag in (tag for tags in channels for tag in tags):
            heavy = family.tags[tag]
            reporter = _part(REPORTER, heavy.reporter_c, heavy.reporter_n, label)
            if tag in lot.reporters:
                shares = _shares(reporter, LEAVES)
                default = dict(zip(LEAVES.tolist(), shares / shares[LEAVES == 0], strict=True))
                reporter = _transform(default | lot.reporters[tag])
            leaving.append(reporter * _part(CARBONYL, heavy.carbonyl_c, 0, label))
            balancers.append(_part(family.balancer, heavy.balancer_c, heavy.balancer_n, label))
        if lot.pure:  # with pure reporters alone, the window would favour some channels
            leaving = balancers = [_transform({0: 1.0})] * len(leaving)
        self._balancers = np.array(balancers)
        self._whole = np.array(leaving) * self._balancers
        self._leaves = _shares(np.array(leaving), LEAVES)

    def staying(self, atoms: Ints, tags: Ints) -> Floats:
        """Return the chance of each of ``STAYS``: peptides by tags by shifts."""
        peptides = np.exp(atoms @ np.log([_NATURAL[element] for element in ELEMENTS]))
        counts, which = np.unique(tags, return_inverse=True)
        tagged = self._balancers * self._whole ** (counts - 1)[:, None, None]
        return _shares(peptides[:, None] * tagged[which], STAYS)

    def matrix(self, staying: Floats, transmission: Floats) -> Floats:
        """Return peptides by ``POSITIONS`` by channels, given the transmission of ``ISOTOPES``.

        A column sums to the share of that channel's ions that passed the window.
        """
        sliding = np.lib.stride_tricks.sliding_window_view(transmission, len(LEAVES), axis=1)
        passed = staying * (sliding @ self._leaves.T).transpose(0, 2, 1)
        matrix = np.zeros((len(staying), len(POSITIONS), len(self._sizes)))
        members = np.split(passed, np.cumsum(self._sizes)[:-1], axis=1)
        for channel, (position, tags) in enumerate(zip(self._positions, members, strict=True)):
            matrix[:, position : position + len(STAYS), channel] = tags.mean(axis=1)
        return matrix
