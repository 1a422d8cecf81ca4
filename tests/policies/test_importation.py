import polars as pl
import pytest

import epicore as ec
from checks import assert_mean, assert_same_run
from epicore.policies import Importation, ScaleBeta, Testing, Vaccination
from worlds.policies import TOWN


def test_importation_infects_its_number_on_its_steps_or_at_its_rate():
    quiet = TOWN.replace(initial_infected=0, **{"disease.beta": 0})
    run = quiet.replace(policies=[Importation(count=7, steps=[3, 9], target={"age": [0, 5]})]).run(
        1
    )
    assert run.infections["step"].to_list() == [3] * 7 + [9] * 7
    assert run.infections["source"].null_count() == run.infections["layer"].null_count() == 14
    assert run.people.filter(pl.col("state") != "susceptible")["age"].max() < 5
    rates = [Importation(rate=1.5), Importation(rate=0.5)]
    daily = quiet.replace(policies=rates, steps=1500).run(1).series["new_infections"][1:].to_numpy()
    assert_mean(daily, 2)
    assert_mean((daily - 2) ** 2, 2)
    everyone = quiet.replace(policies=[Importation(count=10**6, start=2)]).run(1)
    assert everyone.series["new_infections"].to_list()[:4] == [0, 0, 5000, 0]


def test_undocumented_imports_arrive_infectious_and_are_never_found():
    imports = Importation(count=30, steps=[5], infectious=True, undocumented=True)
    quiet = TOWN.replace(initial_infected=0, **{"disease.beta": 0})
    series = quiet.replace(policies=[imports, Testing(symptomatic=1, other=1)]).run(1).series
    assert (series["infectious"][5], series["cumulative_diagnoses"][-1]) == (30, 0)


UNDOCUMENTED = Importation(count=30, steps=[1], infectious=True, undocumented=True)
QUIET = TOWN.replace(initial_infected=0)
BORDER = ec.Border(regions={"A": 3000, "B": 3000}, travel={"share": 0.5}, steps=40)


@pytest.mark.parametrize(
    ("scenario", "layers"), [(QUIET, {"community"}), (BORDER, {"community", "cross_community"})]
)
def test_undocumented_imports_meet_only_the_community(scenario, layers):
    def infected_by_imports(imports):
        infections = scenario.replace(policies=[imports], **{"disease.beta": 0.1}).run(1).infections
        sources = infections.filter(step=1)["target"]
        return infections.filter(pl.col("source").is_in(sources.implode()))

    assert set(infected_by_imports(UNDOCUMENTED)["layer"]) == layers
    assert {"household", "work"} < set(
        infected_by_imports(UNDOCUMENTED.replace(undocumented=False))["layer"]
    )


def test_only_the_imports_own_edges_are_off_and_a_share_keeps_its_edges():
    masks = ScaleBeta(factor=0.5, share=0.5, start=2)
    simulation = QUIET.replace(policies=[masks, UNDOCUMENTED]).start(1).advance(3)
    imports = simulation.result().status.filter("undocumented")["id"].implode()
    without = QUIET.replace(policies=[masks]).start(1).advance(3)
    theirs = pl.col("source").is_in(imports) | pl.col("target").is_in(imports)
    expected = without.edges("work").with_columns(pl.col("effective_beta") * ~theirs)
    assert simulation.edges("work").equals(expected)
    assert simulation.edges("community").equals(without.edges("community"))


def test_where_there_is_no_community_the_undocumented_keep_their_contacts():
    scenario = ec.Outbreak(network="random", disease="sir", initial_infected=0, steps=20)
    runs = [UNDOCUMENTED, UNDOCUMENTED.replace(undocumented=False)]
    assert_same_run(*(scenario.replace(policies=[imports]).run(1) for imports in runs))


@pytest.mark.parametrize(("share", "imported"), [(1, 0), (0.996, 20), (0.5, 50)])
def test_importation_passes_over_those_whom_a_vaccine_protects_for_certain(share, imported):
    policies = [Vaccination(share=share, susceptibility_factor=0), Importation(count=50, start=2)]
    result = QUIET.replace(policies=policies, steps=2).run(1)
    marks = result.infections.join(result.status, left_on="target", right_on="id")
    assert marks["vaccinated"].to_list() == [False] * imported


def test_importation_passes_over_ages_that_cannot_be_infected():
    changes = {"disease.susceptibility": {0: 0, 50: 1}, "policies": [Importation(count=200)]}
    result = QUIET.replace(steps=1, **changes).run(1)
    infected = result.people.filter(pl.col("state") != "susceptible")
    assert (infected.height, infected["age"].min() >= 50) == (200, True)


@pytest.mark.parametrize("exempt", [True, False])
def test_the_status_marks_imports_travellers_the_vaccinated_and_the_diagnosed(exempt, tmp_path):
    policies = [UNDOCUMENTED, Importation(count=9, start=3), Testing(), Vaccination(doses=10)]
    result = BORDER.replace(policies=policies, **{"travel.exempt_undocumented": exempt}).run(1)
    imports = result.infections.filter(step=1)["target"]
    travellers = result.people.filter(purpose="undocumented")["id"]
    status, last = result.status, result.series.row(-1, named=True)
    assert set(status.filter("undocumented")["id"]) == {*imports, *travellers}
    assert status["vaccinated"].sum() == last["vaccinated"] == 400
    assert status["diagnosed"].sum() == last["cumulative_diagnoses"] > 0
    by_mark = result.series_by("diagnosed").filter(step=40)
    assert by_mark["cumulative_diagnoses"].to_list() == [0, last["cumulative_diagnoses"]]
    for key in "vaccinated", pl.col("vaccinated"):
        doses = result.series_by(key).filter(step=40)["ever_vaccinated", "cumulative_doses"]
        assert doses.rows() == [(False, 0), (True, 400)]
    result.export(tmp_path / "tables")
    assert pl.read_csv(tmp_path / "tables/status.csv").equals(status)
