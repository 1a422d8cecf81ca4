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


# Each finding of the paper rests on the difference between two cases.
CONTRASTS = [
    (2, 1),
    (3, 1),
    (4, 2),
    (5, 4),
    (6, 4),
    (7, 6),
    (8, 7),
    (9, 7),
    (10, 2),
    (11, 10),
    (12, 11),
]


def response(case: int) -> dict[str, float]:
    """Of a case from 1 to 12. The service links fall with the crew's degree."""
    _, values, rates = CASES[case - 1]
    return dict(zip(FIELDS, values, strict=True)) | {"service_degree": values[-1]} | rates


def interval(values: pl.Series) -> dict[str, float]:
    """The mean, and its 95% interval."""
    mean, half = values.mean(), 1.96 * values.std() / len(values) ** 0.5
    return {"mean": mean, "low": mean - half, "high": mean + half}


def study(ship: ec.Ship, runs: int) -> pl.DataFrame:
    """The percent ever infected by day 20, its rise since day 15, and paired differences.

    Case 0 has no response.
    """
    arms = {"0": ship} | {str(case): ship.replace(response=response(case)) for case in range(1, 13)}
    outcomes = {"percent": PERCENT.last(), "rise": PERCENT.last() - PERCENT.get(15)}
    table = ec.compare(arms, runs, seed=1, outcomes=outcomes, columns=[]).runs
    cases = table.partition_by("arm")
    measures = {f"{name} {at}": own[name] for name in outcomes for at, own in enumerate(cases)}
    measures |= {f"{a} less {b}": cases[a]["percent"] - cases[b]["percent"] for a, b in CONTRASTS}
    return pl.DataFrame([{"measure": name} | interval(own) for name, own in measures.items()])


def main(runs: int = 500) -> None:
    for movement, decay in itertools.product(("random_walk", "fixed"), ("none", "compound")):
        print(f"movement {movement}, decay {decay}")
        with pl.Config(tbl_rows=-1, float_precision=2):
            print(study(ec.Ship(movement=movement, decay=decay), runs), flush=True)


if __name__ == "__main__":
    main()
