"""Which changes to believe: the distribution of true changes, and each protein's false sign rate.

True log ratios are taken from a mixture whose weights are fitted to all proteins, as in Stephens,
Biostatistics 18, 275 (2017):

    x ~ w_0 (exactly 0) + sum over directions and scales s of w HalfNormal(s)

The mixture can only fall away from 0, so it cannot learn that changed proteins share a ratio. The
false sign rate of a protein is the posterior probability that it did not change in the direction
in which it seems to.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from .likelihood import GRID, SPACING
from .model import normal_below, student

_SCALES = 0.15 * 2.0 ** np.arange(6)  # natural log
_UNCHANGED_PRIOR = 10  # proteins' worth of belief in no change
#: SDs, in natural log, by which labelling and handling may move all peptides of a protein alike.
_CHANNEL_ERRORS = np.linspace(0, 0.04, 9)
_USUAL_CHANNEL_ERROR = 0.015
_MOST_PROTEINS = 2000
#: No call on a list may be more than this many times as likely to be false as the list says.
_MOST_EXCESS = 2.5


@dataclass(frozen=True, eq=False)
class Calls:
    """The share of proteins that do not change, and each one's probability of going down and up."""

    unchanged: float
    down: Floats
    up: Floats


def _fit_weights(likelihood: Floats, steps: int) -> tuple[Floats, Floats]:
    """Expectation-maximisation over the last axis, of which the first entry is no change."""
    weights = np.ones((*likelihood.shape[:-2], 1, likelihood.shape[-1]))
    weights[..., 0] = likelihood.shape[-1]
    for _ in range(steps):
        total = likelihood @ np.swapaxes(weights, -1, -2)
        weights *= np.swapaxes(1 / total, -1, -2) @ likelihood
        weights[..., 0] += _UNCHANGED_PRIOR
        weights /= weights.sum(axis=-1, keepdims=True)
    fit = np.log(likelihood @ np.swapaxes(weights, -1, -2)).sum(axis=(-1, -2))
    return weights[..., 0, :], fit + _UNCHANGED_PRIOR * np.log(weights[..., 0, 0])


def channel_error(estimate: Floats, variance: Floats) -> float:
    """Return the SD by which the proteins around no change spread beyond their own ``variance``.

    Without replicates, nothing else shows what sets all peptides of a protein apart in a channel.
    """
    some = np.argsort(variance, kind="stable")[:: len(variance) // _MOST_PROTEINS + 1]
    x, variance = estimate[some, None], variance[some, None]
    total = variance + _SCALES**2
    either = 2 * np.exp(-np.minimum(x**2 / total / 2, 200)) / np.sqrt(2 * np.pi * total)
    up = normal_below(x * _SCALES / np.sqrt(variance * total))
    likelihood = np.empty((len(_CHANNEL_ERRORS), len(x), 1 + 2 * len(_SCALES)))
    likelihood[..., :1] = student(x, variance + _CHANNEL_ERRORS[:, None, None] ** 2, 8.0)
    likelihood[..., 1:] = np.hstack([either * (1 - up), either * up])
    fit = _fit_weights(likelihood, 40)[1] - (_CHANNEL_ERRORS / _USUAL_CHANNEL_ERROR) ** 2 / 2
    weights = np.exp(fit - fit.max())
    return float(np.sqrt(weights @ _CHANNEL_ERRORS**2 / weights.sum()))


def weigh_changes(likelihood: Floats, zero: float, least_change: float) -> Calls:
    """Fit the mixture to proteins by ``GRID``. Going up or down means by over ``least_change``."""
    x = GRID - zero
    halves = np.exp(-np.minimum((x / _SCALES[:, None]) ** 2 / 2, 25)) * SPACING
    parts = np.vstack([halves * (x < 0), halves * (x >= 0)]) + 1e-12
    parts /= parts.sum(axis=1, keepdims=True)
    place = np.interp(zero, GRID, np.arange(len(GRID) - 0.0)) % (len(GRID) - 1)
    left, right = np.log(likelihood[:, int(place) : int(place) + 2].astype(float)).T
    at_zero = np.exp(left + (right - left) * (place % 1))
    by_part = np.column_stack([at_zero, likelihood @ parts.T.astype("f4")])
    weights = _fit_weights(by_part, 100)[0]
    changes = weights[1:] @ parts
    sides = np.column_stack([changes * (x < -least_change), changes * (x >= least_change)])
    down, up = (likelihood @ sides.astype("f4")).T / (by_part @ weights)
    return Calls(float(weights[0]), down, up)


def q_values(calls: Calls, rising: Bools, all_wrong: Floats, several: Bools) -> Floats:
    """Return the least false share of a list of calls that holds each protein.

    ``rising`` is the direction of each call, and ``all_wrong`` the chance that none of a protein's
    peptides is its own, in which case it is like any protein. The mean false sign rate of a list
    would let sure calls pay for hopeless ones, so the q-value is held close to the call's own.
    Unless ``several`` peptides back a call, it is the call's own: in real mixtures, nearly all
    false calls rest on one peptide.
    """
    own = np.where(rising, calls.up, calls.down)
    by_chance = np.where(rising, calls.up.mean(), calls.down.mean())
    false_sign = np.clip(1 - (1 - all_wrong) * own - all_wrong * by_chance, 0, 1)
    ranked = np.sort(false_sign)
    means = np.cumsum(ranked) / np.arange(1, len(ranked) + 1)
    in_list = means[np.searchsorted(ranked, false_sign, side="right") - 1]
    eased = np.maximum(in_list, false_sign / _MOST_EXCESS)
    return np.asarray(np.where(several & (false_sign < 0.5), eased, false_sign))
