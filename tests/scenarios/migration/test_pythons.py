"""A run does not depend on the version of Python, whose `sum` of floats changed in 3.12."""

import math

import polars as pl
import pytest

import epicore as ec
from epicore._runs.result import record_of, reproduce
from epicore._runs.scenario import blueprint
from epicore._scenarios.migration import blueprint as module

WEIGHTS = {"income": 0.6, "rent": 0.3, "pollution": 0.1}
INEXACT = ec.Migration(groups={"all": {"weights": WEIGHTS}}, expected=True, willingness=0.02)


def test_weights_are_added_from_left_to_right(monkeypatch):
    monkeypatch.setattr(module, "sum", math.fsum, raising=False)
    assert blueprint(INEXACT).outline()["groups"][0]["weights"][0] == 0.6 / (0.6 + 0.3 + 0.1) != 0.6


def test_a_checkpoint_whose_weights_were_added_exactly_opens(monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(module, "plain_sum", math.fsum)
        saved = INEXACT.start(1).advance()
        saved.save(tmp_path / "run.ckpt")
    opened = ec.load_simulation(tmp_path / "run.ckpt")
    assert opened.step == saved.step
    assert not opened.result().series.equals(saved.result().series)


@pytest.mark.parametrize(("expected", "error"), [(True, 1e4), (False, 1)])
def test_a_replay_that_differs_by_more_than_rounding_is_refused(expected, error):
    cities = INEXACT.cities.frame.with_columns(population=10**12, capacity=None)
    result = INEXACT.replace(cities=cities, expected=expected, steps=1).run(1)
    reproduce(record_of(result), result.series)
    for series in result.series.with_columns(pl.col("population") + error), result.series[:-1]:
        with pytest.raises(ec.FileError, match="does not reproduce"):
            reproduce(record_of(result), series)
