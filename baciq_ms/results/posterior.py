"""Asking questions of one posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import BaciqError, listing
from ..inference.curves import Curves, expit, logit

Scale = Literal["log2_ratio", "ratio", "fraction"]


@dataclass(frozen=True)
class _Axis:
    """A scale in terms of x = ln(B/A): the way there, the way back, and its derivative by x."""

    from_x: Callable[[Any], Any]
    to_x: Callable[[Any], Any]
    slope: Callable[[Any], Any]


_AXES = {
    "log2_ratio": _Axis(lambda x: x / np.log(2), lambda v: v * np.log(2), lambda x: 1 / np.log(2)),
    "ratio": _Axis(np.exp, lambda v: np.log(np.maximum(v, 0)), np.exp),
    "fraction": _Axis(expit, lambda v: logit(np.clip(v, 0, 1)), lambda x: expit(x) * expit(-x)),
}
_FARTHEST = 700.0  # where exp(x) is still a number


class Posterior:
    """What is known of one protein in one comparison B:A. ``Result.posterior`` returns it."""

    def __init__(self, curve: Curves, fractions: Callable[[], Floats]) -> None:
        self._curve, self._fractions = curve, fractions

    def __repr__(self) -> str:
        low, middle, high = self.quantiles([0.025, 0.5, 0.975])
        return f"<Posterior: log2 ratio {middle:.3g}, 95% from {low:.3g} to {high:.3g}>"

    def quantiles(self, probabilities: ArrayLike, scale: Scale = "log2_ratio") -> Floats:
        """Return the values below which the truth lies with these probabilities.

        Parameters
        ----------
        probabilities
            One or several, between 0 and 1.
        scale
            ``"log2_ratio"``, ``"ratio"`` (B/A) or ``"fraction"`` (B/(A+B)).

        Returns
        -------
        numpy.ndarray
            Shaped as ``probabilities``.

        Examples
        --------
        >>> import pandas as pd
        >>> from baciq_ms import quantify
        >>> spectra = pd.DataFrame({"protein": "P1", "a": [500.0] * 30, "b": [1000.0] * 30})
        >>> posterior = quantify(spectra, unit="sn", multiplier=2, normalize="none").posterior("P1")
        >>> print(posterior.quantiles(0.5, "ratio").round(1))
        2.0
        """
        wanted = np.asarray(probabilities, dtype=float)
        if not np.all((wanted > 0) & (wanted < 1)):
            raise BaciqError(f"Probabilities must lie between 0 and 1; got {wanted}.")
        return _shaped(_axis(scale).from_x(self._curve.quantiles(wanted.ravel())), wanted)

    def density(self, values: ArrayLike, scale: Scale = "log2_ratio") -> Floats:
        """Return the posterior density at these values.

        Parameters
        ----------
        values
            One or several, on the scale.
        scale
            ``"log2_ratio"``, ``"ratio"`` (B/A) or ``"fraction"`` (B/(A+B)).

        Returns
        -------
        numpy.ndarray
            Shaped as ``values``.

        Examples
        --------
        >>> import pandas as pd
        >>> from baciq_ms import quantify
        >>> spectra = pd.DataFrame({"protein": "P1", "a": [500.0] * 30, "b": [1000.0] * 30})
        >>> posterior = quantify(spectra, unit="sn", multiplier=2, normalize="none").posterior("P1")
        >>> print(posterior.density([1, 2, 4], "ratio").argmax())
        1
        """
        x = _to_x(values, scale)
        with np.errstate(over="ignore"):
            density = np.exp(self._curve.log_pdf(x.ravel())) / _axis(scale).slope(x.ravel())
        return _shaped(np.where(np.abs(x.ravel()) == _FARTHEST, 0.0, density), x)

    def probability(
        self, *, above: float | None = None, below: float | None = None, scale: Scale = "log2_ratio"
    ) -> float:
        """Return the probability that the truth is above one value, below one, or between two.

        Parameters
        ----------
        above, below
            The limits, on the scale.
        scale
            ``"log2_ratio"``, ``"ratio"`` (B/A) or ``"fraction"`` (B/(A+B)).

        Returns
        -------
        float
            From the curve, so without Monte Carlo error.

        Examples
        --------
        >>> import pandas as pd
        >>> from baciq_ms import quantify
        >>> spectra = pd.DataFrame({"protein": "P1", "a": [500.0] * 30, "b": [1000.0] * 30})
        >>> posterior = quantify(spectra, unit="sn", multiplier=2, normalize="none").posterior("P1")
        >>> round(posterior.probability(above=1.5, scale="ratio"), 1)
        1.0
        """
        limits = [-np.inf if above is None else above, np.inf if below is None else below]
        if not limits[0] < limits[1]:
            raise BaciqError(f"above must be less than below; got {above} and {below}.")
        x = _to_x(limits, scale)
        (lower,), (upper,) = self._curve.tails(np.where(np.abs(x) == _FARTHEST, x * 1e9, x))
        # Subtract the small tails, which have their digits.
        return float(lower[1] - lower[0] if lower[0] < upper[1] else upper[0] - upper[1])

    def draws(self, scale: Scale = "log2_ratio") -> Floats:
        """Return the draws, all chains in one row: 1,000, or as many as the run's ``draws``.

        Parameters
        ----------
        scale
            ``"log2_ratio"``, ``"ratio"`` (B/A) or ``"fraction"`` (B/(A+B)).

        Returns
        -------
        numpy.ndarray
            Stan's draws, or else evenly spaced quantiles in random order.

        Examples
        --------
        >>> import pandas as pd
        >>> from baciq_ms import quantify
        >>> spectra = pd.DataFrame({"protein": "P1", "a": [500.0] * 30, "b": [1000.0] * 30})
        >>> posterior = quantify(spectra, unit="sn", multiplier=2, normalize="none").posterior("P1")
        >>> posterior.draws().shape
        (1000,)
        """
        fractions = self._fractions().ravel().astype(float)
        if scale == "fraction":
            return fractions
        # In single precision a fraction rounds to 1 beyond a ratio of about ten million.
        return np.asarray(_axis(scale).from_x(logit(np.clip(fractions, 1e-38, 1 - 3e-8))))


def _axis(scale: str) -> _Axis:
    if scale not in _AXES:
        raise BaciqError(f"scale must be one of {listing(_AXES)}; got {scale}.")
    return _AXES[scale]


def _to_x(values: ArrayLike, scale: str) -> Floats:
    with np.errstate(divide="ignore"):
        x = _axis(scale).to_x(np.asarray(values, dtype=float))
    return np.asarray(np.clip(x, -_FARTHEST, _FARTHEST))


def _shaped(row: Floats, like: Floats) -> Floats:
    shaped: Floats = row.reshape(like.shape)[()]
    return shaped
