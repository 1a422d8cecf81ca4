"""Arithmetic that gives the same bits on every version of Python."""

import operator
from collections.abc import Iterable
from functools import reduce


def plain_sum(values: Iterable[float]) -> float:
    """From left to right. Since Python 3.12, the builtin `sum` makes up for its rounding."""
    return reduce(operator.add, values, 0.0)
