"""Input that could be taken in a way that nobody meant."""

import datetime

import pandas as pd
import polars as pl
import pytest

import epicore as ec
from epicore._cli import main

QUICK = {"trials": 3, "runs": 2, "final_runs": 2, "posterior_runs": 0, "seed": 1}
SIR = ec.Outbreak(network={"people": 300}, disease="sir", initial_infected=9, steps=20)
BORDER = ec.Border(regions={"A": 400, "B": 400}, steps=3)


def test_calibration_fits_the_model_that_it_returns_though_it_stops_early():
    campus = ec.Campus(
        map={"rows": 30, "columns": 30},
        people=200,
        attractors=[{"cell": (5, 5)}],
        inertia=(3, 0),
        steps=400,
    )
    observed, bounds = {"step": [30], "susceptible": [90]}, {"disease.beta": (0.001, 0.1)}
    early = ec.calibrate(campus, observed, bounds, **QUICK)
    whole = ec.calibrate(
        campus, observed, bounds, columns={"susceptible": pl.col("susceptible") + 0}, **QUICK
    )
    assert early.trials.equals(whole.trials)


def test_an_expression_may_look_ahead_but_must_have_a_value():
    observed, bounds = {"step": [1, 10], "x": [9, 30]}, {"disease.beta": (1e-5, 1e-4)}
    fit = ec.calibrate(SIR, observed, bounds, columns={"x": pl.col("step").shift(-5)}, **QUICK)
    assert fit.fit["fitted"].to_list() == [6, 15]
    with pytest.raises(ec.ParameterError, match="no value for the observed"):
        ec.calibrate(SIR, observed, bounds, columns={"x": pl.col("step").shift(5)}, **QUICK)


def test_a_fit_at_its_bound_says_so():
    observed, bounds = {"step": [20], "recovered": [290]}, {"disease.beta": (0.001, 0.01)}
    fit = ec.calibrate(SIR, observed, bounds, **QUICK | {"trials": 40, "runs": 10})
    assert fit.at_bounds == ("disease.beta",)
    assert "is at a bound" in repr(fit)


def test_a_regions_size_can_be_given_either_way_but_not_in_two():
    smaller = BORDER.replace(**{"regions.A.network.people": 300})
    assert smaller.run(1).people.height == 700
    assert smaller.replace(**{"regions.A.people": 200}).run(1).people.height == 600
    with pytest.raises(ec.ParameterError, match="the network's 300"):
        ec.Border(regions={"A": {"people": 400, "network": {"people": 300}}, "B": 400})


def test_a_sweeps_file_may_have_capitals_and_each_point_keeps_its_dates(tmp_path):
    (tmp_path / "t.csv").write_text("regions.A.initial_infected\n3\n5\n")
    assert ec.sweep(BORDER, tmp_path / "t.csv", 1)["regions.A.initial_infected"].to_list() == [3, 5]
    days = [datetime.date(2020, 1, 1), datetime.date(2021, 6, 1)]
    frame = ec.sweep(SIR, {"start_date": days}, 1, columns=["infected"])
    assert frame.filter(step=0)["date"].to_list() == days


def test_tables_are_read_as_their_other_cells_show(tmp_path):
    path = tmp_path / "t.tsv"
    path.write_text("people\tincome\tdate_of_birth\n120.000\t1,5\t\n45.000\t2,25\t2001-02-03\n")
    assert ec.read_table(path).rows() == [
        (120e3, 1.5, None),
        (45e3, 2.25, datetime.date(2001, 2, 3)),
    ]
    path.write_text("person_a,person_b\nann,bo\nbo,cy\n")
    with pytest.raises(ec.TableError, match="set header"):
        ec.read_network(path, columns=["source", "target"])
    assert len(ec.read_network(path, columns=["source", "target"], header=True)) == 3
    grouped = pd.DataFrame({"source": [0], "target": [1], "beta": [2]}).groupby(
        ["source", "target"]
    )
    assert ec.Network.from_edges(grouped.sum()).edges()["beta"].to_list() == [2]
    with pytest.warns(UserWarning, match="differ only in case"):
        ec.Network.from_edges([("Ann", "Bo"), ("ann", "Cy")])


def test_a_map_loses_no_row_and_no_shape(tmp_path):
    (tmp_path / "m.csv").write_text("2,2,2\n0,0,0\n0,1,0\n")
    for source in tmp_path / "m.csv", "0 0 0\n0 1 0\n0 0 0":
        with pytest.raises(ec.InputError, match=r"row [01]"):
            ec.Campus(map=source)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: ec.Ship(disease="sir", response={"cure_factor": 2}), "cure_factor = 2"),
        (lambda: ec.policies.Importation(count=5, steps=[3], start=10), "between start and stop"),
        (lambda: ec.load_scenario("campus").replace(start_date="2024-03-01"), "not days"),
        (lambda: ec.Migration(steps=1).run().series_by(["city"]), "stratum"),
    ],
)
def test_a_setting_that_could_not_act_is_refused(work, message):
    with pytest.raises(ec.ParameterError, match=message):
        work()


def test_a_layer_can_be_weighted_by_path_and_by_part():
    assert ec.Ship().replace(**{"layers.crew.beta": 0.5}) == ec.Ship(layers={"crew": 0.5})
    town = ec.networks.Town(layers={"work": ec.networks.Layer(beta=1)})
    assert town == ec.networks.Town(layers={"work": 1})


def test_a_saved_table_that_was_changed_is_not_overwritten(tmp_path):
    result = SIR.run(1)
    result.save(tmp_path / "run")
    result.series.head(2).write_parquet(tmp_path / "run/series.parquet")
    with pytest.raises(ec.FileError, match="has changed"):
        result.save(tmp_path / "run")


def test_a_policy_can_be_added_to_the_end_of_what_init_prints(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["init", "border"])
    text = capsys.readouterr().out + '\n[[policies]]\nkind = "border_closure"\n'
    (tmp_path / "b.toml").write_text(text)
    assert ec.load_scenario(tmp_path / "b.toml").policies == (ec.policies.BorderClosure(),)
