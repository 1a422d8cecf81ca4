import numpy as np
import pytest

import epicore as ec
from worlds.campus import STATES


def mixed(scale, **ward):
    rates = {"beta": 0.1, "progression": 0.3, "onset": 0.15, "asymptomatic_recovery": 0.1}
    rates = {name: rate * scale for name, rate in (rates | {"symptomatic_recovery": 0.1}).items()}
    return ec.Campus(
        map={"rows": 150, "columns": 200},
        people=20_000,
        initial_infected=400,
        disease=ec.diseases.seair(asymptomatic_infectiousness=0.6, **rates),
        ward={"rate": 0.1 * scale, **ward},
        movement="well_mixed",
        steps=50 / scale,
    )


@pytest.mark.parametrize(
    ("lattice", "ward"),
    [
        ("square", {}),
        ("square", {"recover_outside": False}),
        ("hexagonal", {"recover_outside": False, "compliance": 0.6}),
    ],
)
def test_a_well_mixed_campus_approaches_the_equations_as_its_rates_fall(lattice, ward):
    def gap(scale):
        campus, columns = mixed(scale, **ward).replace(lattice=lattice), [*STATES, "isolated"]
        mean = ec.ensemble(campus, 4, seed=1).mean()[columns]
        return np.abs((mean - campus.mean_field().solve()[columns]).to_numpy()).max() / 20_000

    coarse, fine = gap(1), gap(0.1)
    assert fine < min(0.02, coarse / 3)


def test_the_mean_field_has_the_final_size_of_theory_and_fitting_recovers_its_rates():
    truth = ec.MeanField(contact_rate=0.3, progression=0.2, isolation_rate=0.05, steps=600)
    solution = truth.solve()
    infectious_time = 0.4 / 0.25 + (0.6 + 0.4 * 0.15 / 0.25) / 0.15
    left = solution["susceptible"][-1] / 12_010
    assert left == pytest.approx(
        12_000 / 12_010 * np.exp(-0.3 * infectious_time * (1 - left)), 1e-5
    )
    names = ["contact_rate", "progression", "isolation_rate"]
    fitted = truth.replace(**dict.fromkeys(names, 0.4)).fit(solution.gather_every(7), names)
    assert dict(fitted) == pytest.approx(dict(truth), rel=1e-3)

    campus = mixed(0.1)
    guess = campus.mean_field().replace(**dict.fromkeys(names, 0.1))
    assert dict(guess.fit(campus.run(1).series, names)) == pytest.approx(
        dict(campus.mean_field()), rel=0.1
    )
