"""Estimates of missing values from the rest of a matrix.

    knn:       missing = sum(neighbour / distance) / sum(1 / distance)
    svd, lls:  missing = B_missing w, where w minimises |seen - B_seen w|; B: eigengenes, neighbours
    mle:       missing = mean_missing + Cov(missing, seen) Cov(seen, seen)^-1 (seen - mean_seen)

Each function takes log2 values, proteins by samples, with NaN for missing and no empty row or
column. It returns a copy with the holes filled; those it cannot fill stay NaN.
"""

import numpy as np

from ..arrays import Bools, Floats, Ints

KNN_NEIGHBOURS = 10
# Far more neighbours than samples keep the least-squares problem well conditioned. It is at its
# worst where the two numbers are equal.
LLS_NEIGHBOURS = 150
_MAX_STEPS = 300
_SETTLED = 1e-4  # log2: the root mean square change of the estimates that ends an iteration
_BLOCK = 256  # proteins handled at once, which bounds memory


def knn(values: Floats, neighbours: int = KNN_NEIGHBOURS) -> Floats:
    """KNNimpute: the mean of the nearest proteins that have the value, weighted by 1/distance.

    The distance is the root mean square difference over the samples that both have.
    """
    result, seen = values.copy(), np.isfinite(values)
    known, present = np.nan_to_num(values - np.nanmean(values)), seen.astype(float)
    left, right = np.hstack([known**2, present, -2 * known]), np.hstack([present, known**2, known])
    for rows in _blocks(np.flatnonzero(~seen.all(axis=1))):
        shared = present[rows] @ present.T
        squares = np.maximum(left[rows] @ right.T, 1e-18) / np.maximum(shared, 1)
        squares[shared == 0] = np.inf
        for row, distances in zip(rows, squares, strict=True):
            holes = np.flatnonzero(~seen[row])
            # One short list serves all of a protein's holes. Searching anew for each, as
            # scikit-learn does, takes several times as long.
            for length in (min(20 * neighbours, len(values)), len(values)):
                near = np.argpartition(distances, length - 1)[:length]
                near = near[np.argsort(distances[near])]
                has = seen[near][:, holes]
                if has.sum(axis=0).min() >= neighbours:
                    break
            weights = (has & (has.cumsum(axis=0) <= neighbours)) / np.sqrt(distances[near, None])
            with np.errstate(invalid="ignore"):
                result[row, holes] = np.nansum(weights * values[near][:, holes], 0) / weights.sum(0)
    return result


def svd(values: Floats, components: int) -> Floats:
    """SVDimpute: regress each protein on the leading eigengenes, until the estimates settle.

    A protein needs more than two values per component.
    """
    result = values.copy()
    usable = np.isfinite(values).sum(axis=1) > 2 * components
    seen = np.isfinite(values[usable])
    holed = ~seen.all(axis=1)
    if len(seen) <= 2 * components or not holed.any() or not seen.any(axis=0).all():
        return result
    means = np.nanmean(values[usable], axis=1, keepdims=True)
    current = np.where(seen, values[usable] - means, 0.0)
    known, holes = current[holed], ~seen[holed]
    for _ in range(_MAX_STEPS):
        eigengenes = np.linalg.eigh(current.T @ current)[1][:, -components:]
        gram = np.tensordot(~holes, eigengenes[:, :, None] * eigengenes[:, None, :], 1)
        gram += 1e-10 * np.eye(components)
        weights = np.linalg.solve(gram, (known @ eigengenes)[..., None])[..., 0]
        estimate = np.where(holes, weights @ eigengenes.T, known)
        change = _distance(estimate, current[holed], holes)
        current[holed] = estimate
        if change < _SETTLED:
            break
    result[usable] = np.where(seen, values[usable], current + means)
    return result


def lls(values: Floats, donors: Floats, origins: Ints, neighbours: int) -> Floats:
    """Local least squares: write each protein as a combination of its most similar donors.

    ``donors`` are rows without holes, and ``origins`` their rows in ``values``: no protein is its
    own donor.
    """
    result = values.copy()
    for rows in _blocks(np.flatnonzero(np.isnan(values).any(axis=1))):
        unlike = _dissimilarity(values[rows], donors)
        unlike[rows[:, None] == origins] = np.inf
        nearest = np.argpartition(unlike, neighbours - 1, axis=1)[:, :neighbours]
        for row, chosen in zip(rows, nearest, strict=True):
            seen, near = np.isfinite(values[row]), donors[chosen]
            # The estimate is b' pinv(A') w, in the letters of Kim, Golub and Park (2005).
            a, b, w = near[:, seen], near[:, ~seen], values[row, seen]
            result[row, ~seen] = b.T @ np.linalg.lstsq(a.T, w, rcond=1e-8)[0]
    return result


def _dissimilarity(rows: Floats, donors: Floats) -> Floats:
    """Minus the squared Pearson correlation over each row's values; the L2 norm without one."""
    seen = np.isfinite(rows).astype(float)
    count = seen.sum(axis=1, keepdims=True)
    centred = np.nan_to_num(rows - np.nanmean(rows, axis=1, keepdims=True))
    squares = seen @ (donors**2).T
    spread = squares - (seen @ donors.T) ** 2 / count
    unlike: Floats = -((centred @ donors.T) ** 2) / np.maximum(spread, 1e-9)
    flat = (count[:, 0] < 3) | (np.abs(centred).max(axis=1) < 1e-9)
    unlike[flat] = squares[flat] - 2 * np.nan_to_num(rows[flat]) @ donors.T
    return unlike


def mle(values: Floats) -> Floats:
    """Conditional means under a multivariate normal over the samples, fitted by EM."""
    holes = np.isnan(values)
    proteins, samples = values.shape
    levels = np.nanmean(values, axis=1, keepdims=True)
    filled = np.where(holes, levels, values)
    # As many made-up proteins as there are samples, with a level and independent noise, keep the
    # covariance invertible in a short matrix. In a long one they weigh nothing.
    noise = max(float(np.nanmean((values - levels) ** 2)), 1e-6)
    prior = samples * (levels.var() + noise * np.eye(samples))
    counts = holes.sum(axis=1)
    batches = [
        rows[:, None]
        for count in np.unique(counts[counts > 0])
        for rows in _blocks(np.flatnonzero(counts == count))
    ]
    uncertainty = np.zeros(samples * samples)
    for _ in range(_MAX_STEPS if batches else 0):
        mean, before = filled.mean(axis=0), filled.copy()
        scatter = (filled - mean).T @ (filled - mean) + uncertainty.reshape(samples, samples)
        precision = np.linalg.inv((scatter + prior) / (proteins + samples))
        pull = np.where(holes, 0.0, values - mean) @ precision
        uncertainty[:] = 0
        for rows in batches:  # their proteins have equally many holes
            columns = np.nonzero(holes[rows[:, 0]])[1].reshape(len(rows), -1)
            pairs = columns[:, :, None] * samples + columns[:, None, :]
            covariance = np.linalg.inv(precision.ravel()[pairs])
            shift = covariance @ pull[rows, columns][..., None]
            filled[rows, columns] = mean[columns] - shift[..., 0]
            uncertainty += np.bincount(pairs.ravel(), covariance.ravel(), samples * samples)
        if _distance(filled, before, holes) < _SETTLED:
            break
    return filled


def low_draws(values: Floats, centre: Floats | float, rng: np.random.Generator) -> Floats:
    """MinProb: normal draws about ``centre``, with the median of the proteins' variances."""
    repeated = values[np.isfinite(values).sum(axis=1) > 1]
    variance = np.median(np.nanvar(repeated, axis=1, ddof=1)) if len(repeated) else 0.0
    return np.where(np.isnan(values), rng.normal(centre, np.sqrt(variance), values.shape), values)


def _blocks(rows: Ints) -> list[Ints]:
    return [rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK)]


def _distance(new: Floats, old: Floats, cells: Bools) -> float:
    return float(np.sqrt(np.mean((new - old)[cells] ** 2)))
