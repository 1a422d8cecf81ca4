import datetime
import math

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import epicore as ec
import us_migration
from checks import assert_mean
from worlds import seeds

CITIES = {
    "name": ["A", "B", "C"],
    "population": [1000, 2000, 500],
    "x": [0, 30, 0],
    "y": [0, 40, 100],
    "income": [10, 20, 30],
    "pollution": [8, 0, 4],
}
THREE = ec.Migration(
    cities=CITIES,
    factors={"income": "pull", "pollution": "push"},
    groups={"workers": {"weights": {"income": 3, "pollution": 2}}},
    steps=1,
    expected=True,
)
# A = 0.6 x (0, 0.5, 1) - 0.4 x (1, 0, 0.5) = (-0.4, 0.3, 0.4), and 0.19 of people are willing.
# A to B: sigmoid(0.7) = 0.668188, 50 km;  A to C: sigmoid(0.8) = 0.689974, 100 km;
# B to C: sigmoid(0.1) = 0.524979, 67.082 km.
BY_HAND = {("A", "B"): 77.0025, ("A", "C"): 48.2272, ("B", "C"): 101.9982}


def moves(scenario, seed=1, column="movers"):
    flows = scenario.run(seed).flows.group_by("origin", "destination").agg(pl.col(column).sum())
    return {(origin, destination): value for origin, destination, value in flows.rows() if value}


def with_cities(scenario=THREE, **columns):
    return scenario.replace(
        cities=scenario.cities.frame.with_columns(pl.Series(k, v) for k, v in columns.items())
    )


def test_three_cities_match_the_case_worked_by_hand():
    result = THREE.run()
    assert result.attraction["attraction"][:3].to_list() == pytest.approx([-0.4, 0.3, 0.4])
    assert moves(THREE) == pytest.approx(BY_HAND, rel=1e-5)
    assert result.series["population"][3:].to_list() == pytest.approx(
        [874.7703, 1975.0043, 650.2254]
    )
    assert result.net_flows["net"][3:].to_list() == pytest.approx(
        [-125.2297, -24.9957, 150.2254], 1e-5
    )
    shares = np.array([2, 4, 1]) / 7
    assert result.concentration.row(0) == pytest.approx(
        (0, 2 / 7, -(shares * np.log(shares)).sum())
    )


def test_the_draws_match_it_in_mean_variance_and_covariance():
    flows = ec.ensemble(THREE.replace(expected=False), 4000, seed=1, by=["origin", "destination"])
    drawn = flows.series.filter(step=1)["movers"].to_numpy().reshape(-1, 9)[:, [1, 2, 5]]
    means, people = np.array(list(BY_HAND.values())), np.array([1000, 1000, 2000])
    assert_mean(drawn, means)
    assert_mean((drawn - means) ** 2, means * (1 - means / people))
    assert_mean((drawn - means)[:, :2].prod(1), -means[0] * means[1] / 1000)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"cost_sensitivity": 0}, {"AB": 93.4761, "AC": 96.5239, "BC": 199.4921}),
        ({"threshold": 0.75}, {"AC": 48.2272}),
        ({"minimum_attraction": 0.35}, {"AC": 48.2272, "BC": 101.9982}),
        ({"best_only": True}, {"AB": 77.0025, "BC": 101.9982}),
        ({"max_outflow": 0.1}, {"AB": 61.4890, "AC": 38.5110, "BC": 101.9982}),
        ({"size_exponent": 1}, {"AB": 132.0043, "AC": 20.6688, "BC": 43.7135}),
        ({"steepness": 1e6}, {"AB": 115.2408, "AC": 69.8971, "BC": 194.2900}),
        ({"cost_exponent": 1}, {"AB": 77.0025 / 51, "AC": 48.2272 / 101, "BC": 101.9982 / 68.082}),
        (
            {"ties": [{"origin": "A", "destination": "C", "flow": 250}], "ties_exponent": 0.5},
            {"AB": 0.0770025, "AC": 24.1136, "BC": 0.1019982},
        ),
    ],
)
def test_each_option_changes_that_case_as_its_formula_says(changes, expected):
    found = {"".join(pair): value for pair, value in moves(THREE.replace(**changes)).items()}
    assert found == pytest.approx(expected, rel=2e-5)


def test_costs_come_from_tables_and_distances_from_the_globe(tmp_path):
    (tmp_path / "c.csv").write_text("from,A,B,C\nA,,10,0\nB,99,0,0\nC,0,0,0\n")
    costly = THREE.replace(costs={"visa": {"table": tmp_path / "c.csv", "weight": 10}})
    assert moves(costly) == pytest.approx(BY_HAND | {("A", "B"): 77.0025 / math.e}, rel=1e-5)
    cities = THREE.cities.frame.drop("x", "y").with_columns(lat=60.0, lon=pl.Series([0, 180, 0]))
    over_the_pole = moves(THREE.replace(cities=cities, cost_sensitivity=1e-3))["A", "B"]
    assert over_the_pole == pytest.approx(190 * 0.668188 * math.exp(-6.6717), rel=1e-4)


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
        }
        for name, rule in zip("abcd", rules, strict=True)
    }
    weights = st.fixed_dictionaries(dict.fromkeys("abcd", st.integers(0, 3)))
    groups = {
        name: {"share": share, "weights": draw(weights), "priority": draw(st.integers(0, 1))}
        for name, share in (("x", 1), ("y", draw(st.integers(0, 2))))
    }
    switches = {name: draw(st.booleans()) for name in ("expected", "retry", "best_only")}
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
    for frame in result._frames().values():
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


def test_a_full_city_is_filled_exactly_in_proportion_or_by_priority():
    tight = with_cities(capacity=[None, None, 560])
    assert moves(tight)["A", "C"] == pytest.approx(60 * 48.2272 / 150.2254, rel=1e-5)
    assert moves(tight, column="refused")["B", "C"] == pytest.approx(
        101.9982 * (1 - 60 / 150.2254), 1e-5
    )
    for seed in range(30):
        flows = tight.replace(expected=False).run(seed).flows.filter(destination="C")
        wanted = flows["movers"] + flows["refused"]
        assert flows["movers"].sum() == 60
        assert (flows["movers"] - 60 * wanted / wanted.sum()).abs().max() < 1
    group = dict(THREE.groups["workers"])
    ranked = tight.replace(groups={"late": group, "first": group | {"priority": 1}}).run()
    assert ranked.flows.filter(destination="C").group_by("group").agg(pl.sum("movers")).sort(
        "group"
    )["movers"].to_list() == pytest.approx([60, 0])


def test_the_refused_can_try_cities_that_still_have_room():
    closed = with_cities(capacity=[None, None, 100])
    assert moves(closed) == pytest.approx({("A", "B"): 77.0025}, rel=1e-5)
    again = 77.0025 + 48.2272 * 77.0025 / 190
    assert moves(closed.replace(retry=True)) == pytest.approx({("A", "B"): again}, rel=1e-5)


@pytest.mark.parametrize(
    ("rule", "level"),
    [
        ({"kind": "per_capita"}, 30 * 500 / 650.2254),
        ({"kind": "price"}, 30 * (1 + 0.3 * 150.2254 / 500)),
        ({"kind": "externality", "coefficient": 0.1}, 30 + 15.02254),
        (
            {"kind": "externality", "coefficient": 0.1, "threshold": 600, "square": 0.01},
            30 + 5.02254 + 0.01 * 50.2254**2,
        ),
        ({"kind": "agglomeration", "exponent": 0.5}, 30 * (650.2254 / 500) ** 0.5),
        ({"kind": "agglomeration", "exponent": 0.5, "saturation": 31}, 31),
    ],
)
def test_feedback_follows_its_rule_and_smoothing_delays_it_without_loss(rule, level):
    shut = {"start": 2, "factor": "capacity", "value": 0}
    scenario = THREE.replace(steps=100, events=[shut], **{"factors.income.feedback": rule})
    income = scenario.run().factors.filter(city="C")["income"]
    assert [income[1], income[100]] == pytest.approx([0.8 * 30 + 0.2 * level, level], rel=1e-5)


def test_events_set_add_multiply_and_ramp_and_a_total_can_grow():
    actions = [(2, "set", 12, 1), (3, "add", 4, 1), (4, "multiply", 0.5, 1), (6, "ramp", 20, 3)]
    fields = ("start", "action", "value", "steps")
    events = [
        dict(zip(fields, own, strict=True)) | {"cities": "A", "factor": "income"} for own in actions
    ]
    growing = {"factors.pollution.feedback": {"kind": "per_capita", "growth": 1}}
    factors = (
        THREE.replace(steps=9, events=events, willingness=0, smoothing=1, **growing).run().factors
    )
    assert factors.filter(city="A")["income"].to_list() == [10, 10, 12, 16, 8, 8, 12, 16, 20, 20]
    assert factors.filter(city="C").row(-1)[2:] == (30, 4 * 2**9)


def test_a_run_stops_once_it_is_stable_but_not_before_its_events():
    scenario = THREE.replace(expected=False, steps=900, stability={"tolerance": 0, "steps": 30})
    result = scenario.run(1)
    assert result.stable
    assert result.series["step"].max() == result.steps < 900
    assert not scenario.replace(steps=5).run(1).stable
    late = [{"start": 700, "factor": "pollution", "action": "add", "value": 0}]
    assert scenario.replace(events=late).run(1).steps == 730


def test_groups_can_come_from_a_table_and_overrule_a_direction():
    people = {"city": ["A", "C"], "group": ["poor", "rich"], "population": [10**6, 10**6]}
    groups = {
        "poor": {"weights": {"income": 1}, "directions": {"income": "push"}},
        "rich": {"weights": {"pollution": 1}},
    }
    scenario = THREE.replace(
        cities=THREE.cities.frame.drop("population"), populations=people, groups=groups
    )
    assert set(moves(scenario)) == {("C", "B")}


def test_a_step_is_a_month_and_the_scenario_can_be_forked_and_calibrated():
    scenario = THREE.replace(steps=6, start_date="2020-01-31")
    simulation = scenario.start(1).advance(2)
    series = simulation.fork().advance().result().series
    assert (simulation.step, series["date"][3]) == (2, datetime.date(2020, 2, 29))
    observed = series.filter(step=6).select("date", "city", "population")
    options = {"by": "city", "runs": 1, "final_runs": 1, "trials": 30, "posterior_runs": 0}
    fit = ec.calibrate(scenario, observed, {"willingness": (0.01, 0.9)}, seed=1, **options)
    assert fit.parameters["willingness"] == pytest.approx(0.2, rel=0.01)


def test_degenerate_worlds_run():
    alone = THREE.replace(cities=THREE.cities.frame.head(1)).run()
    assert (alone.flows.height, alone.concentration["gini"][1]) == (0, 0)
    assert moves(with_cities(x=[0] * 3, y=[0] * 3))["B", "C"] == pytest.approx(199.4921, rel=1e-5)
    flat = with_cities(income=[7] * 3).replace(**{"groups.workers.weights.pollution": 0}).run()
    assert set(flat.attraction["attraction"]) == {0.5}
    assert moves(THREE.replace(**{"groups.nobody": {"share": 0}})) == moves(THREE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: with_cities(name=["A", "B", "A"]), "row 2, column 'name': 'A' is also in row 0"),
        (lambda: with_cities(income=[1, None, 3]), "row 1, column 'income': an empty cell.*'B'"),
        (lambda: with_cities(population=[1, -2, 3]), "row 1, column 'population': -2"),
        (lambda: THREE.replace(**{"groups.workers.weights.incom": 1}), "unknown factor 'incom'"),
        (lambda: THREE.replace(**{"factors.rent": "push"}), "unknown column of cities 'rent'"),
        (
            lambda: THREE.replace(
                costs={"c": {"from": ["A", "B"], "to": ["B", "A"], "cost": [1, 1]}}
            ),
            "lacks the city 'C'",
        ),
        (
            lambda: THREE.replace(ties={"from": ["A"], "to": ["Z"], "flow": [1]}),
            "'Z' is not one of",
        ),
        (
            lambda: THREE.replace(
                events=[{"start": 1, "cities": "Z", "factor": "income", "value": 1}]
            ),
            "unknown city 'Z'",
        ),
    ],
)
def test_a_wrong_world_is_refused_by_name(change, message):
    with pytest.raises(ec.InputError, match=message):
        change()


def test_the_empty_cells_of_the_us_data_are_named(data):
    cities = {"path": data / "migration/us_states_2011_2019.csv", "where": {"year": 2019}}
    with pytest.raises(ec.InputError, match=r"row 410, column 'unemployment_rate'.*'Alabama'"):
        ec.Migration(cities=cities, factors={"unemployment_rate": "push"})


@pytest.mark.parametrize(("ties", "goal"), [(None, 0.70), (2012, 0.87)])
def test_us_flows_of_2018_are_predicted_from_a_fit_to_2015(data, ties, goal):
    bounds = us_migration.TIES if ties else us_migration.SIZE
    us = us_migration.Data(data / "migration")
    assert us_migration.fitted_score(us, bounds, 1000, ties, threshold=None) >= goal


def test_rare_moves_to_many_cities_match_their_expected_values():
    rng = np.random.default_rng(1)
    cities = {name: rng.integers(0, 300, 21) for name in ("x", "y", "income")}
    cities |= {"name": range(21), "population": [30] + [0] * 20}
    scenario = ec.Migration(cities=cities, factors={"income": "pull"}, threshold=None, steps=1)
    expected = scenario.replace(expected=True).run().net_flows.filter(step=1)["arrivals"].to_numpy()
    drawn = ec.ensemble(scenario, 6000, seed=1, by="destination").series.filter(step=1)["movers"]
    assert expected.min() < 0.1 < 0.5 < expected.max()
    assert_mean(drawn.to_numpy().reshape(-1, 21), expected)


def test_a_tie_is_no_gain_in_any_units():
    cities = {"name": list("ABC"), "population": [10**6] * 3, "x": [0, 10, 20], "y": [0] * 3}
    for pollution in [3, 4, 7], [0.3, 0.4, 0.7]:
        table = pl.DataFrame(cities | {"income": [30, 40, 70], "pollution": pollution})
        tied = ec.Migration(cities=table, factors={"income": "pull", "pollution": "push"}, steps=1)
        assert tied.run(seed=1).flows.is_empty()


def test_a_limit_that_is_a_whole_number_is_not_rounded_down():
    cities = {"name": ["A", "B"], "population": [100, 0], "x": [0, 0], "y": [0, 0]}
    keen = ec.Migration(
        cities=pl.DataFrame(cities | {"income": [0, 1]}),
        factors={"income": "pull"},
        willingness=1,
        retention=0,
        max_outflow=0.29,
        steps=1,
    )
    assert keen.run(seed=1).flows["movers"].to_list() == [29]
