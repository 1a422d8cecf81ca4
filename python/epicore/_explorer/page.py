"""The page, on Shiny, which serves all that it needs itself."""

import base64
import time
from collections.abc import Iterator, Mapping
from typing import Any, cast

from matplotlib.figure import Figure
from shiny import App, Inputs, Outputs, Session, reactive, render, req, ui

from epicore._base.display import html_table, outcome_spread
from epicore._base.errors import InputError
from epicore._explorer.sliders import Slider, sliders
from epicore._plots import studies
from epicore._plots.results import snapshot
from epicore._plots.style import png
from epicore._runs import editions
from epicore._runs.result import finish
from epicore._runs.run import Run
from epicore._runs.scenario import Scenario, blueprint
from epicore._scenarios.campus.scenario import Campus
from epicore._scenarios.ship.scenario import Ship
from epicore._storage.exports import csv_bytes
from epicore._studies import Ensemble, ensemble

_SEED = 1
_STYLE = """
td, th { padding: 1px 10px; text-align: right }
img { max-width: 100% }
label { overflow-wrap: anywhere; font-size: 0.9em }
#message, #table { margin: 10px 0 }
"""


def _picture(figure: Figure) -> ui.Tag:
    return ui.img(
        src=f"data:image/png;base64,{base64.b64encode(png(figure, 90)).decode()}", alt="figure"
    )


def _usual_runs(scenario: Scenario) -> int:
    """Few enough for an answer in about half a second."""
    return 2 if isinstance(scenario, Campus) else 60 if isinstance(scenario, Ship) else 8


def _control(name: str, slider: Slider) -> ui.Tag:
    label = ui.span(slider.path, title=slider.description)
    return ui.input_slider(name, label, slider.low, slider.high, slider.value, step=slider.step)


def make_app(scenarios: Mapping[str, Scenario]) -> App:
    # Each scenario's sliders have names of their own, so that none takes another's value.
    controls = {
        title: {f"value_{at}_{n}": slider for n, slider in enumerate(sliders(scenario))}
        for at, (title, scenario) in enumerate(scenarios.items())
    }
    page = ui.page_sidebar(
        ui.sidebar(
            ui.input_select("scenario", "Scenario", list(scenarios)),
            ui.output_ui("fields"),
            width=400,
        ),
        ui.tags.style(_STYLE),
        ui.div(
            ui.input_action_button("pin", "Pin as baseline"),
            ui.download_button("series", "Series (CSV)"),
            ui.download_button("outcomes", "Outcomes (CSV)"),
            ui.download_button("toml", "Scenario (TOML)"),
            class_="d-flex flex-wrap gap-2",
        ),
        *map(ui.output_ui, ("message", "curves", "table", "clock", "scene")),
        title="epicore",
    )

    def server(inputs: Inputs, _: Outputs, __: Session) -> None:
        pinned: reactive.Value[dict[str, Ensemble]] = reactive.value({})

        def runs_input(title: str) -> str:
            return f"runs_{list(scenarios).index(title)}"

        def given(name: str, default: Any) -> Any:
            return inputs[name]() if name in inputs else default

        @render.ui
        def fields() -> ui.TagList:
            title, sections = inputs.scenario(), dict[str, list[ui.Tag]]()
            for name, slider in controls[title].items():
                sections.setdefault(slider.section, []).append(_control(name, slider))
            runs = ui.input_slider(runs_input(title), "Runs", 1, 200, _usual_runs(scenarios[title]))
            panels = (ui.accordion_panel(name, *own) for name, own in sections.items())
            return ui.TagList(runs, ui.accordion(*panels, open=["main", "disease"]))

        # The sliders' first values are no change, and must not start the runs again.
        wanted: reactive.Value[Any] = reactive.value(None)

        @reactive.effect(priority=1)
        def _gather() -> None:
            title = inputs.scenario()
            values = ((s, given(name, s.value)) for name, s in controls[title].items())
            changes = {s.path: value for s, value in values if abs(value - s.value) > s.step * 0.6}
            request = title, changes, given(runs_input(title), _usual_runs(scenarios[title]))
            with reactive.isolate():
                if request != wanted():
                    wanted.set(request)

        @reactive.calc
        def attempt() -> tuple[Ensemble | None, str]:
            title, changes, runs = wanted()
            began = time.perf_counter()
            try:
                found = ensemble(scenarios[title].replace(**changes), runs, _SEED)
            except InputError as error:
                return None, str(error)
            return found, f"{runs} runs in {time.perf_counter() - began:.2f} s"

        def current() -> Ensemble:
            return req(attempt()[0])  # type: ignore[return-value]

        @reactive.effect(priority=-1)
        def _pin_first() -> None:
            with reactive.isolate():
                known = pinned()
            if attempt()[0] and wanted()[0] not in known:
                pinned.set(known | {wanted()[0]: current()})

        @reactive.effect
        @reactive.event(inputs.pin)
        def _pin() -> None:
            pinned.set(pinned() | {wanted()[0]: current()})

        @render.ui
        def message() -> ui.Tag:
            found, text = attempt()
            return ui.div(text, class_="text-muted" if found else "alert alert-danger")

        @render.ui
        def curves() -> ui.Tag:
            baseline = cast(Ensemble, req(pinned().get(wanted()[0])))
            return _picture(studies.against(baseline, current()))

        @render.ui
        def table() -> ui.HTML:
            return ui.HTML(html_table(outcome_spread(current().runs, [])))

        @render.ui
        def clock() -> ui.Tag | None:
            scenario = current().scenario
            if not isinstance(scenario, Ship | Campus):
                return None
            play, stride = ui.AnimationOptions(interval=500), max(1, scenario.steps // 100)
            return ui.input_slider(
                "step",
                "Step of the first run",
                0,
                scenario.steps,
                0,
                step=stride,
                animate=play,
                width="90%",
            )

        running: tuple[Ensemble, Run] | None = None

        @render.ui
        def scene() -> ui.Tag:
            nonlocal running
            found = current()
            req(isinstance(found.scenario, Ship | Campus))
            step = min(given("step", 0), found.scenario.steps)
            if running is None or running[0] is not found or running[1].step > step:
                seed = found.runs["seed"][0]
                running = found, blueprint(found.scenario).start(seed, None, editions.latest())
            run = running[1]
            run.advance(step - run.step)
            return _picture(snapshot(finish(run)))

        @render.download_button(filename="series.csv")
        def series() -> Iterator[bytes]:
            yield csv_bytes(current().series)

        @render.download_button(filename="outcomes.csv")
        def outcomes() -> Iterator[bytes]:
            yield csv_bytes(current().runs)

        @render.download_button(filename="scenario.toml")
        def toml() -> Iterator[bytes]:
            yield current().scenario.to_toml(comments=True).encode()

    return App(page, server)
