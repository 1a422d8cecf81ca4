"""What the tree of infections says about transmission."""

import math
from typing import Annotated

import polars as pl
from pydantic import Field

from epicore._base.errors import warn
from epicore._base.part import checker

_step = checker(Annotated[float, Field(allow_inf_nan=True)])


def _cases(infections: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Each infection with its number of `offspring`, and each passing on with its `interval`.

    Where people are infected more than once, the credit goes to their latest infection.
    """
    cases = infections.select("step", "target").with_row_index("case")
    parents = cases.select("case", source="target", infected="step")
    passed = infections.drop_nulls("source").join_asof(
        parents,
        left_on="step",
        right_on="infected",
        by="source",
        allow_exact_matches=False,
        check_sortedness=False,
    )
    counts = passed.group_by("case").len("offspring")
    cases = cases.join(counts, "case", "left", maintain_order="left")
    cases = cases.with_columns(pl.col("offspring").fill_null(0).cast(pl.Int64))
    return cases, passed.select(step="infected", interval=pl.col("step") - pl.col("infected"))


def reproduction_number(infections: pl.DataFrame, still_ill: pl.Series) -> pl.DataFrame:
    ongoing = pl.col("target").is_in(still_ill.implode()) & pl.col("target").is_last_distinct()
    cases = _cases(infections)[0].with_columns(ongoing=ongoing)
    return cases.group_by("step", maintain_order=True).agg(
        cases=pl.len().cast(pl.Int64),
        ongoing=pl.col("ongoing").sum().cast(pl.Int64),
        reproduction_number=pl.col("offspring").mean(),
    )


def distribution(infections: pl.DataFrame, of: str, start: int, stop: int | None) -> pl.DataFrame:
    """Counts of `offspring` or of `interval`, for those infected from `start` to before `stop`."""
    first, end = _step(start, "start"), math.inf if stop is None else _step(stop, "stop")
    if not first < end:
        warn(f"no step is from {start} to before {stop}, so nobody is counted. Raise stop")
    cases, passed = _cases(infections)
    rows = (cases if of == "offspring" else passed).filter(
        pl.col("step").is_between(first, end, closed="left")
    )
    counts = rows.group_by(of).agg(count=pl.len().cast(pl.Int64)).sort(of)
    return counts.with_columns(share=pl.col("count") / pl.col("count").sum())
