"""Do calibration's intervals cover the truth as often as they claim?

Each case draws true values within the bounds, makes one run of them, and fits that run.
"""

import numpy as np
import polars as pl

import epicore as ec

BOUNDS = {"disease.beta": (0.02, 0.06), "disease.recovery": (0.05, 0.3)}


def main(cases: int = 200) -> pl.DataFrame:
    network = ec.networks.Random(people=1000, seed=1)
    scenario = ec.Outbreak(network=network, disease="sir", initial_infected=10, steps=40)
    rng, rows = np.random.default_rng(1), []
    for case in range(cases):
        truth = {path: rng.uniform(*bounds) for path, bounds in BOUNDS.items()}
        observed = scenario.replace(**truth).run(case).series.select("step", "infected")
        effort = {"trials": 40, "runs": 5, "final_runs": 5, "posterior_runs": 600}
        calibration = ec.calibrate(scenario, observed, BOUNDS, seed=case, **effort)
        for level in (0.5, 0.9):
            intervals = calibration.intervals(level)
            rows.append(intervals.with_columns(level=level, truth=pl.Series(truth.values())))
    truth = pl.col("truth")
    return (
        pl.concat(rows)
        .group_by("parameter", "level", maintain_order=True)
        .agg(
            covered=truth.is_between("low", "high").mean(),
            relative_width=((pl.col("high") - pl.col("low")) / truth).median(),
            relative_error=(pl.col("fitted") / truth - 1).abs().median(),
        )
    )


if __name__ == "__main__":
    print(main())
