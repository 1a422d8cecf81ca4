"""Counts warnings, where `pytest.warns` would let repeats pass."""

import re
import warnings
from contextlib import contextmanager


@contextmanager
def warnings_of():
    """Gives a list, which holds their texts once the block has ended."""
    texts = []
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_: texts.append(str(message))
        yield texts


@contextmanager
def only_warning(pattern):
    with warnings_of() as texts:
        yield
    assert len(texts) == 1, texts
    assert re.search(pattern, texts[0]), texts
