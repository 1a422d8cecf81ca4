"""Fits the ship to the Diamond Princess. The first fit gives the preset diamond-princess.

Usage: python examples/diamond_princess.py [dp_data_cases_symp.csv]
The optional file has symptom onsets of passengers and crew (Nishiura 2020; Emery et al. 2020).
"""

import datetime
import sys
from pathlib import Path

import polars as pl

import epicore as ec

# Confirmed cases in percent of those aboard, 1 to 19 February 2020 (Ren, Li and Luo 2021).
PERCENT = [
    *(0.028, 0.028, 0.280, 0.280, 0.532, 0.560, 1.708, 1.792, 1.960, 3.780),
    *(3.780, 4.873, 6.105, 6.105, 7.981, 9.941, 12.710, 15.180, 17.390),
]
OBSERVED = pl.DataFrame({"step": range(1, 20), "percent": PERCENT})
SHARE = {"percent": pl.col("cumulative_infections") * 100 / 1300}
BOUNDS = {
    "disease.beta": (0.02, 0.6),
    "disease.longest_wait": (3, 14),
    "link_range": (2, 20),
    "contact_range": (0.5, 4),
    "initial_infected": (1, 6),
}
EFFORT = {"trials": 250, "runs": 150, "final_runs": 1000, "seed": 1, "progress": True}


def fit(days: int = 19, posterior_runs: int = 0, **changes: object) -> ec.Calibration:
    scenario = ec.load_scenario("diamond-princess").replace(**changes)
    observed = OBSERVED.head(days)
    return ec.calibrate(
        scenario, observed, BOUNDS, columns=SHARE, posterior_runs=posterior_runs, **EFFORT
    )


def error(scenario: ec.Ship, runs: int, seed: int, first: int = 1) -> float:
    """The root-mean-square error of the mean run, in points, from a day on."""
    mean = ec.ensemble(scenario, runs, seed).mean().with_columns(**SHARE)
    gaps = (mean["percent"][1:20] - OBSERVED["percent"])[first - 1 :]
    return (gaps**2).mean() ** 0.5


def held_out() -> None:
    early = fit(days=12, posterior_runs=4000)
    bands = early.forecast(1000).quantiles([0.05, 0.95]).with_columns(**SHARE)
    low, high = bands["percent"].to_numpy().reshape(-1, 2)[13:20].T
    inside = ((low <= PERCENT[12:]) & (high >= PERCENT[12:])).sum()
    print(f"Days 1-12: error {early.score:.2f}, {early.parameters}")
    print(
        f"Days 13-19: error {error(early.scenario, 1000, 2, 13):.2f}; {inside} of 7 in the 90% band"
    )
    print(f"which on day 19 is {low[-1]:.1f} to {high[-1]:.1f}")


def onsets(path: Path) -> None:
    """A ship of the real size, with infections standing for onsets five days later."""
    table = ec.read_table(path, year=2020)
    observed = table.select(
        date=pl.col("onset_date") - datetime.timedelta(days=5), passenger="pass", crew="crew"
    ).unpivot(index="date", variable_name="role", value_name="new_infections")
    people = [(267, 105)] * 5 + [(267, 104)] + [(266, 104)] * 4
    decks = [
        {"passengers": passengers, "crew": crew, "active_passengers": 35, "active_crew": 60}
        for passengers, crew in people
    ]
    # Passengers were kept in their cabins from 5 February, which is step 21.
    response = {"start": 21, "active_passengers": 0, "passenger_degree": 1}
    ship = ec.Ship(
        decks=decks, length=290, width=37, response=response, start_date="2020-01-15", steps=31
    )
    bounds = BOUNDS | {"response.beta_factor": (0.01, 1), "response.start": (15, 24)}
    effort = EFFORT | {"runs": 40, "posterior_runs": 0}
    found = ec.calibrate(ship, observed, bounds, by="role", loss="poisson", **effort)
    gap = pl.col("fitted") - pl.col("observed")
    peaks = [
        pl.col("date").get(pl.col(c).arg_max()).alias(f"{c} peak") for c in ("observed", "fitted")
    ]
    totals = found.fit.group_by("role").agg(
        pl.col("observed", "fitted").sum(), *peaks, error=(gap**2).mean().sqrt()
    )
    print(f"Onsets: {found.parameters}", totals, sep="\n")


if __name__ == "__main__":
    for name, changes in {
        "random walk": {},
        "fixed places": {"movement": "fixed"},
        "compound decay": {"decay": "compound"},
    }.items():
        found = fit(**changes)
        print(f"{name}: error {found.score:.2f}, {found.parameters}", flush=True)
    held_out()
    if len(sys.argv) > 1:
        onsets(Path(sys.argv[1]))
