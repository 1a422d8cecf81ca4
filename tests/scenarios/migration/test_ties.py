"""Ties that a run's own moves build."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epicore as ec
from worlds.migration import THREE, with_cities

EARLIER = {"from": ["A", "C"], "to": ["C", "B"], "flow": [300, 40]}
BUILDING = THREE.replace(ties_exponent=0.7, ties_floor=0.05, ties_half_life=2, threshold=None)


def matrix(flows):
    found = np.zeros((3, 3))
    for origin, destination, movers in flows["origin", "destination", "movers"].rows():
        found["ABC".index(origin), "ABC".index(destination)] += movers
    return found


@pytest.mark.parametrize("earlier", [None, EARLIER])
@pytest.mark.parametrize("half_life", [1e-9, 2, 1e30])
def test_flows_follow_the_faded_moves_of_all_groups_per_head(earlier, half_life):
    groups = dict.fromkeys(["one", "other"], THREE.groups["workers"])
    result = BUILDING.replace(ties=earlier, ties_half_life=half_life, groups=groups, steps=6).run()
    people, attraction = np.array([1000.0, 2000, 500]), np.array([-0.4, 0.3, 0.4])
    places = THREE.cities.frame["x", "y"].to_numpy()
    km = np.linalg.norm(places[:, None] - places, axis=2)
    untied = (1 - np.eye(3)) * np.exp(-0.01 * km) / (1 + np.exp(attraction[:, None] - attraction))
    ties = np.zeros((3, 3))
    ties[[0, 2], [2, 1]] = earlier["flow"] if earlier else 0
    for step in range(1, 7):
        flows = 0.19 * people[:, None] * untied * (ties / people[:, None] + 0.05) ** 0.7
        assert matrix(result.flows.filter(step=step)) == pytest.approx(flows)
        people, ties = people + flows.sum(0) - flows.sum(1), ties * 0.5 ** (1 / half_life) + flows


def test_the_refused_build_no_ties():
    opening = [{"start": 4, "cities": "C", "factor": "capacity", "value": 9000}]
    shut = with_cities(BUILDING, capacity=[None, None, 0]).replace(events=opening, steps=4).run()
    people = shut.series.filter(city="A")["population"]
    first, fourth = (shut.flows.filter(step=at, origin="A", destination="C") for at in (1, 4))
    assert fourth["movers"].item() / people[3] == pytest.approx(first["refused"].item() / people[0])


def test_each_run_has_its_own_ties_in_forks_saves_studies_and_threads(tmp_path):
    rng = np.random.default_rng(1)
    cities = {name: rng.integers(1, 500, 250) for name in ("x", "y", "income", "pollution")}
    cities |= {"name": range(250), "population": [10**4] * 250}
    scenario = BUILDING.replace(cities=cities, expected=False, steps=4, allocation="relative")
    study = ec.ensemble(scenario, 2, seed=1, threads=1)
    whole = study.result(1, threads=3)
    assert_frame_equal(study.series.filter(pl.col("run") == 1).drop("run"), whole.series)
    simulation = scenario.start(whole.seed, threads=1).advance(2)
    simulation.save(tmp_path / "run.ckpt")
    for own in simulation.fork(), simulation, ec.load_simulation(tmp_path / "run.ckpt"):
        assert_frame_equal(own.advance().result().flows, whole.flows)
