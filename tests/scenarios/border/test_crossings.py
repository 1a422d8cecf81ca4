"""Who crosses and when, followed on a shuttle between two regions."""

import pytest

import epicore as ec
from checks import assert_share
from epicore.policies import BorderClosure, BorderScreening, Testing, Tracing
from worlds import staged


def shuttle(*policies, count=1, stay=3, steps=12, documented=True, infected=(1, 0), **disease):
    """All who live in A leave on step 1 for B, where each meets one person."""
    ring = [(id, (id + 1) % (2 * count + 1)) for id in range(2 * count + 1)]
    networks = (
        ec.Network.from_edges([], people=count),
        ec.Network.from_edges(ring, layers={"contact": 0.5}),
    )
    purposes = {"trip": {"share": 1, "layers": ["cross"], "documented": documented}}
    return ec.Border(
        regions={
            name: {"network": network, "initial_infected": len(network) * ill}
            for name, network, ill in zip("AB", networks, infected, strict=True)
        },
        travel={
            "share": {"A": 1, "B": 0},
            "departure": 1,
            "stay": stay,
            "purposes": purposes,
            "layers": {"cross": {"degree": 1}},
        },
        disease=staged(**disease),
        policies=policies,
        steps=steps,
    )


def crossing_steps(scenario):
    return scenario.run(1).crossings["step"].to_list()


@pytest.mark.parametrize(("own", "chance"), [(None, 0.8 * 0.5), (0.25, 0.8 * 0.25)])
def test_a_cross_layers_weight_is_applied_once(own, chance):
    scenario = shuttle(count=20_000, infected=(0, 1), beta=0.8)
    simulation = scenario.replace(**{"travel.layers.cross.beta": own}).start(1).advance(1)
    assert set(simulation.edges("cross")["effective_beta"]) == {own or 0.5}
    assert_share(simulation.result().series["new_infections"][1], 20_000, chance)


def test_a_traveller_quarantined_on_their_return_day_returns_when_released():
    assert crossing_steps(shuttle(infected=(0, 1)))[:3] == [1, 4, 5]
    measures = (
        Testing(symptomatic=1, start=2, delay=0),
        Tracing(probability=1, delay=2, quarantine=6),
    )
    result = shuttle(*measures, infected=(0, 1)).run(1)
    assert result.series.filter(quarantined=1)["step"].to_list() == [4, 5, 6, 7]
    assert result.crossings["step"].to_list()[:2] == [1, 8]


def test_tracing_does_not_cross_an_edge_that_travel_has_switched_off():
    measures = Testing(symptomatic=1, delay=0, start=4), Tracing(probability=1, delay=0)
    for infected in (0, 1), (1, 0):
        abroad, home = (shuttle(*measures, infected=infected, stay=stay) for stay in (3, 2))
        assert abroad.run(1).series["quarantined"].max() == 1
        assert home.run(1).series["quarantined"].max() == 0


def test_the_dead_the_severely_ill_and_the_isolated_do_not_cross():
    dying = shuttle().replace(disease=staged(steps=2, end="dead"))
    assert crossing_steps(dying) == [1]
    assert crossing_steps(dying.replace(disease=staged(steps=0, end="dead"))) == []
    assert crossing_steps(shuttle(severe=True)) == [11]
    assert crossing_steps(shuttle(Testing(symptomatic=1, delay=1))) == [1, 11, 12]


def test_closure_stops_documented_departures_but_not_returns():
    assert crossing_steps(shuttle(BorderClosure(start=2, stop=9))) == [1, 4, 9, 12]
    assert crossing_steps(shuttle(BorderClosure(), documented=False))[:2] == [1, 4]
    leaky = shuttle(BorderClosure(undocumented=0.3), documented=False, count=10_000, steps=1)
    assert_share(len(crossing_steps(leaky)), 10_000, 0.3)


@pytest.mark.parametrize(("symptoms", "chance"), [(True, 0.8), (False, 0.1)])
def test_screening_tests_travellers_in_both_directions(symptoms, chance):
    found = shuttle(BorderScreening(), count=10_000, symptoms=symptoms).run(1).series
    found = found["cumulative_diagnoses"]
    assert found[1] == 0
    assert_share(found[2], 10_000, chance)
    assert_share(found[5] - found[4], 10_000 - found[2], chance)


def test_quarantine_on_arrival_holds_a_traveller():
    scenario = shuttle(BorderScreening(quarantine=5), infected=(0, 0))
    assert crossing_steps(scenario) == [1, 6, 11]


def test_the_undocumented_escape_measures_unless_that_is_switched():
    screening = BorderScreening(symptomatic=1, quarantine=5)
    tested = shuttle(Testing(symptomatic=1), screening, documented=False)
    traced = shuttle(
        Testing(symptomatic=1), Tracing(probability=1), documented=False, infected=(0, 1)
    )
    for scenario, column in ((tested, "cumulative_diagnoses"), (traced, "quarantined")):
        assert scenario.run(1).series[column].max() == 0
        switched = scenario.replace(**{"travel.exempt_undocumented": False})
        assert switched.run(1).series[column].max() == 1


def test_a_target_can_be_residence_or_location():
    def diagnosed(**target):
        testing = Testing(symptomatic=1, delay=0, start=2, stop=3, target=target)
        return shuttle(testing, infected=(1, 1)).run(1).series["cumulative_diagnoses"][-1]

    assert [diagnosed(region="A"), diagnosed(region="B")] == [1, 3]
    assert [diagnosed(location="A"), diagnosed(location="B")] == [0, 4]
