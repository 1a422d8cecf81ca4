"""Decks, walkers and a ship's response."""

import epicore as ec
from epicore.diseases import covid, ship
from epicore.policies import Importation, ScaleBeta, Vaccination
from released_cases.outbreaks import FOUND, weights

DECK = {"passengers": 70, "crew": 30, "active_passengers": 25, "active_crew": 20}
SHIP = ec.Ship(decks=[DECK] * 2, length=90, initial_infected=6, steps=12)
CUTS = {"active_passengers": 8, "active_crew": 12, "passenger_degree": 4, "crew_degree": 8}

CASES = {
    "preset-ship": ec.load_scenario("ship"),
    "preset-diamond-princess": ec.Ship(
        response={
            "start": 1,
            "active_passengers": 15,
            "passenger_degree": 2,
            "crew_degree": 2,
            "cure_factor": 2,
            "wait_factor": 0.8,
        },
        start_date="2020-01-31",
        steps=19,
    ),
    "ship-options": ec.Ship(
        decks=[
            DECK | {"passenger_degree": 4, "crew_degree": 6, "service_degree": 5},
            {"passengers": 60, "crew": 25, "cross_service_degree": 3},
            {"passengers": 40},
        ],
        disease=ship(beta=0.15, longest_wait=8.5, cure=0.2, death=0.02, waning=0.15),
        initial_infected=[0, 80, 120, 200],
        length=70,
        width=18,
        deck_height=6,
        minimum_energy=0.6,
        link_range=9,
        contact_range=3,
        crew_range=12,
        layers={"crew": 0.5, "proximity": 1.5},
        layout_seed=4,
        record_every=5,
        start_date="2020-02-25",
        steps=20,
    ),
    "ship-fixed": SHIP.replace(movement="fixed", decay="level", initial_infected=40),
    "ship-decay": SHIP.replace(decay="compound", initial_infected=60, **{"disease.cure": 0.3}),
    "ship-policies": SHIP.replace(
        disease=covid(beta=0.3),
        initial_infected=30,
        draw_ages=True,
        layers={"service": weights(1)},
        policies=[
            *FOUND,
            Vaccination(doses=6, target={"role": "crew"}),
            ScaleBeta(factor=0.3, share=0.5, layers=["passenger"], target={"deck": 1}),
        ],
        steps=24,
    ),
    "ship-edits": SHIP,
    "response-fixed": SHIP.replace(
        movement="fixed",
        response=CUTS | {"start": 2},
        link_range=25,
        crew_range=25,
        **{"disease.beta": 0.1},
    ),
    "response-walking": SHIP.replace(response=CUTS | {"start": 2}, record_every=3),
    "response-deaths": SHIP.replace(
        disease=ship(death=0.2),
        initial_infected=50,
        response={"start": 4, "active_passengers": 5, "active_crew": 5},
        record_every=1,
        steps=6,
    ),
    "response-degrees": SHIP.replace(
        response={"start": 1, "passenger_degree": 1, "crew_degree": 2}
    ),
    "response-factors": SHIP.replace(
        response={
            "start": 3,
            "beta_factor": 0.6,
            "link_range_factor": 0.4,
            "cure_factor": 3,
            "wait_factor": 0.5,
        }
    ),
    "imports-undocumented-ship": SHIP.replace(
        initial_infected=0,
        policies=[Importation(count=15, steps=[1], infectious=True, undocumented=True), *FOUND],
    ),
}

CORRECTED = {
    name: ["response_links"]
    for name in ("preset-diamond-princess", "response-fixed", "response-walking", "response-deaths")
}
