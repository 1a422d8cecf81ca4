"""Short tables for terminals, notebooks and pages."""

import html

import polars as pl

_STEPS = 12


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "" if value is None else str(value)


def text_table(frame: pl.DataFrame) -> str:
    columns = [[column.name.strip(), *map(_text, column)] for column in frame]
    padded = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns]
    return "\n".join("  ".join(row) for row in zip(*padded, strict=True))


def html_table(frame: pl.DataFrame) -> str:
    rows = [("th", frame.columns), *(("td", row) for row in frame.rows())]
    cells = ("".join(f"<{tag}>{html.escape(_text(v))}</{tag}>" for v in row) for tag, row in rows)
    return f"<div><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table></div>"


def some_steps(series: pl.DataFrame) -> pl.DataFrame:
    """About a dozen, with the first and the last."""
    last = int(series["step"].to_numpy().max())
    stride = max(1, -(-last // _STEPS))
    return series.filter((pl.col("step") % stride == 0) | (pl.col("step") == last))


def outcome_spread(runs: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Each outcome's mean, median and central 90% over the runs."""
    values = runs.drop("run", "seed").with_columns(
        pl.exclude(*keys, "run", "seed").cast(pl.Float64)
    )
    levels = {"5%": 0.05, "median": 0.5, "95%": 0.95}
    spread = {name: pl.col("value").quantile(level, "linear") for name, level in levels.items()}
    long = values.unpivot(index=keys, variable_name="outcome")
    return long.group_by(*keys, "outcome", maintain_order=True).agg(mean=pl.mean("value"), **spread)
