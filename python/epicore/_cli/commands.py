"""The commands."""

import socket
import sys
import time
from collections.abc import Callable
from contextvars import Context
from pathlib import Path
from typing import Annotated, Any

import polars as pl
from cyclopts import App, Parameter

from epicore import _studies
from epicore._base import seam
from epicore._base.display import outcome_spread, some_steps, text_table
from epicore._base.errors import invalid, require, warn
from epicore._base.limits import choose_seed
from epicore._base.part import whole
from epicore._base.paths import resolve
from epicore._base.version import VERSION
from epicore._cli.arguments import (
    WHOLE,
    Repeated,
    Running,
    Settings,
    Whole,
    changes,
    load,
    pairs,
    warn_of_overridden,
)
from epicore._cli.report import Report
from epicore._runs import toml
from epicore._runs.agents.scenario import AgentScenario
from epicore._runs.result import frames_of, overview_of, sentences_of
from epicore._runs.scenario import Scenario
from epicore._scenarios.presets import PRESETS
from epicore._storage.results import save_result
from epicore._studies.calibration import remarks_on

app = App(
    name="epicore",
    help="Fast, repeatable agent-based epidemic simulation.",
    version=VERSION,
    default_parameter=Parameter(negative=()),
    suppress_keyboard_interrupt=False,
)

_USUAL = Running()


@app.command
def run(
    scenario: str,
    /,
    *,
    runs: Annotated[int | None, WHOLE] = None,
    settings: Settings = None,
    running: Running = _USUAL,
) -> None:
    """Run a scenario, once or many times, and print what happened.

    Args:
        scenario: A preset's name, or a TOML file.
        runs: Run an ensemble of this many.
    """
    loaded = load(scenario, settings)
    if runs is not None:
        _run_many(Path(scenario).stem, loaded, runs, running)
    elif running.scheduler or running.folder:
        raise invalid("--runs", runs, "given with --scheduler or --folder")
    else:
        _run_once(Path(scenario).stem, loaded, running)


def _run_once(title: str, scenario: Scenario, running: Running) -> None:
    began = time.perf_counter()
    result = scenario.run(running.seed, threads=running.threads, progress=True)
    seconds = time.perf_counter() - began
    series = result.series_by(*running.by) if running.by else result.series
    first, *others = sentences_of(result)
    sentences = [f"{first}, seed {result.seed}, {seconds:.2f} s", *others]
    shown = some_steps(series if running.by else overview_of(result))
    _show(running, series, shown, sentences)
    if running.out:
        tables = frames_of(result) | {"series": series}
        report = Report(title, sentences, result.plot(), shown, tables, {"scenario": scenario})
        save_result(result, running.out, report.files())


def _show(running: Running, whole: pl.DataFrame, shown: pl.DataFrame, sentences: list[str]) -> None:
    if running.csv:
        sys.stdout.write(whole.write_csv())
    else:
        print(text_table(shown), "", *sentences, sep="\n")


def _write(running: Running, report: Callable[[], Report]) -> None:
    if running.out:
        report().write(resolve(running.out))


def _run_many(title: str, scenario: Scenario, runs: int, running: Running) -> None:
    began = time.perf_counter()
    with running.options() as options:
        ensemble = _studies.ensemble(scenario, runs, running.seed, by=running.by, **options)
    sentences = [f"{runs:,} runs, seed {ensemble.seed}, {time.perf_counter() - began:.2f} s"]
    if isinstance(scenario, AgentScenario):
        sentences.append(f"Died out before infecting a tenth: {ensemble.died_out():.1%} of runs")
    shown = outcome_spread(ensemble.runs, running.by or [])
    _show(running, ensemble.series, shown, sentences)
    tables = (
        {"runs": ensemble.runs, "series": ensemble.series, "quantiles": ensemble.quantiles()}
        if running.out
        else {}
    )
    _write(
        running,
        lambda: Report(title, sentences, ensemble.plot(), shown, tables, {"scenario": scenario}),
    )


@app.command
def compare(
    *scenarios: str,
    arm: Repeated = None,
    runs: Whole = 100,
    settings: Settings = None,
    running: Running = _USUAL,
) -> None:
    """Run scenarios on the same seeds, and print their paired differences from the first.

    Args:
        scenarios: Presets' names, or TOML files.
        arm: One more arm: the first scenario with a change, as in --arm slow:disease.beta=0.01.
            Repeat the name for several changes.
        runs: Runs of each arm.
    """
    if not scenarios:
        raise invalid("scenarios", [], "at least one preset or file")
    stems = [Path(source).stem for source in scenarios]
    names = stems if len(set(stems)) == len(stems) else scenarios
    arms = {name: load(source, settings) for name, source in zip(names, scenarios, strict=True)}
    if len(arms) < len(scenarios):
        warn("a scenario that is named twice is one arm. Add a changed copy with --arm")
    variants: dict[str, list[str]] = {}
    for text in arm or []:
        name, colon, change = text.partition(":")
        if not colon or "=" in name or name in arms:
            raise invalid("--arm", text, "a new name and a change, like slow:disease.beta=0.01")
        variants.setdefault(name, []).append(change)
    arms |= {
        name: arms[names[0]].replace(**changes("--arm", own)) for name, own in variants.items()
    }
    with running.options() as options:
        comparison = _studies.compare(arms, runs, running.seed, by=running.by, **options)
    shown = comparison.differences
    sentences = [f"Against {names[0]}, with 95% intervals; {runs:,} runs, seed {comparison.seed}"]
    _show(running, shown, shown, sentences)
    tables = {"differences": shown, "runs": comparison.runs, "series": comparison.series}
    _write(
        running, lambda: Report(", ".join(arms), sentences, comparison.plot(), shown, tables, arms)
    )


@app.command
def sweep(
    scenario: str,
    /,
    *,
    vary: Repeated = None,
    table: Path | None = None,
    runs: Whole = 10,
    settings: Settings = None,
    running: Running = _USUAL,
) -> None:
    """Run a scenario at many values, and print the mean outcomes at each.

    Args:
        scenario: A preset's name, or a TOML file.
        vary: A path and its values, as in --vary disease.beta=0.01,0.02. Repeat it for a grid.
        table: Instead, a file with a column for each path and a row for each point.
        runs: Runs at each point.
    """
    if (vary is None) == (table is None):
        raise invalid("--vary", vary, "given, or else --table, but not both")
    grid: dict[str, Any] = {}
    for path, text in pairs("--vary", vary, "disease.beta=0.01,0.02").items():
        values = toml.parse_value(f"[{text}]")
        grid[path] = values if isinstance(values, list) else text.split(",")
    loaded, seed = (
        load(scenario, settings),
        running.seed if running.folder else choose_seed(running.seed),
    )
    warn_of_overridden(settings, "--vary", grid)
    with running.options() as options:
        frame = _studies.sweep(loaded, table or grid, runs, seed, by=running.by, **options)
    if table:
        warn_of_overridden(settings, "--table's", frame.columns[1 : frame.columns.index("run")])
    keys = [*frame.columns[: frame.columns.index("run")], *(running.by or [])]
    shown = frame.group_by(keys, maintain_order=True).agg(pl.exclude("run", "seed").mean())
    sentences = [f"Means of {runs:,} runs" + ("" if seed is None else f", seed {seed}")]
    _show(running, frame, shown, sentences)
    title, scenarios = Path(scenario).stem, {"scenario": loaded}
    _write(
        running,
        lambda: Report(
            title, sentences, _studies.plot_sweep(frame), shown, {"runs": frame}, scenarios
        ),
    )


def _bounds(path: str, text: str) -> tuple[Any, ...]:
    bounds = tuple(map(toml.parse_value, text.split(":")))
    if len(bounds) not in (2, 3):
        raise invalid(f"--fit {path}", text, "like 0.01:0.05, or 0.001:1:log")
    return bounds


@app.command
def calibrate(
    scenario: str,
    observed: Path,
    /,
    *,
    fit: Repeated,
    column: Repeated = None,
    reading: Repeated = None,
    loss: str = "squared",
    trials: Whole = 200,
    runs: Whole = 50,
    posterior_runs: Whole = 2000,
    settings: Settings = None,
    running: Running = _USUAL,
) -> None:
    """Fit a scenario to observations, and print the fitted values with their intervals.

    Args:
        scenario: A preset's name, or a TOML file.
        observed: A table with a column step or date.
        fit: A path and its bounds, as in --fit disease.beta=0.005:0.05. May be repeated.
        column: What an observed column is in the series, as in --column cases=new_infections.
        reading: How to read the table where it is in doubt, as in --reading year=2020.
        loss: squared, poisson or negative_binomial.
        trials: Points to try.
        runs: Runs in each trial.
        posterior_runs: Runs to spend on the intervals; 0 for none.
    """
    bounds = pairs("--fit", fit, "disease.beta=0.005:0.05")
    warn_of_overridden(settings, "--fit", bounds)
    how = changes("--reading", reading)
    if "path" in how:
        warn(f"--reading path is overridden by {observed}. Leave it out")
    with running.options() as options:
        calibration = _studies.calibrate(
            load(scenario, settings),
            how | {"path": observed},
            {path: _bounds(path, text) for path, text in bounds.items()},
            columns=pairs("--column", column, "cases=new_infections") or None,
            by=running.by,
            loss=loss,
            trials=trials,
            runs=runs,
            posterior_runs=posterior_runs,
            seed=running.seed,
            **options,
        )
    shown, title = calibration.intervals(), f"{Path(scenario).stem} fitted to {observed.name}"
    sentences = [f"Score on fresh seeds ({loss}): {calibration.score:.4g}; seed {calibration.seed}"]
    sentences += remarks_on(calibration)
    _show(running, shown, shown, sentences)
    tables = {name: getattr(calibration, name) for name in ("fit", "trials", "posterior")}
    scenarios = {"scenario": calibration.scenario}
    _write(
        running,
        lambda: Report(
            title, sentences, calibration.plot(), shown, tables | {"intervals": shown}, scenarios
        ),
    )


def _free_port(host: str) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, 0), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise invalid("--host", host, f"an address of this machine ({error})") from None


@app.command
def explore(
    *scenarios: str, host: str = "127.0.0.1", port: Whole = 8000, no_browser: bool = False
) -> None:
    """Open a page on which to move sliders and see what happens.

    Args:
        scenarios: Presets or TOML files to offer first, before the other presets.
        host: The address to listen on. The page has no login, so keep it to this machine.
        port: The port to listen on, or 0 for any that is free.
        no_browser: Only print the address.
    """
    shiny = require("shiny", "explore")
    port = whole("--port", port, 0, 65_535) or _free_port(host)
    offered = {source: load(source, None) for source in [*scenarios, *PRESETS]}
    name = f"[{host}]" if ":" in host else host
    print(f"The explorer is at http://{name}:{port}; Ctrl-C stops it", file=sys.stderr)
    options = {"host": host, "port": port, "launch_browser": not no_browser, "log_level": "warning"}
    # In a context of its own, since the page must show a warning each time that it applies.
    Context().run(shiny.run_app, seam.explorer(offered, host), dev_mode=False, **options)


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
    """
    print(load(scenario, settings).to_toml(comments=True), end="")
