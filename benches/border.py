"""A border of a million with travel, testing and tracing, against the plain town."""

import statistics

import epicore as ec
from timing import in_turn, ratio

TESTING = ec.policies.Testing(symptomatic=0.2, other=0.005, delay=1, start=20)
TRACING = ec.policies.Tracing(probability=0.4, delay=2, start=20)
TOWN = ec.Outbreak(network={"people": 1e6, "seed": 1}, initial_infected=1000)
REGIONS = {
    "A": {"network": {"people": 6e5, "seed": 1}, "initial_infected": 600},
    "B": {"network": {"people": 4e5, "seed": 2}, "initial_infected": 400},
}
SCENARIOS = {
    "town": TOWN,
    "border": ec.Border(regions=REGIONS, policies=[TESTING, TRACING]),
    "nobody ill": TOWN.replace(initial_infected=0),
    "nobody ill, testing": TOWN.replace(initial_infected=0, policies=[TESTING]),
}


def main() -> None:
    started = {name: scenario.start(1, threads=2) for name, scenario in SCENARIOS.items()}
    seconds = in_turn({name: lambda s=s: s.fork().advance() for name, s in started.items()}, 31)
    each = {}
    for name in "town", "border":
        infections = started[name].advance().result().summary()["infections"]
        each[name] = [value / infections * 1e6 for value in seconds[name]]
    town, border = map(statistics.median, each.values())
    print(
        f"  microseconds of stepping per infection: border {border:.2f}, town {town:.2f}; "
        f"ratio {ratio(each['border'], each['town']):.2f}"
    )
    median = {name: statistics.median(values) for name, values in seconds.items()}
    print(
        f"  180 steps with nobody ill: {median['nobody ill, testing'] * 1e3:.1f} ms while testing "
        f"0.5% a day, {median['nobody ill'] * 1e3:.1f} ms without"
    )
