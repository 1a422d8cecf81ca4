"""An ensemble of the covid town of 20,000, on one thread and on two."""

import statistics

import epicore as ec
from timing import compare, timed

RUNS = 60


def main() -> None:
    scenario = ec.load_scenario("town")
    seconds: dict[int, list[float]] = {1: [], 2: []}
    for _ in range(5):
        for threads, own in seconds.items():
            own.append(timed(lambda t=threads: ec.ensemble(scenario, RUNS, 1, threads=t))[0])
    one, two = map(statistics.median, seconds.values())
    compare(f"{RUNS} runs, each with its own town, on two threads", two, "one thread", one)
