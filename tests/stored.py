"""Small runs of each scenario. `python tests/stored.py` saves them as a new set of fixtures."""

from pathlib import Path

import epicore as ec
from epicore._storage.archive import FORMAT_VERSION

FIXTURES = Path(__file__).parent / "fixtures"
SEED = 7
AWKWARD = ["=1+1", "<b>", "$x$", "北京", "{=2}"]


def scenarios():
    edges = {"source": AWKWARD[:-1], "target": AWKWARD[1:], "layer": ["$x$", "<b>"] * 2}
    network = ec.Network.from_edges(edges, people={"id": AWKWARD, "age": [5, None, 50, 70, 9]})
    phases = ec.load_scenario("border-phases").policies
    cities = {"name": AWKWARD, "population": [900] * 5, "x": range(5), "y": [0, 9, 3, 7, 1]}
    decks = [{"passengers": 30, "crew": 12, "active_passengers": 5, "active_crew": 5}] * 2
    return {
        "outbreak": ec.Outbreak(network=network, disease={"kind": "seir", "beta": 0.5}, steps=20),
        "border": ec.Border(
            regions={"A": 60, "B": {"people": 60, "initial_infected": 9}},
            travel={"share": 0.2},
            policies=phases,
            start_date="2020-02-01",
            steps=40,
        ),
        "ship": ec.Ship(
            decks=decks, length=30, response={"crew_degree": 2}, decay="level", record_every=10
        ),
        "campus": ec.Campus(
            map=["....#...", "....#...", "........"],
            people=30,
            attractors=[{"cell": (0, 7)}],
            gates=[{"cell": (2, 0), "admission": 0.3}],
            ward={"rate": 0.1},
            will={},
            steps=20,
            record_every=10,
        ),
        "migration": ec.Migration(
            cities=cities | {"$y$": range(5), "capacity": [None, 950, 1000, 1000, 1000]},
            factors={"$y$": {"feedback": "agglomeration"}},
            groups={"<b>": {}},
            steps=20,
        ),
    }


def halfway(scenario):
    simulation = scenario.start(SEED).advance(4)
    if isinstance(scenario, ec.Border):
        simulation.set_edge_beta("community", edges=range(0, 300, 2), beta=3)
    return simulation.advance(6)


def save_run(simulation, folder, name):
    """A checkpoint of where it is, and the result of the whole run."""
    simulation.save(folder / f"{name}.ckpt")
    simulation.advance().result().save(folder / name)


if __name__ == "__main__":
    folder = FIXTURES / f"version-{FORMAT_VERSION}"
    folder.mkdir()
    for name, scenario in scenarios().items():
        save_run(halfway(scenario), folder, name)
    ec.ensemble(scenarios()["outbreak"], 3, seed=SEED, folder=folder / "study")
