"""The arguments that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from epicore._base.errors import ParameterError, invalid, require
from epicore._base.paths import resolve
from epicore._runs import toml
from epicore._runs.scenario import Scenario
from epicore._scenarios.loading import load_scenario
from epicore._storage.results import check_own
from epicore._studies.runner import Options

Repeated = Annotated[list[str] | None, Parameter(json_list=False)]
Settings = Annotated[
    Repeated,
    Parameter(name="--set", help="Change a value, as in --set disease.beta=0.02. May be repeated."),
]


def pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, str]:
    found = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise invalid(flag, text, f"like {example}")
        found[name.strip()] = value.strip()
    return found


def changes(flag: str, texts: list[str] | None) -> dict[str, Any]:
    given = pairs(flag, texts, "disease.beta=0.02")
    return {path: toml.parse_value(text) for path, text in given.items()}


def load(source: str, settings: list[str] | None) -> Scenario:
    return load_scenario(source).replace(**changes("--set", settings))


@Parameter(name="*")
@dataclass(frozen=True)
class Running:
    """Options of every command that runs something.

    Args:
        seed: The same seed gives the same result. By default one is picked and printed.
        threads: By default, one for each core.
        by: An attribute to count by, such as region. May be repeated.
        scheduler: The address of a Dask scheduler, to run a study on its workers.
        folder: Where a study keeps finished runs, to go on from after it was stopped.
        out: A folder for the tables, a figure, the scenario and report.html.
        csv: Print the main table whole, as CSV, and nothing else.
    """

    seed: int | None = None
    threads: int | None = None
    by: Repeated = None
    scheduler: str | None = None
    folder: Path | None = None
    out: Path | None = None
    csv: bool = False

    def __post_init__(self) -> None:
        # Before the work, so that none is lost.
        if self.out:
            check_own(resolve(self.out))

    @contextmanager
    def options(self) -> Iterator[Options]:
        options = Options(threads=self.threads, folder=self.folder, progress=True)
        if self.scheduler is None:
            yield options
            return
        try:
            client = require("distributed", "distributed").Client(self.scheduler)
        except (OSError, ValueError) as error:
            raise ParameterError(
                f"no Dask scheduler answers at {self.scheduler}: {error}"
            ) from None
        with client:
            yield options | Options(client=client)
