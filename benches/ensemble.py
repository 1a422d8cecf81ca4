"""An ensemble of the covid town of 20,000, on one thread and on two."""

import statistics

import epicore as ec
from timing import in_turn, ratio

RUNS = 60


def main() -> None:
    scenario = ec.load_scenario("town")
    jobs = {str(t): lambda t=t: ec.ensemble(scenario, RUNS, 1, threads=t) for t in (1, 2)}
    one, two = in_turn(jobs, 21).values()
    print(
        f"  {RUNS} runs, each with its own town: {statistics.median(two):.3g} s on two threads; "
        f"ratio to one thread {ratio(one, two):.2f}"
    )
