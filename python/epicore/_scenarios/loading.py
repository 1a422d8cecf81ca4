"""A scenario from a preset's name or a file."""

import os

from epicore._base.errors import FileError, ParameterError, invalid, unknown
from epicore._base.part import one_of
from epicore._base.paths import relative_to, resolve
from epicore._runs import toml, typos
from epicore._runs.scenario import Scenario
from epicore._scenarios.presets import PRESETS
from epicore._scenarios.registry import KINDS


def load_scenario(source: str | os.PathLike[str]) -> Scenario:
    """A preset by name, or the scenario in a TOML file, whose paths are relative to it."""
    if not isinstance(source, str | os.PathLike):
        raise invalid("scenario", source, "a preset's name or a path")
    if isinstance(source, str) and source in PRESETS:
        return PRESETS[source].make()
    path = resolve(source)
    if not path.suffix and not path.is_file():
        raise FileError(f"there is no file {path}, and {unknown('preset', str(source), PRESETS)}")
    values, text = toml.read(path)
    if not values:
        raise FileError(f"{path} is empty; `epicore init town` prints a scenario to start from")
    try:
        with relative_to(path.parent):
            return one_of("scenario", values, KINDS, default="outbreak")
    except ParameterError as error:
        raise ParameterError(
            f"in {path}: {error}{typos.hidden_in_strings(text, str(error))}"
        ) from None
