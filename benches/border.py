"""A border of a million with travel, testing and tracing, against the plain town."""

import statistics

import epicore as ec
from timing import timed


def main() -> None:
    testing = ec.policies.Testing(symptomatic=0.2, other=0.005, delay=1, start=20)
    tracing = ec.policies.Tracing(probability=0.4, delay=2, start=20)
    town = ec.Outbreak(network={"people": 1e6, "seed": 1}, initial_infected=1000)
    regions = {
        "A": {"network": {"people": 6e5, "seed": 1}, "initial_infected": 600},
        "B": {"network": {"people": 4e5, "seed": 2}, "initial_infected": 400},
    }
    scenarios = {
        "town": town,
        "border": ec.Border(regions=regions, policies=[testing, tracing]),
        "nobody ill": town.replace(initial_infected=0),
        "nobody ill, testing": town.replace(initial_infected=0, policies=[testing]),
    }
    seconds: dict[str, list[float]] = {name: [] for name in scenarios}
    infections = {}
    # Taken in turn, so that a change in the machine's speed falls on all alike.
    for _ in range(9):
        for name, scenario in scenarios.items():
            simulation = scenario.start(1, threads=2)
            seconds[name].append(timed(simulation.advance)[0])
            infections[name] = simulation.result().summary()["infections"]
    median = {name: statistics.median(values) for name, values in seconds.items()}
    each = {name: median[name] / infections[name] * 1e6 for name in ("town", "border")}
    print(
        f"  microseconds of stepping per infection: border {each['border']:.2f}, "
        f"town {each['town']:.2f}; ratio {each['border'] / each['town']:.2f}"
    )
    print(
        f"  180 steps with nobody ill: {median['nobody ill, testing'] * 1e3:.1f} ms while testing "
        f"0.5% a day, {median['nobody ill'] * 1e3:.1f} ms without"
    )
