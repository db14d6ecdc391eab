"""The maximum of a smooth function of a few bounded values, without the time to import SciPy."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

_MOST_STEPS = 200
_ENOUGH = 1e-6  # of the rise that is still expected


def climb(
    function: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    curvature: Floats,
    bounds: Floats,
    longest: Floats,
) -> tuple[Floats, float]:
    """Return the place and height of the maximum, by projected BFGS.

    ``function`` gives the height and its gradient, and ``curvature`` is a first guess at minus its
    Hessian. ``bounds`` has a low and a high end for each value, and ``longest`` limits each step.

    >>> hill = lambda x: (-((x - 2) ** 2).sum(), -2 * (x - 2))
    >>> climb(hill, np.zeros(2), np.eye(2), np.array([[-5, 5], [-1, 1]]), np.ones(2))[0].round(3)
    array([2., 1.])
    """
    low, high = bounds.T
    values = start
    height, gradient = function(values)
    for _ in range(_MOST_STEPS):
        step = _newton_step(curvature, gradient, values <= low, values >= high)
        if step @ gradient < _ENOUGH:
            break
        step /= max(1, np.abs(step / longest).max())
        for length in 0.3 ** np.arange(12):
            trial = np.clip(values + length * step, low, high)
            trial_height, trial_gradient = function(trial)
            if trial_height > height:
                break
        else:
            break
        moved, turned = trial - values, gradient - trial_gradient
        expected = curvature @ moved
        # Powell's damping keeps the curvature positive where the function is not concave.
        if (bend := moved @ turned) < 0.2 * (usual := moved @ expected):
            turned += (0.2 * usual - bend) / (usual - bend) * (expected - turned)
        curvature = curvature + np.outer(turned, turned) / (moved @ turned)
        curvature -= np.outer(expected, expected) / usual
        values, height, gradient = trial, trial_height, trial_gradient
    return values, height


def _newton_step(
    curvature: Floats, gradient: Floats, at_low: np.ndarray, at_high: np.ndarray
) -> Floats:
    """A value that would leave its bounds is held, and the others are solved for again."""
    free, step = np.ones(len(gradient), dtype=bool), gradient
    while True:
        free &= ~((at_low & (step < 0)) | (at_high & (step > 0)))
        step = np.zeros(len(gradient))
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        if not ((at_low & (step < 0)) | (at_high & (step > 0))).any():
            return step
