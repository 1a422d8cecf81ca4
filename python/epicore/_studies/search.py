"""The search for the point of least loss in the unit cube.

An even design finds the region. Least squares then runs down the narrow valleys that parameters
which trade off against each other make, and CMA-ES, which needs no slopes, spends what is left.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from epicore._studies.losses import Loss
from epicore._studies.observations import Floats

_DESIGN_SHARE = 0.25
_DESCENT_SHARE = 0.6


class _SpentError(Exception):
    """A stage has used its share of the trials."""


class Search:
    """`means` gives the expected values at each of some points, with NaN where not allowed."""

    def __init__(self, means: Callable[[Floats], Floats], loss: Loss, steps: Floats) -> None:
        self._means, self._loss, self._steps = means, loss, steps
        self.points, self.losses = np.empty((0, len(steps))), np.empty(0)

    @property
    def best(self) -> Floats:
        return self.points[self.losses.argmin()]  # type: ignore[no-any-return]

    def run(self, trials: int, rng: np.random.Generator) -> None:
        from scipy.stats import qmc

        design = math.ceil(_DESIGN_SHARE * trials)
        self._try(qmc.Halton(len(self._steps), seed=rng).random(design), trials)
        for start in self.points[self.losses.argsort()[:3]]:
            with suppress(_SpentError):
                self._descend(start, int(_DESCENT_SHARE * trials))
        while len(self.losses) < trials:
            self._evolve(trials, min(0.1, 0.3 * design ** (-1 / len(self._steps))), rng)

    def _try(self, points: Floats, limit: int) -> Floats:
        if len(self.losses) + len(points) > limit:
            raise _SpentError
        means = self._means(points)
        self.points = np.vstack([self.points, points])
        self.losses = np.r_[self.losses, [self._loss(mean) for mean in means]]
        return means

    def _descend(self, start: Floats, limit: int) -> None:
        from scipy.optimize import least_squares

        def residuals(points: Floats) -> Floats:
            found = np.array([self._loss.residuals(mean) for mean in self._try(points, limit)])
            return np.nan_to_num(found, nan=1e30)

        def at_one(point: Floats) -> Floats:
            return residuals(point[None])[0]  # type: ignore[no-any-return]

        def slopes(point: Floats) -> Floats:
            # The steps are wide, because a mean of runs is rough when seen closely.
            moves = np.diag(self._steps)
            above, below = np.clip(point + moves, 0, 1), np.clip(point - moves, 0, 1)
            high, low = np.split(residuals(np.vstack([above, below])), 2)
            return ((high - low) / np.diag(above - below)[:, None]).T

        with np.errstate(all="ignore"):
            least_squares(
                at_one,
                start,
                slopes,
                bounds=(0, 1),
                xtol=3e-3,
                ftol=1e-2,
            )

    def _evolve(self, limit: int, spread: float, rng: np.random.Generator) -> None:
        from cmaes import CMA

        # CMA-ES needs two dimensions; a spare one is ignored.
        size = len(self._steps)
        mean = np.resize(self.best, max(size, 2))
        bounds = np.array([[0.0, 1.0]] * len(mean))
        optimiser = CMA(mean=mean, sigma=spread, bounds=bounds, seed=int(rng.integers(2**31)))
        while (left := limit - len(self.losses)) > 0:
            asked = np.array([optimiser.ask() for _ in range(min(left, optimiser.population_size))])
            self._try(asked[:, :size], limit)
            if len(asked) == optimiser.population_size:
                found = np.minimum(self.losses[-len(asked) :], 1e30)
                optimiser.tell(list(zip(asked, found, strict=True)))
                if optimiser.should_stop():
                    return
