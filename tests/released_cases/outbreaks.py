"""Network recipes, users' networks, diseases, durations and policies."""

import epicore as ec
from epicore.diseases import covid, seair, seir, ship, sir, sirs
from epicore.policies import Importation, ScaleBeta, Testing, Tracing, Vaccination

TOWN = ec.Outbreak(network={"people": 400}, disease=covid(beta=0.03), initial_infected=12, steps=30)
FOUND = Testing(symptomatic=0.5, other=0.05), Tracing(probability=0.7, delay=1)


def weights(beta):
    return {"beta": beta, "isolation_factor": 0.9, "quarantine_factor": 1}


def own_network(prefix="p", people=120):
    """Text ids, attributes of several types, and a beta for each edge."""
    ids = [f"{prefix}{at:03}" for at in range(people)]
    edges = [
        {"source": ids[at], "target": ids[(at + gap) % people], "layer": layer, "beta": beta}
        for layer, gap in (("home", 1), ("办公室", 7), ("办公室", 31))
        for at in range(people)
        for beta in [(0, 0.25, 1, 3.5, 1.5)[(at + gap) % 5]]
    ]
    attributes = {
        "id": ids,
        "age": [at * 37 % 90 for at in range(people)],
        "team": ["uvw"[at % 3] for at in range(people)],
        "nurse": [at % 4 == 0 for at in range(people)],
        "floor": [at % 6 for at in range(people)],
    }
    return ec.Network.from_edges(edges, people=attributes, layers={"home": 2, "办公室": weights(1)})


def way(source, target, duration, probability=None):
    return {"source": source, "target": target, "duration": duration, "probability": probability}


EVERY_DURATION = ec.Disease(
    beta=0.03,
    states={
        "well": {"susceptibility": 0.9},
        "immune": {"susceptibility": 0.3},
        "latent": {},
        "turning": {},
        "silent": {"infectiousness": 0.5},
        "ill": {"infectiousness": 1.5, "symptomatic": True},
        "bedridden": {"infectiousness": 0.25, "symptomatic": True, "severe": True},
        "gone": {"dead": True},
    },
    after_infection="latent",
    transitions=[
        way("latent", "turning", {"kind": "lognormal", "mean": 3, "sd": 1.5, "shift": -1}),
        way("turning", "silent", 0, 0.25),
        way("turning", "ill", 1),
        way("silent", "immune", {"kind": "uniform", "low": 2, "high": 12}),
        way("ill", "bedridden", {"kind": "empirical", "weights": [1, 0, 3, 4]}, {0: 0.2, 50: 0.6}),
        way("ill", "immune", {"kind": "gamma", "mean": 7, "sd": 3, "shift": 2}),
        way("bedridden", "gone", {"kind": "geometric", "probability": 0.3}, 0.5),
        way("bedridden", "immune", 4),
        way("immune", "well", 8),
    ],
    susceptibility={0: 0.5, 20: 1, 65: 1.5},
    dispersion=0.8,
    early_peak={"ratio": 3, "share": 0.5, "longest": 2},
)

OWN_TOWN = ec.networks.Town(
    people=500,
    seed=3,
    ages={"0-17": 3, "18-64": 5, "65+": 2},
    layers={
        "household": weights(2) | {"sizes": {"1": 1, "2-3": 4, "6": 3}, "has_adult": True},
        "school": weights(1) | {"degree": 9, "size": 30},
        "work": weights(0.9) | {"degree": 7, "size": 20},
        "community": weights(0.5) | {"degree": 8, "scale_free": True},
    },
)


def graph(kind, **options):
    layers = {"meeting": 1.5}
    return {"kind": kind, "people": 300, "seed": 5, "degree": 8, "layers": layers} | options


CASES = {
    "preset-town": ec.load_scenario("town").replace(steps=30, **{"network.people": 1000}),
    "preset-sir": ec.load_scenario("sir").replace(steps=30, **{"network.people": 600}),
    "town-options": TOWN.replace(
        network=OWN_TOWN,
        disease=covid(beta=0.06, immunity=5),
        policies=FOUND,
        start_date="2020-02-20",
        steps=50,
    ),
    "town-built": TOWN.replace(
        network=ec.networks.Town(people=2000).build(2), initial_infected=None, steps=20
    ),
    "town-edits": TOWN,
    "town-large": TOWN.replace(
        network={"people": 40_000},
        initial_infected=600,
        policies=[*FOUND, Vaccination(doses=900)],
        steps=10,
    ),
    "random-sirs": TOWN.replace(
        network=graph("random", layers={"meeting": weights(1.5)}),
        disease=sirs(beta=0.05, recovery=0.25, waning=0.2),
        policies=FOUND,
    ),
    "small-world-seir": TOWN.replace(
        network=graph("small_world", rewiring=0.3),
        disease=seir(beta=0.08, progression=0.5, recovery=0.2),
        initial_infected=[0, 17, 299],
    ),
    "scale-free-seair": TOWN.replace(
        network=graph("scale_free"),
        disease=seair(
            beta=0.06,
            progression=0.4,
            asymptomatic_share=0.6,
            onset=0.25,
            asymptomatic_recovery=0.2,
            symptomatic_recovery=0.15,
            asymptomatic_infectiousness=0.5,
        ),
    ),
    "ship-disease-ashore": TOWN.replace(
        network={"kind": "small_world", "people": 200},
        disease=ship(beta=0.05, longest_wait=6.5, cure=0.2, death=0.02, waning=0.1),
    ),
    "own-disease": TOWN.replace(
        network={"kind": "random", "people": 400},
        disease=EVERY_DURATION,
        draw_ages=True,
        policies=FOUND[:1],
        steps=40,
    ),
    "own-network": TOWN.replace(
        network=own_network(),
        disease=sir(beta=0.2, recovery=0.1),
        initial_infected=["p000", "p050", "p099"],
        policies=[
            Testing(symptomatic=0.5, target={"team": ["u", "w"], "floor": {"below": 4}}),
            Tracing(probability=0.9, target={"nurse": False}),
            ScaleBeta(factor=0.25, target={"floor": 2}),
        ],
    ),
    "own-timed-contacts": TOWN.replace(
        network=ec.Network.from_edges(
            {
                "source": [1000 + at % 50 for at in range(400)],
                "target": [1000 + (at + 1 + at * at % 7) % 50 for at in range(400)],
                "duration": [20 * (1 + at % 9) for at in range(400)],
            }
        ),
        disease=sir(beta=0.1),
        initial_infected=[1000, 1025],
    ),
    "testing-and-tracing": TOWN.replace(
        initial_infected=30,
        policies=[
            Testing(symptomatic=0.6, other=0.1, sensitivity=0.7, delay=2, start=6, stop=20),
            Testing(symptomatic=1, delay=0, target={"age": {"at_least": 50}}),
            Tracing(
                probability={"household": 1, "work": 0.5, "community": 0.25},
                delay=1,
                quarantine=6,
                start=10,
                stop=22,
                target={"age": [10, 70]},
            ),
        ],
    ),
    "scales-and-thresholds": TOWN.replace(
        disease=sirs(beta=0.03, recovery=0.25, waning=0.2),
        policies=[
            ScaleBeta(
                factor=0.1,
                start={"column": "infectious", "above": 60},
                stop={"column": "infectious", "below": 30},
            ),
            ScaleBeta(
                factor=0,
                layers=["school", "work"],
                start={"column": "new_infections", "above": 15, "once": True},
                stop={"column": "new_infections", "below": 4},
            ),
            ScaleBeta(factor=3, share=0.4, start=5, stop=30, target={"age": [20, 40]}),
        ],
        steps=60,
    ),
    "vaccination-by-share": TOWN.replace(
        policies=[
            Vaccination(
                share=0.7,
                start=4,
                target={"age": [18, 80]},
                susceptibility_factor=0.6,
                symptom_factor=0.4,
                second_dose={"interval": 6, "susceptibility_factor": 0.4, "symptom_factor": 0.1},
            )
        ]
    ),
    "vaccination-by-doses": TOWN.replace(
        policies=[
            Vaccination(doses=8, priority="oldest", stop=8, second_dose={"interval": 4}),
            Vaccination(doses=6, priority="youngest", start=3, stop=12),
            Vaccination(doses=9, priority=[{"age": [40, 45]}, {"age": [20, 30]}], stop=10),
            Vaccination(doses=5, start=12),
        ]
    ),
    "imports": TOWN.replace(
        initial_infected=0,
        policies=[
            Importation(count=4, steps=[2, 9, 20], target={"age": [20, 60]}),
            Importation(count=3, start=5, infectious=True),
            Importation(rate=0.8, start=8, stop=18),
        ],
    ),
    "imports-undocumented-town": TOWN.replace(
        initial_infected=0,
        policies=[Importation(count=30, steps=[1], infectious=True, undocumented=True), *FOUND],
    ),
    "imports-after-perfect-vaccine": TOWN.replace(
        initial_infected=0,
        policies=[Vaccination(share=1, susceptibility_factor=0), Importation(count=50, start=3)],
    ),
}

CORRECTED = {
    "imports-undocumented-town": ["undocumented_contacts"],
    "imports-after-perfect-vaccine": ["immune_imports"],
}
