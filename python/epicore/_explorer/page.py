"""The page, on Shiny, which serves all that it needs itself."""

import base64
import time
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, cast

from matplotlib.figure import Figure
from shiny import App, Inputs, Outputs, Session, reactive, render, req, ui

from epicore._base.display import html_table, outcome_spread
from epicore._base.errors import InputError, ParameterError, unknown
from epicore._explorer.guard import Guard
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
#message div { white-space: pre-line }
"""


def _picture(figure: Figure) -> ui.Tag:
    return ui.img(
        src=f"data:image/png;base64,{base64.b64encode(png(figure, 90)).decode()}", alt="figure"
    )


def _runs(scenario: Scenario) -> Slider:
    """It starts at few enough for an answer in about half a second."""
    usual = 2 if isinstance(scenario, Campus) else 60 if isinstance(scenario, Ship) else 8
    return Slider("Runs", "Of the ensemble", usual, 1, 200, 1)


def _clock(scenario: Scenario) -> Slider:
    return Slider("Step of the first run", "", 0, 0, scenario.steps, max(1, scenario.steps // 100))


def _control(name: str, slider: Slider, **style: Any) -> ui.Tag:
    label = ui.span(slider.path, title=slider.description)
    return ui.input_slider(
        name, label, slider.low, slider.high, slider.value, step=slider.step, **style
    )


def make_app(scenarios: Mapping[str, Scenario], host: str) -> App:
    """`host` is the address that it will listen on."""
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

    def server(inputs: Inputs, _: Outputs, session: Session) -> None:
        # Shiny takes files from any client, whether or not the page asks for one.
        for message_name in ("uploadInit", "uploadEnd"):
            session.set_message_handler(message_name, None)
        pinned: reactive.Value[dict[str, Ensemble]] = reactive.value({})

        def runs_input(title: str) -> str:
            return f"runs_{list(scenarios).index(title)}"

        def given(name: str, default: Any) -> Any:
            return inputs[name]() if name in inputs else default

        def is_offered(title: object) -> bool:
            return isinstance(title, str) and title in scenarios

        @render.ui
        def fields() -> ui.TagList:
            title, sections = inputs.scenario(), dict[str, list[ui.Tag]]()
            req(is_offered(title))
            for name, slider in controls[title].items():
                sections.setdefault(slider.section, []).append(_control(name, slider))
            runs = _control(runs_input(title), _runs(scenarios[title]))
            panels = (ui.accordion_panel(name, *own) for name, own in sections.items())
            return ui.TagList(runs, ui.accordion(*panels, open=["main", "disease"]))

        # The sliders' first values are no change, and must not start the runs again.
        wanted: reactive.Value[Any] = reactive.value(None)

        def checked_request() -> tuple[str, dict[str, float], float]:
            if not is_offered(title := inputs.scenario()):
                raise ParameterError(unknown("scenario", title, scenarios))
            values = [(s, s.checked(given(name, s.value))) for name, s in controls[title].items()]
            changes = {s.path: value for s, value in values if abs(value - s.value) > s.step * 0.6}
            runs = _runs(scenarios[title])
            return title, changes, runs.checked(given(runs_input(title), runs.value))

        @reactive.effect(priority=1)
        def _gather() -> None:
            request: Any
            try:
                request = checked_request()
            except InputError as error:
                request = str(error)
            with reactive.isolate():
                if request != wanted():
                    wanted.set(request)

        @reactive.calc
        def attempt() -> tuple[Ensemble | None, str]:
            if isinstance(wanted(), str):
                return None, wanted()
            title, changes, runs = wanted()
            began = time.perf_counter()
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", UserWarning)
                    found = ensemble(scenarios[title].replace(**changes), runs, _SEED)
            except InputError as error:
                return None, str(error)
            timing = f"{runs} runs in {time.perf_counter() - began:.2f} s"
            return found, "\n".join([timing, *(f"Warning: {one.message}" for one in caught)])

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
            found = current()
            pinned.set(pinned() | {wanted()[0]: found})

        @render.ui
        def message() -> ui.Tag:
            found, text = attempt()
            return ui.div(text, class_="text-muted" if found else "alert alert-danger")

        @render.ui
        def curves() -> ui.Tag:
            found = current()
            baseline = cast(Ensemble, req(pinned().get(wanted()[0])))
            return _picture(studies.against(baseline, found))

        @render.ui
        def table() -> ui.HTML:
            return ui.HTML(html_table(outcome_spread(current().runs, [])))

        @render.ui
        def clock() -> ui.Tag | None:
            scenario = current().scenario
            if not isinstance(scenario, Ship | Campus):
                return None
            play = ui.AnimationOptions(interval=500)
            return _control("step", _clock(scenario), animate=play, width="90%")

        running: tuple[Ensemble, Run] | None = None

        @render.ui
        def scene() -> ui.Tag:
            nonlocal running
            found = current()
            req(isinstance(found.scenario, Ship | Campus))
            try:
                step = int(_clock(found.scenario).checked(given("step", 0)))
            except InputError as error:
                return ui.div(str(error), class_="text-muted")
            if running is None or running[0] is not found or running[1].step > step:
                seed = found.runs["seed"][0]
                running = found, blueprint(found.scenario).start(seed, None, editions.latest())
            run = running[1]
            run.take_steps(step - run.step)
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

    app = App(page, server)
    app.starlette_app.add_middleware(Guard, host=host)
    return app
