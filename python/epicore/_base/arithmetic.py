"""Arithmetic that gives the same bits on every system and version of Python."""

import decimal
import operator
from collections.abc import Iterable
from functools import reduce

_DIGITS = decimal.Context(prec=40, rounding=decimal.ROUND_HALF_EVEN, traps=[])


def plain_sum(values: Iterable[float]) -> float:
    """From left to right. Since Python 3.12, the builtin `sum` makes up for its rounding."""
    return reduce(operator.add, values, 0.0)


def power(base: float, exponent: int) -> float:
    """The nearest float. `**` asks the system's `pow`, whose last bit is its own."""
    exact = decimal.Decimal.from_float(base)
    return float(_DIGITS.power(exact, exponent)) if exponent else 1.0
