"""The command line. Tables go to standard output, and progress to standard error."""

import io
import os
import sys
import time
import warnings
from typing import Annotated, Any

import polars as pl
from cyclopts import App, Parameter

from epicore import _toml
from epicore._errors import InputError, invalid
from epicore._presets import PRESETS, load_scenario
from epicore._version import VERSION

_ROWS = 12

app = App(
    name="epicore",
    help="Fast, repeatable agent-based epidemic simulation.",
    version=VERSION,
    default_parameter=Parameter(negative=()),
    suppress_keyboard_interrupt=False,
)

Settings = Annotated[list[str] | None, Parameter(name="--set", json_list=False)]


def _load(source: str, settings: list[str] | None) -> Any:
    changes = {}
    for setting in settings or []:
        path, equals, text = setting.partition("=")
        if not equals or not path.strip():
            raise invalid("--set", setting, "like disease.beta=0.02")
        changes[path.strip()] = _toml.parse_value(text.strip())
    return load_scenario(source).replace(**changes)


def _print_table(frame: pl.DataFrame) -> None:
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
        print("\n".join(line.rstrip() for line in str(frame).splitlines()))


@app.command
def run(
    scenario: str,
    /,
    *,
    seed: int | None = None,
    settings: Settings = None,
    threads: int | None = None,
    csv: bool = False,
) -> None:
    """Run a scenario and print the outbreak.

    Args:
        scenario: A preset's name, or a TOML file.
        seed: The same seed gives the same result. By default one is picked and printed.
        settings: Change a value, as in --set disease.beta=0.02. May be repeated.
        threads: By default, one for each core.
        csv: Print the whole series as CSV, and nothing else.
    """
    loaded = _load(scenario, settings)
    began = time.perf_counter()
    result = loaded.run(seed, threads=threads, progress=True)
    seconds = time.perf_counter() - began
    if csv:
        sys.stdout.write(result.series.write_csv())
        return
    stride, last = max(1, -(-loaded.steps // _ROWS)), loaded.steps
    _print_table(result.series.filter((pl.col("step") % stride == 0) | (pl.col("step") == last)))
    people, figures = result._roster.core.people, result.summary()
    print(f"\n{people:,} people, {last:,} steps, seed {result.seed}, {seconds:.2f} s")
    print(f"Infections: {figures['infections']:,} ({figures['infections'] / people:.1%})")
    print(f"Peak: {figures['peak']:,} infectious at step {figures['peak_step']}")
    print(f"Deaths: {figures['deaths']:,}")


@app.command(name="list")
def list_presets() -> None:
    """List the presets."""
    width = max(map(len, PRESETS))
    for name, preset in PRESETS.items():
        print(f"{name:{width}}  {preset.description}")


@app.command
def init(scenario: str, /, *, settings: Settings = None) -> None:
    """Print a scenario as commented TOML, to save and edit.

    Args:
        scenario: A preset's name, or a TOML file.
        settings: Change a value, as in --set disease.beta=0.02. May be repeated.
    """
    print(_load(scenario, settings).to_toml(comments=True), end="")


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        # TOML and CSV in a file must not depend on the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_: print(f"warning: {text}", file=sys.stderr)
            app(arguments)
    except (InputError, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # Python would try to flush the closed pipe again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
