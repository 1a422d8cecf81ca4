"""Scenarios by name, and from files."""

import os
from collections.abc import Callable
from typing import NamedTuple

from epicore import _toml
from epicore._errors import FileError, ParameterError, invalid, unknown
from epicore._outbreak import Outbreak
from epicore._part import one_of
from epicore._scenario import Scenario
from epicore._tables import files
from epicore.diseases import sir
from epicore.networks import Random


class Preset(NamedTuple):
    description: str
    make: Callable[[], Scenario]


KINDS: tuple[type[Scenario], ...] = (Outbreak,)

PRESETS = {
    "town": Preset("COVID-19 in a town of 20,000", lambda: Outbreak(initial_infected=100)),
    "sir": Preset(
        "SIR on a random graph of 20,000",
        lambda: Outbreak(network=Random(), disease=sir(), initial_infected=20),
    ),
}


def load_scenario(source: str | os.PathLike[str]) -> Scenario:
    """A preset by name, or the scenario in a TOML file, whose paths are relative to it."""
    if not isinstance(source, str | os.PathLike):
        raise invalid("scenario", source, "a preset's name or a path")
    if isinstance(source, str) and source in PRESETS:
        return PRESETS[source].make()
    path = files.resolve(source)
    if not path.suffix and not path.is_file():
        raise FileError(f"there is no file {path}, and {unknown('preset', str(source), PRESETS)}")
    values = _toml.read(path)
    if not values:
        raise FileError(f"{path} is empty; `epicore init town` prints a scenario to start from")
    try:
        with files.relative_to(path.parent):
            return one_of("scenario", values, KINDS, default="outbreak")
    except ParameterError as error:
        raise ParameterError(f"in {path}: {error}") from None
