"""One spectrum alone: the coin of the paper's Figure 1."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import BaciqError


def spectrum_posterior(b: ArrayLike, a: ArrayLike, *, multiplier: float) -> Any:
    """Return the posterior of a peptide's fraction B/(A+B), from ion statistics alone.

    A binomial count under the prior Beta(0, 0) gives Beta(alpha, beta), where alpha and beta are
    the ions in the two channels. Each is taken as at least 1, which keeps it proper.

    Parameters
    ----------
    b, a
        The S/N of the two channels: numbers, or arrays for several spectra.
    multiplier
        Ions per unit of S/N.

    Returns
    -------
    A frozen ``scipy.stats.beta``.

    Examples
    --------
    >>> spectrum_posterior(30, 10, multiplier=2).ppf([0.025, 0.975]).round(2)
    array([0.65, 0.84])
    """
    from scipy.stats import beta

    ions = np.array(np.broadcast_arrays(b, a), dtype=float) * multiplier
    if not (multiplier > 0 and np.all((ions >= 0) & np.isfinite(ions))):
        raise BaciqError("Signal must be finite and not negative, and the multiplier above 0.")
    return beta(*np.maximum(ions, 1))
