"""Assertions that several test files share."""

import numpy as np
from polars.testing import assert_frame_equal

# Four standard errors: a right model fails one such check in 16,000.
SIGMAS = 4


def standard_error(values):
    return np.std(values, axis=0, ddof=1) / np.sqrt(len(values))


def assert_mean(values, expected, label=""):
    gap = np.abs(np.mean(values, axis=0) - expected)
    assert np.all(gap <= SIGMAS * standard_error(values)), (label, np.mean(values, 0), expected)


def assert_same_mean(ours, theirs, label=""):
    gap = np.abs(np.mean(ours, axis=0) - np.mean(theirs, axis=0))
    error = np.hypot(standard_error(ours), standard_error(theirs))
    assert np.all(gap <= SIGMAS * error), (label, np.mean(ours, 0), np.mean(theirs, 0), error)


def assert_share(count, trials, chance, label=""):
    error = np.sqrt(trials * chance * (1 - chance))
    assert abs(count - trials * chance) <= SIGMAS * error, (label, count / trials, chance)


def assert_same_run(one, other):
    for name in ("series", "infections", "people"):
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def fields_of(*kinds):
    """Every field of these parts, as in "Ship.length", for a table of tests that must miss none."""
    return {f"{kind.__name__}.{name}" for kind in kinds for name in kind.model_fields}
