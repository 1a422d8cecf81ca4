"""An approximate posterior, by approximate Bayesian computation with a regression adjustment.

A likelihood of the mean curve would take the luck of one epidemic for evidence, and give intervals
that are far too narrow. So single runs are drawn, and those nearest the data are kept:

1. Draw parameters uniformly in a box, at first the bounds, and one run for each.
2. Among the runs nearest the data, regress the parameters on the runs' principal components.
3. Move each near draw by the gap between its prediction and the data's (Beaumont et al. 2002).
4. Shrink the box to cover those draws generously, and go round again.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from epicore._studies.observations import Floats

_ROUNDS = 4
_NEAREST_SHARE = 0.3
_FEWEST = 30
_MARGIN = 0.25


def approximate(
    simulate: Callable[[Floats], Floats],
    observed: Floats,
    columns: NDArray[np.intp],
    best: Floats,
    runs: int,
    rng: np.random.Generator,
) -> Floats:
    """Draws in the unit cube.

    Args:
        simulate: One run's values for each point, with NaN for a point that is not allowed.
        observed: The data.
        columns: The number of the observed column that each value belongs to.
        best: The optimiser's point, which the box always covers.
        runs: How many runs to make in all.
        rng: For the points and the noise.
    """
    low, high = np.zeros_like(best), np.ones_like(best)
    points, values = np.empty((0, len(best))), np.empty((0, len(observed)))
    draws = best[None]
    for _ in range(_ROUNDS):
        fresh = rng.uniform(low, high, (runs // _ROUNDS, len(best)))
        points, values = np.vstack([points, fresh]), np.vstack([values, _root(simulate(fresh))])
        # Earlier draws that lie in the box are uniform in it too.
        usable = ((points >= low) & (points <= high)).all(1) & ~np.isnan(values).any(1)
        points, values = points[usable], values[usable]
        if len(points) < _FEWEST:
            continue
        draws = _adjusted(points, values, _root(observed), columns, rng)
        least, most = np.minimum(draws.min(0), best), np.maximum(draws.max(0), best)
        margin = _MARGIN * (most - least)
        low, high = np.maximum(low, least - margin), np.minimum(high, most + margin)
    return draws


def _root(values: Floats) -> Floats:
    """Square roots even out the noise of small and large counts."""
    return np.sign(values) * np.sqrt(np.abs(values))


def _adjusted(
    points: Floats,
    values: Floats,
    data: Floats,
    columns: NDArray[np.intp],
    rng: np.random.Generator,
) -> Floats:
    gaps = values - data
    for column in np.unique(columns):
        own = columns == column
        gaps[:, own] /= np.sqrt(gaps[:, own].var(0).mean()) or 1
    gaps += rng.normal(0, _misfit(gaps), gaps.shape)
    near = np.argsort((gaps**2).sum(1))[: max(_FEWEST, int(_NEAREST_SHARE * len(gaps)))]
    points, gaps = points[near], gaps[near]

    centre = gaps.mean(0)
    scores, sizes, axes = np.linalg.svd(gaps - centre, full_matrices=False)
    rank = min(len(near) // 10, 20, int((sizes > 1e-9 * sizes[0]).sum()))
    scores, data_scores = scores[:, :rank], -centre @ axes[:rank].T / sizes[:rank]
    slopes = scores.T @ (points - points.mean(0))
    # Residuals as if each draw had been left out of the fit, as the data is.
    leverage = np.minimum((scores**2).sum(1) + 1 / len(near), 0.9)
    residuals = (points - points.mean(0) - scores @ slopes) / (1 - leverage[:, None])
    moved = np.clip(points.mean(0) + data_scores @ slopes, 0, 1) + residuals
    return np.clip(1 - np.abs(1 - np.abs(moved)), 0, 1)  # type: ignore[no-any-return]


def _misfit(gaps: Floats) -> float:
    """The noise that real data has beyond the model's own.

    It is how much farther the data is from its nearest run than those runs are from theirs, and so
    about 0 for data that the model could have made.
    """
    distances = (gaps**2).sum(1)
    nearest = np.argsort(distances)[:_FEWEST]
    between = distances[nearest, None] + distances - 2 * gaps[nearest] @ gaps.T
    usual = np.median(np.sort(between, axis=1)[:, 1])
    return float(np.sqrt(max(0, distances.min() - usual) / gaps.shape[1]))
