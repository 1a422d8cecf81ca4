"""The twelve cases of Ren, Li and Luo (2021), for both movements, with and without decay.

The paper gives only the direction of the changes to the rates. Their sizes here are ours.
"""

import itertools

import polars as pl

import epicore as ec

FIELDS = ("start", "active_passengers", "active_crew", "passenger_degree", "crew_degree")
CONTROL = {"beta_factor": 0.8}
ISOLATION = {"beta_factor": 0.6, "link_range_factor": 0.5}
CASES = [
    *(("response time", (day, 65, 70, 4, 8), {}) for day in (3, 5, 7)),
    ("control", (5, 65, 70, 4, 8), CONTROL),
    ("control", (5, 33, 35, 4, 8), CONTROL),
    ("control", (5, 15, 30, 4, 8), CONTROL),
    *(("isolation", (5, 15, 30, 2, crew), ISOLATION) for crew in (8, 4, 2)),
    ("treatment", (5, 65, 70, 4, 8), {"cure_factor": 1.5, "wait_factor": 0.9}),
    ("treatment", (5, 65, 70, 4, 8), {"cure_factor": 2, "wait_factor": 0.8}),
    ("treatment", (5, 15, 30, 2, 2), {"cure_factor": 3, "wait_factor": 0.7}),
]
PERCENT = pl.col("cumulative_infections") * 100 / 1300


def main(runs: int = 500) -> pl.DataFrame:
    """The percent ever infected by day 20, against the first case of each study, and its rise."""
    outcomes = {"percent": PERCENT.last(), "rise": PERCENT.last() - PERCENT.get(15)}
    tables = []
    for movement, decay, first in itertools.product(
        ("random_walk", "fixed"), ("none", "compound"), (0, 3, 6, 9)
    ):
        ship = ec.Ship(movement=movement, decay=decay)
        arms = {
            str(first + at + 1): ship.replace(
                response=dict(zip(FIELDS, values, strict=True)) | rates
            )
            for at, (_, values, rates) in enumerate(CASES[first : first + 3])
        }
        found = ec.compare(arms, runs, seed=1, outcomes=outcomes, columns=[]).differences
        labels = {
            "movement": pl.lit(movement),
            "decay": pl.lit(decay),
            "study": pl.lit(CASES[first][0]),
        }
        tables.append(
            found.filter(outcome="percent").select(
                **labels,
                case=pl.col("arm").cast(pl.Int64),
                percent="mean",
                difference="difference",
                low="low",
                high="high",
                last_five_days=found.filter(outcome="rise")["mean"],
            )
        )
    return pl.concat(tables)


if __name__ == "__main__":
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=120, float_precision=1):
        print(main())
