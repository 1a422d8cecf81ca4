"""A scenario of individual people."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PrivateAttr

from epicore._base.limits import MAX_STEPS
from epicore._diseases.presets import AnyDisease, covid
from epicore._people.network import Network
from epicore._policies.registry import Policies
from epicore._runs.scenario import Scenario

if TYPE_CHECKING:
    from epicore._base.seam import AgentResult, AgentSimulation

RecordEvery = Annotated[
    Annotated[int, Field(ge=1, le=MAX_STEPS)] | None,
    Field(description="Keep everyone's place and state every so many steps"),
]


class AgentScenario(Scenario):
    """A scenario of individual people and a disease."""

    disease: AnyDisease = Field(
        default_factory=covid, description="sir, seir, sirs, seair, covid, or custom"
    )

    policies: Policies = Field(default=(), description="Measures, in any order")

    draw_ages: bool = Field(
        default=False, description="Give people without an age one from the default pyramid"
    )

    _held: list[Network] = PrivateAttr(default_factory=list)
    """Keeps networks of recipes with a seed alive, so that further runs find them built."""

    if TYPE_CHECKING:

        def run(
            self, seed: int | None = None, *, threads: int | None = None, progress: bool = False
        ) -> AgentResult: ...
        def start(
            self, seed: int | None = None, *, threads: int | None = None
        ) -> AgentSimulation: ...

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"__pydantic_private__": {"_held": []}}


def hold(scenario: AgentScenario, networks: list[Network]) -> None:
    scenario._held = networks  # noqa: SLF001
