import datetime

import numpy as np
import polars as pl
import pytest

import epicore as ec
from checks import assert_same_run

TOWN = ec.Outbreak(network={"people": 3000}, initial_infected=30, steps=60)


def test_advancing_in_pieces_equals_one_run_and_leaves_earlier_results_alone():
    simulation = TOWN.start(1)
    assert simulation.result().series.height == 1
    early = simulation.advance(20).result()
    simulation.advance(0).advance()
    assert_same_run(simulation.result(), TOWN.run(1))
    assert_same_run(early, TOWN.replace(steps=20).run(1))


def test_a_fork_differs_only_by_what_is_changed_in_it():
    simulation = TOWN.start(1).advance(20)
    same, closed = simulation.fork(), simulation.fork()
    closed.set_edge_beta("work", beta=0)
    later = closed.advance().result().infections.filter(pl.col("step") > 20)
    assert set(later["layer"]) == {"household", "school", "community"}
    assert_same_run(same.advance().result(), TOWN.run(1))
    assert_same_run(simulation.advance().result(), TOWN.run(1))


def test_edge_betas_show_in_edges_and_stay_out_of_the_shared_network():
    scenario = TOWN.replace(network=TOWN.network.build(1))
    simulation = scenario.start(1)
    simulation.set_edge_beta("work", edges=[0, 7], beta=[0.1, 2])
    changed = simulation.edges("work").filter(pl.col("beta") != 1)
    assert changed["edge", "beta", "effective_beta"].rows() == [(0, 0.1, 0.06), (7, 2.0, 1.2)]
    assert (scenario.start(1).edges("work")["beta"] == 1).all()


@pytest.mark.parametrize(
    ("layer", "edges", "beta", "message"),
    [
        ("wrok", [0], 1, "unknown layer 'wrok'; did you mean 'work'"),
        ("work", [0, 10**9], 0.5, "edge = 1000000000"),
        ("work", [0, -1], 0.5, "edge = -1"),
        ("work", [0, 1], [0.5, -2], "beta = -2"),
        ("work", [0], np.nan, "beta = NaN"),
        ("work", [0, 1], [1, 2, 3], "number of betas = 3"),
        ("work", [0.5], 1, "whole numbers"),
    ],
)
def test_a_wrong_change_of_betas_is_refused_whole(layer, edges, beta, message):
    simulation = TOWN.start(1)
    with pytest.raises(ec.ParameterError, match=message):
        simulation.set_edge_beta(layer, edges=edges, beta=beta)
    assert (simulation.edges("work")["beta"] == 1).all()


def test_a_result_runs_itself_again_with_its_picked_seed_and_its_edits():
    simulation = TOWN.start().advance(10)
    simulation.set_edge_beta("community", edges=range(5000), beta=9)
    result = simulation.advance(70).result()
    assert result.version == ec.__version__
    assert_same_run(result.rerun(), result)


def test_series_by_counts_each_group():
    result = TOWN.run(1)
    by_home = result.series_by("household").filter(step=60)
    recovered = result.people.group_by("household").agg((pl.col("state") == "recovered").sum())
    assert by_home["recovered"].to_list() == recovered.sort("household")["state"].to_list()
    with pytest.raises(ec.ParameterError, match="unknown attribute 'aeg'; did you mean 'age'"):
        result.series_by("aeg")


def test_a_start_date_adds_dates():
    result = TOWN.replace(start_date="2020-02-28").run(1)
    assert result.series.columns[:2] == result.infections.columns[:2] == ["step", "date"]
    assert result.series["date"][2] == datetime.date(2020, 3, 1)


@pytest.mark.parametrize("options", [{"seed": -1}, {"seed": 1.5}, {"seed": "1"}, {"threads": 0}])
def test_bad_arguments_of_a_run_are_refused(options):
    with pytest.raises(ec.ParameterError, match=next(iter(options))):
        ec.Outbreak().run(**options)
