"""The estimate of a run's flows, against those that it then keeps."""

import re

import numpy as np
import pytest

import epicore as ec
from epicore._base import memory
from epicore._runs.scenario import blueprint
from epicore._scenarios.migration import footprint


def world(cities=300, people=1e5, **options):
    rng = np.random.default_rng(1)
    population = np.ceil(people * rng.lognormal(size=cities))
    table = {"name": range(cities), "population": population, "capacity": 2 * population}
    table |= {name: rng.uniform(1, 1000, cities) for name in ("x", "y", "income")}
    if not options.pop("capacities", False):
        del table["capacity"]
    return ec.Migration(cities=table, **{"factors": {"income": "pull"}, "steps": 60} | options)


WORLDS = {
    "people gather": {},
    "villages": {"people": 50, "threshold": False},
    "expected values": {"expected": True},
    "full cities": {"capacities": True},
    "few are willing": {"willingness": 0.001},
    "the best only": {"best_only": True},
    "an event": {"events": [{"start": 9, "factor": "income", "value": 1, "cities": range(200)}]},
    "past the sample's steps": {"cities": 100, "steps": 2000},
}


@pytest.mark.parametrize("name", WORLDS)
def test_the_flows_are_foreseen(name):
    """A run is stopped at two thirds of the memory, so half as much again refuses none that fit."""
    scenario = world(**WORLDS[name])
    flows = scenario.run(1).flows
    held = flows.height + (flows["refused"] > 0).sum()
    assert 0.5 < footprint._foresee(blueprint(scenario), scenario).steps / held < 1.5


def test_a_run_without_room_for_its_flows_is_refused_with_a_way_out(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 50e6)
    scenario = world(threshold=False, steps=120)
    with pytest.raises(ec.ParameterError, match="set flows = 'summed'") as refusal:
        scenario.start(1)
    assert 0.07 < float(re.search(r"about (\S+) GB", str(refusal.value))[1]) < 0.13
    assert scenario.replace(flows="summed").run(1).steps == 120
    assert ec.ensemble(scenario, 1).runs.height == 1


@pytest.mark.parametrize("options", [{"steps": 400}, {"steps": 2000, "stability": {}}])
def test_a_run_whose_flows_die_down_is_not_refused(options, monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 50e6)
    assert world(**options).run(1).steps > 50
