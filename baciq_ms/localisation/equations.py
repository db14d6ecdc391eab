"""The equations of the subcellular spatial razor, under the numbers and names of its text.

    St = f_u Sn + (1 - f_u) Sc,    f_s = f_u Sn / St

Sn, Sc and St are ratios of stimulated over unstimulated cells: in the nucleus, the cytoplasm and
in total. Nothing here is clipped.
"""

import numpy as np

from ..arrays import Bools, Floats

_EQUAL = 1e-9  # relative; below it the difference between two ratios is rounding


def alike(first: Floats, second: Floats) -> Bools:
    """Tell which ratios are equal but for rounding."""
    return np.isclose(first, second, rtol=_EQUAL, atol=0)


def nuclear_fractions(sn: Floats, sc: Floats, st: Floats) -> tuple[Floats, Floats]:
    """Equation 2: the share in the nucleus, unstimulated and stimulated. NaN where Sn = Sc.

    >>> nuclear_fractions(np.array([3.0]), np.array([0.5]), np.array([1.0]))
    (array([0.2]), array([0.6]))
    """
    f_u = (st - sc) / np.where(alike(sn, sc), np.nan, sn - sc)
    return f_u, f_u * sn / st


def distribution_plane(sn: Floats, sc: Floats, st: Floats) -> tuple[Floats, Floats]:
    """Equation 3: Sn/St = f_s/f_u and Sc/St = (1 - f_s)/(1 - f_u), both free of abundance."""
    return sn / st, sc / st


def corrected_total(sn: Floats, sc: Floats, rt: Floats, r: float) -> Floats:
    """Equation 4: St* from the apparent total Rt of a sample with ``r`` times too much nucleus.

    The printed form is reduced here to what it is, a weighted mean of Sn and Sc, which keeps its
    digits as they approach each other. Where they are equal, St* is Rt.

    >>> corrected_total(np.array([3.0]), np.array([0.5]), np.array([1.75]), 4)
    array([1.])
    """
    nuclear, cytoplasmic = rt - sc, r * (sn - rt)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = (sn * nuclear + sc * cytoplasmic) / (nuclear + cytoplasmic)
    return np.where(alike(sn, sc), rt, mean)


def nearest_conserving(sn: Floats, sc: Floats, st: Floats) -> Floats:
    """Return the total nearest St that conserves mass: it lies between Sn and Sc.

    For a protein seen in one compartment, that is this compartment's ratio.
    """
    return np.clip(st, np.fmin(sn, sc), np.fmax(sn, sc))
