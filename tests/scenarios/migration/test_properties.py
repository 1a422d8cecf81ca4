"""What holds for every world of cities."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import epicore as ec
from epicore._runs.result import frames_of
from worlds import seeds
from worlds.migration import moves, with_cities

pytestmark = pytest.mark.filterwarnings("ignore:.*cities that differ score alike")


@st.composite
def worlds(draw):
    count = draw(st.integers(1, 7))

    def column(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    people = st.sampled_from([0, 1, 7, 300, 50_000, 1_400_000_000])
    cities = {"name": list("ABCDEFG"[:count]), "population": column(people)}
    cities |= {
        "capacity": column(st.none() | people),
        "x": column(st.integers(0, 3)),
        "y": column(st.integers(0, 90)),
    }
    rules = [
        "per_capita",
        "price",
        {"kind": "externality", "coefficient": 0.1, "square": 1e-3},
        "agglomeration",
    ]
    cities |= {name: column(st.integers(1, 4)) for name in "abcd"}
    factors = {
        name: {
            "direction": draw(st.sampled_from(["pull", "push"])),
            "feedback": rule,
            "scale": draw(st.sampled_from(["linear", "log"])),
            "bounds": draw(st.sampled_from([None, "follow"])),
        }
        for name, rule in zip("abcd", rules, strict=True)
    }
    weights = st.fixed_dictionaries(dict.fromkeys("abcd", st.integers(0, 3)))
    groups = {
        name: {"share": share, "weights": draw(weights), "priority": draw(st.integers(0, 1))}
        for name, share in (("x", 1), ("y", draw(st.integers(0, 2))))
    }
    switches = {name: draw(st.booleans()) for name in ("expected", "retry", "best_only")}
    switches |= draw(st.sampled_from([{}, {"best_only": True, "best_by": "attraction"}]))
    switches |= draw(st.sampled_from([{}, {"ties_half_life": 2, "ties_exponent": 0.1}]))
    switches["allocation"] = draw(st.sampled_from(["absolute", "relative"]))
    return ec.Migration(
        cities=cities,
        factors=factors,
        groups=groups,
        threshold=draw(st.sampled_from([0, None])),
        willingness=draw(st.sampled_from([0.2, 1])),
        retention=0,
        max_outflow=draw(st.sampled_from([None, 0.1])),
        size_exponent=draw(st.sampled_from([0, 1])),
        steps=8,
        **switches,
    )


@given(worlds(), seeds)
def test_people_are_conserved_capacity_holds_and_nothing_is_nan(scenario, seed):
    result = scenario.run(seed)
    slack = 1e-4 if scenario.expected else 0
    totals = result.series_by("group")["population"].to_numpy().reshape(9, -1)
    assert np.abs(totals - totals[0]).max() <= slack
    assert result.series["population"].min() >= 0
    sizes = result.series_by("city")["population"].to_numpy().reshape(9, -1)
    room = (
        scenario.cities.frame["capacity"].cast(pl.Float64).fill_null(np.inf).to_numpy() - sizes[:-1]
    ).clip(0)
    arrivals, departures = (
        result.net_flows["arrivals", "departures"].to_numpy().T.reshape(2, 9, -1)[:, 1:]
    )
    assert (arrivals <= room + slack).all()
    assert (departures <= (scenario.max_outflow or 1) * sizes[:-1] + slack).all()
    assert np.abs(np.diff(sizes, axis=0) - arrivals + departures).max() <= slack
    assert result.flows["movers"].sum() == pytest.approx(arrivals.sum())
    for frame in frames_of(result).values():
        assert all(column.is_finite().all() for column in frame if column.dtype.is_float())
    summed = scenario.replace(flows="summed").run(seed, threads=3).flows
    keys = ["origin", "destination", "group"]
    assert_frame_equal(
        result.flows.drop("step").group_by(keys).sum(), summed, check_row_order=False
    )


def test_summed_flows_are_the_steps_sum_in_a_world_too_large_to_list_every_pair():
    rng, count = np.random.default_rng(1), 1500
    cities = {name: rng.uniform(1, 900, count) for name in ("x", "y", "a")}
    cities |= {"name": range(count), "population": [1000] * count, "capacity": [1050] * count}
    scenario = ec.Migration(cities=cities, factors={"a": "pull"}, steps=4)
    total = scenario.run(1).flows.drop("step").group_by("origin", "destination", "group").sum()
    assert total["refused"].sum() > 0
    assert_frame_equal(total, scenario.replace(flows="summed").run(1).flows, check_row_order=False)


@given(worlds(), st.integers(1, 9))
def test_more_of_a_push_factor_never_makes_a_city_more_attractive(scenario, more):
    scenario = scenario.replace(steps=0, **{"factors.a.direction": "push"})
    values = scenario.cities.frame["a"].to_numpy().copy()
    values[0] += more
    before, after = (
        s.run().attraction.filter(city="A")["attraction"]
        for s in (scenario, with_cities(scenario, a=values))
    )
    assert (after <= before + 1e-12).all()


@given(worlds(), st.floats(0, 500))
def test_a_higher_cost_never_raises_its_expected_flow(scenario, extra):
    scenario, names = (
        scenario.replace(expected=True, steps=1, retry=False),
        scenario.cities.frame["name"],
    )
    table = names.to_frame("origin").join(names.to_frame("destination"), how="cross")
    table = table.with_columns(
        cost=extra * ((pl.col("origin") == "A") & (pl.col("destination") == "B"))
    )
    before, after = (
        moves(s).get(("A", "B"), 0) for s in (scenario, scenario.replace(costs={"toll": table}))
    )
    assert after <= before * (1 + 1e-9)


@given(worlds())
def test_the_order_of_the_cities_does_not_change_expected_flows(scenario):
    scenario = scenario.replace(expected=True, steps=1)
    turned = scenario.replace(cities=scenario.cities.frame.reverse())
    assert moves(turned) == pytest.approx(moves(scenario), abs=1e-3)


def test_threads_change_nothing_in_a_world_large_enough_to_use_them():
    rng = np.random.default_rng(1)
    cities = {name: rng.integers(1, 500, 400) for name in ("x", "y", "income")}
    cities |= {"name": range(400), "population": [10**6] * 400, "capacity": [1_050_000] * 400}
    scenario = ec.Migration(cities=cities, factors={"income": "pull"}, steps=3, retry=True)
    assert_frame_equal(scenario.run(1, threads=1).flows, scenario.run(1, threads=3).flows)
    assert_frame_equal(
        ec.ensemble(scenario, 1, seed=1).series.drop("run"),
        ec.ensemble(scenario, 1, seed=1).result(0).series,
    )
