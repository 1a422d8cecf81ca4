"""Curves over time: of states, of layers, and of a border's regions."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epicore._diseases.disease import ill_states
from epicore._plots.style import GREY, figure, finish, line_style, named, state_colours, times
from epicore._runs.agents.blueprint import agent_blueprint
from epicore._runs.agents.result import AgentResult
from epicore._runs.agents.scenario import AgentScenario
from epicore._scenarios.border.scenario import Border
from epicore._scenarios.ship.scenario import Ship

_MOST_REGIONS = 4
_MOST_PHASES = 12


def states(
    axes: Axes,
    series: pl.DataFrame,
    scenario: AgentScenario,
    title: str = "People by state",
    *,
    ill_only: bool = False,
) -> None:
    time = times(series)
    disease = scenario.disease.expand()
    for state, colour in state_colours(disease.states).items():
        if not ill_only or state in ill_states(disease) or disease.states[state].dead:
            axes.plot(time, series[state], color=colour, **named(state))
    phases(axes, series, scenario)
    finish(axes, title, time.name, "people")


def phases(axes: Axes, series: pl.DataFrame, scenario: AgentScenario) -> None:
    """Marks the steps at which policies start or stop."""
    changes = {when for policy in scenario.policies for when in (policy.start, policy.stop)}
    if isinstance(scenario, Ship) and scenario.response:
        changes.add(scenario.response.start)
    time = times(series)
    steps = sorted(step for step in changes if isinstance(step, int) and 1 < step < len(time))
    for at, step in enumerate(steps if len(steps) <= _MOST_PHASES else []):
        label = {} if at else named("measures change")
        axes.axvline(time[step], color=GREY, linewidth=0.8, linestyle=":", **label)


def layers(
    axes: Axes, infections: pl.DataFrame, run: AgentResult, title: str = "New infections by layer"
) -> None:
    time, order = times(run.series), agent_blueprint(run.scenario).layers
    present = set(run.infections["layer"])
    for at, layer in enumerate(order):
        if layer in present:
            counts = np.bincount(infections.filter(layer=layer)["step"], minlength=len(time))
            axes.plot(time, counts, linewidth=1.2, **line_style(at), **named(layer))
    phases(axes, run.series, run.scenario)
    finish(axes, title, time.name, "infections in a step")


def outbreak(run: AgentResult) -> Figure:
    with figure(10, 3.8) as page:
        left, right = page.subplots(1, 2)
        states(left, run.series, run.scenario)
        layers(right, run.infections, run)
    return page


def border(run: AgentResult, scenario: Border) -> Figure:
    """The regions with the most infections."""
    by_region = run.series_by("region")
    last = by_region.filter(step=run.steps).sort("cumulative_infections", descending=True)
    shown = [r for r in scenario.regions if r in last["region"].head(_MOST_REGIONS)]
    with figure(12, 2.9 * len(shown)) as page:
        for (left, right), region in zip(page.subplots(len(shown), 2), shown, strict=True):
            states(
                left,
                by_region.filter(region=region),
                run.scenario,
                f"Ill and dead residents of {region}",
                ill_only=True,
            )
            layers(
                right, run.infections.filter(location=region), run, f"New infections in {region}"
            )
    return page
