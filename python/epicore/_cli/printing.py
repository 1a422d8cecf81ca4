"""Tables and summaries for a terminal."""

import sys

import polars as pl

_ROWS = 12


def print_csv(frame: pl.DataFrame) -> None:
    sys.stdout.write(frame.write_csv())


def print_table(frame: pl.DataFrame) -> None:
    with pl.Config(
        tbl_formatting="NOTHING",
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
        tbl_cell_numeric_alignment="RIGHT",
        tbl_rows=-1,
        tbl_cols=-1,
        tbl_width_chars=10_000,
        fmt_str_lengths=200,
    ):
        rounded = frame.with_columns(_readable(c) for c in frame if c.dtype.is_float())
        print("\n".join(line.rstrip() for line in str(rounded).splitlines()))


def _readable(column: pl.Series) -> pl.Series:
    """Four significant figures, but every figure before the point."""
    return column.round(0).zip_with(
        (column.abs() >= 1000).fill_null(False), column.round_sig_figs(4)
    )


def print_series(series: pl.DataFrame) -> None:
    """About a dozen of the steps."""
    last = int(series["step"].to_numpy().max())
    stride = max(1, -(-last // _ROWS))
    print_table(series.filter((pl.col("step") % stride == 0) | (pl.col("step") == last)))


def print_outcomes(runs: pl.DataFrame, keys: list[str]) -> None:
    """Each outcome's mean, median and central 90% over the runs."""
    long = runs.drop("run", "seed").with_columns(pl.exclude(*keys, "run", "seed").cast(pl.Float64))
    value = pl.col("value")
    levels = {"5%": 0.05, "median": 0.5, "95%": 0.95}
    spread = {name: value.quantile(level, "linear") for name, level in levels.items()}
    groups = long.unpivot(index=keys, variable_name="outcome").group_by(
        *keys, "outcome", maintain_order=True
    )
    print_table(groups.agg(mean=value.mean(), **spread))
