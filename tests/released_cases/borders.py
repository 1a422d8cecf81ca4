"""Regions, travel and the measures at a border."""

import epicore as ec
from epicore.diseases import covid, seir
from epicore.policies import BorderClosure, BorderScreening, Importation, ScaleBeta, Vaccination
from released_cases.outbreaks import EVERY_DURATION, FOUND, own_network, weights

TWO = ec.Border(
    regions={"A": 250, "B": {"people": 200, "initial_infected": 20}},
    travel={"share": 0.25, "departure": 0.3},
    disease=covid(beta=0.03),
    steps=24,
)
THREE = TWO.replace(**{"regions.C": {"people": 150, "initial_infected": 10}})


def preset(name, steps):
    sizes = {"regions.A.people": 2000, "regions.B.people": 1000}
    return ec.load_scenario(name).replace(steps=steps, **sizes)


CASES = {
    "preset-border": preset("border", 30),
    "preset-border-single-layer": preset("border-single-layer", 30),
    "preset-border-phases": preset("border-phases", 60),
    "border-travel": THREE.replace(
        travel={
            "share": {"A": 0.2, "B": 0.4, "C": 0.3},
            "departure": 0.25,
            "stay": {"kind": "geometric", "probability": 0.3},
            "destinations": {"A": {"B": 1, "C": 3}, "B": {"A": 1}},
            "purposes": {
                "work": 2,
                "study": {"share": 1, "layers": ["cross_school", "lodging"], "ages": [6, 22]},
                "smuggling": {"share": 1, "layers": ["market"], "documented": False},
            },
            "layers": {
                "cross_work": weights(2) | {"degree": 6},
                "lodging": {"household": True, "matches": "household"},
                "market": {"matches": ["bazaar", "community"], "degree": 15},
            },
            "exempt_undocumented": False,
        },
        policies=[*FOUND, BorderClosure(start=18)],
        start_date="2020-12-20",
    ),
    "border-measures": THREE.replace(
        disease=EVERY_DURATION,
        policies=[
            BorderClosure(
                regions=["C"], undocumented=0.3, start=6, stop=16, target={"age": [0, 60]}
            ),
            BorderScreening(
                regions=["A"],
                symptomatic=0.5,
                other=0.6,
                sensitivity=0.7,
                delay=2,
                quarantine=3,
                start=3,
                stop=20,
                target={"region": ["A", "B"]},
            ),
            ScaleBeta(factor=0.5, layers=["cross_community", "work"], target={"location": "B"}),
            Vaccination(doses=5, target={"location": "A"}),
        ],
    ),
    "border-own-networks": TWO.replace(
        regions={
            "北": {"network": own_network("n"), "initial_infected": ["n001", "n060"]},
            "south": {"network": {"kind": "random", "people": 100, "degree": 6}},
        },
        travel={
            "share": 0.3,
            "stay": 3,
            "purposes": {"trip": {"share": 1, "layers": ["cross_home"]}},
        },
        disease=seir(beta=0.15),
        draw_ages=True,
    ),
    "border-edits": TWO,
    "border-large": TWO.replace(
        regions={"A": 24_000, "B": {"people": 16_000, "initial_infected": 600}},
        travel={"share": 0.03, "departure": 0.2},
        policies=[*FOUND, BorderScreening(quarantine=2)],
        steps=10,
    ),
    "imports-undocumented-border": TWO.replace(
        policies=[Importation(count=30, steps=[1], infectious=True, undocumented=True), *FOUND]
    ),
}

CORRECTED = {"imports-undocumented-border": ["undocumented_contacts"]}
