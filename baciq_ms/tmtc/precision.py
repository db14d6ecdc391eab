"""What unmixing costs: how many plainly counted ions an unmixed ion is worth."""

import numpy as np

from ..arrays import Floats


def efficiency(signal: Floats, covariance: Floats, b_weights: Floats, a_weights: Floats) -> Floats:
    """Return the factor, in (0, 1], that makes two unmixed counts as noisy as binomial ones.

    With ``b = signal @ b_weights`` and ``a = signal @ a_weights``, counting gives b/(a+b) the
    variance ab/(a+b)^3. The factor is that over the variance which follows from ``covariance``.

    A channel at zero is still blurred by its neighbours, and the plain ratio would be 0: the
    spectrum would say nothing. So a count is taken as at least its own standard error, which
    leaves an interval reaching about three standard errors above zero.

    Parameters
    ----------
    signal, covariance
        As in ``SpectrumTable``. Multiply both by the ions per unit of signal first; that
        matters only for counts near zero.
    b_weights, a_weights
        1 for each channel of that side, else 0.

    >>> signal, b, a = np.array([[300.0, 100.0]]), np.array([0, 1]), np.array([1, 0])
    >>> efficiency(signal, 2 * np.diag(signal[0])[None], b, a)
    array([0.5])
    """
    sides = np.array([b_weights, a_weights], dtype=np.float64)
    spread = sides @ covariance @ sides.T
    var_b, var_a, both = spread[:, 0, 0], spread[:, 1, 1], spread[:, 0, 1]
    b = np.maximum(signal @ sides[0], np.sqrt(np.abs(var_b)))
    a = np.maximum(signal @ sides[1], np.sqrt(np.abs(var_a)))
    counted = a * b * (a + b)
    unmixed = a * a * var_b - 2 * a * b * both + b * b * var_a
    costly = (unmixed > counted) & (counted > 0)
    return np.divide(counted, unmixed, out=np.ones(len(signal)), where=costly)
