"""Fits the ship to the Diamond Princess. The best fit of the walk gives the preset of that name.

Usage: python examples/diamond_princess.py [dp_data_cases_symp.csv]
The optional file has symptom onsets of passengers and crew (Nishiura 2020; Emery et al. 2020).
"""

import datetime
import sys
from pathlib import Path

import numpy as np
import polars as pl

import epicore as ec

# Confirmed cases in percent of those aboard, 1 to 19 February 2020 (Ren, Li and Luo 2021).
PERCENT = [
    *(0.028, 0.028, 0.280, 0.280, 0.532, 0.560, 1.708, 1.792, 1.960, 3.780),
    *(3.780, 4.873, 6.105, 6.105, 7.981, 9.941, 12.710, 15.180, 17.390),
]
OBSERVED = pl.DataFrame({"step": range(1, 20), "percent": PERCENT})
SHARE = {"percent": pl.col("cumulative_infections") * 100 / 1300}
BETA = "response.beta_factor"
BOUNDS = {BETA: (0.05, 1, "log"), "contact_range": (0.5, 10), "initial_infected": (1, 6)}
# Where nobody walks, only links transmit, and their ranges have to do all the work.
FIXED_BOUNDS = BOUNDS | {"contact_range": (0.5, 100), "link_range": (2, 100)}
EFFORT = {"trials": 80, "runs": 150, "final_runs": 10, "seed": 1, "progress": True}
FRESH_SEED = 2


def curves(scenario: ec.Ship, runs: int, seed: int) -> np.ndarray:
    """The percent ever infected, by run and day."""
    series = ec.ensemble(scenario, runs, seed).series.filter(pl.col("step") > 0)
    return series.select(**SHARE).to_numpy().reshape(runs, -1)


def fit(days: int = 19, posterior_runs: int = 0, **changes: object) -> ec.Calibration:
    scenario = ec.load_scenario("diamond-princess").replace(**changes)
    bounds = FIXED_BOUNDS if scenario.movement == "fixed" else BOUNDS
    bounds = {path: own for path, own in bounds.items() if path not in changes}
    observed = OBSERVED.head(days)
    return ec.calibrate(
        scenario, observed, bounds, columns=SHARE, posterior_runs=posterior_runs, **EFFORT
    )


def refined(found: ec.Calibration, days: int = 19) -> ec.Ship:
    """Runs differ so widely that a trial's few leave the level of their mean unsure.

    So beta is set again, from the line through the log means of many runs on either side of it.
    """
    ends = found.parameters[BETA] * np.array([0.95, 1.05])
    low, high = (curves(found.scenario.replace(**{BETA: end}), 3000, 1).mean(0) for end in ends)
    along = np.linspace(-1, 2, 301)
    gaps = (low * (high / low) ** along[:, None] - PERCENT)[:, :days]
    factor = min(1, ends[0] + along[(gaps**2).mean(axis=1).argmin()] * (ends[1] - ends[0]))
    values = found.parameters | {BETA: float(factor)}
    values = {path: round(value, 3 if path == BETA else 2) for path, value in values.items()}
    print(f"{values}, with an error of {(gaps**2).mean(axis=1).min() ** 0.5:.2f} in the fit")
    return found.scenario.replace(**values)


def errors(scenario: ec.Ship, seed: int = FRESH_SEED, days: slice = slice(19)) -> dict[str, float]:
    """Root-mean-square errors in points, of the mean of 1,000 runs and of those runs one by one."""
    gaps = (curves(scenario, 1000, seed) - PERCENT)[:, days]
    each = np.sqrt((gaps**2).mean(axis=1))
    return {
        "mean curve": float(np.sqrt((gaps.mean(axis=0) ** 2).mean())),
        "median run": float(np.median(each)),
        "share of runs within 1.28": float((each <= 1.28).mean()),
    }


def held_out() -> None:
    early = fit(days=12, posterior_runs=2000)
    bands = early.forecast(1000).quantiles([0.05, 0.95]).with_columns(**SHARE)
    low, high = bands["percent"].to_numpy().reshape(-1, 2)[13:20].T
    inside = ((low <= PERCENT[12:]) & (high >= PERCENT[12:])).sum()
    scenario = refined(early, days=12)
    print(f"Days 1-12: {errors(scenario, days=slice(12))}")
    print(f"Days 13-19: {errors(scenario, days=slice(12, 19))}")
    print(f"{inside} of 7 in the 90% band, which on day 19 is {low[-1]:.1f} to {high[-1]:.1f}")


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
    bounds = {
        "disease.beta": (0.02, 0.6),
        "disease.longest_wait": (3, 14),
        "link_range": (2, 20),
        "contact_range": (0.5, 4),
        "initial_infected": (1, 6),
        BETA: (0.01, 1),
        "response.start": (15, 24),
    }
    effort = EFFORT | {"trials": 250, "runs": 20, "final_runs": 300, "posterior_runs": 0}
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
        # Seeds trade off against beta so closely that one search would not tell their counts apart.
        **{f"random walk from {count}": {"initial_infected": count} for count in (1, 2, 3)},
        "fixed places": {"movement": "fixed"},
        "compound decay": {"decay": "compound"},
    }.items():
        print(f"{name}: {errors(refined(fit(**changes)))}", flush=True)
    held_out()
    if len(sys.argv) > 1:
        onsets(Path(sys.argv[1]))
