"""The inner side of a scenario of individual people."""

import functools
import json
from collections.abc import Iterator
from typing import Any, cast

import polars as pl

from epicore._base import engine
from epicore._base.errors import ParameterError, under, unknown
from epicore._base.idle import Idle
from epicore._base.part import plain
from epicore._diseases.disease import disease_spec, has_avoidable_symptoms
from epicore._people import demography
from epicore._people.network import Network
from epicore._people.recipe import Recipe
from epicore._people.roster import Roster
from epicore._policies.idle import Setting, idle_policies, label
from epicore._policies.policy import columns_of, policy_specs
from epicore._policies.registry import POLICY_COLUMNS
from epicore._runs.agents.result import AgentResult
from epicore._runs.agents.run import AgentRun
from epicore._runs.agents.scenario import AgentScenario, hold
from epicore._runs.agents.simulation import AgentSimulation
from epicore._runs.plan import Plan
from epicore._runs.scenario import Blueprint, blueprint


@functools.cache
def _outcomes(dead: tuple[str, ...]) -> dict[str, pl.Expr]:
    return {
        "infections": pl.col("cumulative_infections").last(),
        "deaths": pl.sum_horizontal(pl.col("step") * 0, *dead).last(),
        "peak": pl.col("infectious").max(),
        "peak_step": pl.col("step").get(pl.col("infectious").arg_max()),
    }


class AgentBlueprint(Blueprint):
    """A scenario's own must give `layers`, `size` and `spec`."""

    scenario: AgentScenario
    simulation_class = AgentSimulation
    result_class = AgentResult

    @property
    def places(self) -> list[str]:
        """The names of the places that people can be at, where there are several."""
        return []

    @property
    def layers(self) -> list[str]:
        """The names of the layers, and of the other routes of transmission."""
        raise NotImplementedError

    def size(self) -> tuple[int, float]:
        """The most people that there can be, and the bytes of what they live in."""
        raise NotImplementedError

    def spec(self, fixed: list[Network | Recipe]) -> dict[str, Any]:
        """The engine's parts but for disease and policies. Fixed networks go into `fixed`."""
        raise NotImplementedError

    def disease_spec(self) -> dict[str, Any]:
        return disease_spec(self.scenario.disease.expand())

    def roster(self, core: engine.Simulation) -> Roster:
        return Roster(core.network())

    def habitat_columns(self) -> list[str]:
        """The counts that the scenario adds to the series."""
        return []

    def gauges(self) -> list[str]:
        """The columns that are not counts, and so have no value for a group."""
        return []

    def added_columns(self) -> set[str]:
        return {name for policy in self.scenario.policies for name in columns_of(type(policy))}

    def outline(self, fixed: list[Network | Recipe] | None = None) -> dict[str, Any]:
        spec = self.spec([] if fixed is None else fixed)
        spec |= {
            "disease": self.disease_spec(),
            "policies": list(policy_specs(self.scenario.policies, self.places).values()),
        }
        if self.scenario.draw_ages:
            spec["draw_ages"] = demography.age_bands(demography.DEFAULT_AGES)
        return spec

    def plan(self, threads: int | None) -> Plan:
        fixed: list[Network | Recipe] = []
        spec = self.outline(fixed)
        networks = [n if isinstance(n, Network) else n.build(threads=threads) for n in fixed]
        hold(self.scenario, networks)
        recipes = json.dumps([region["network"] for region in spec.get("regions", ())])
        return Plan(json.dumps(spec), tuple(networks), recipes)

    def bytes(self) -> float:
        """With everyone infected once. Counts take 8 bytes for each of 16 kinds and each state."""
        scenario = self.scenario
        people, habitat = self.size()
        every = getattr(scenario, "record_every", None)
        recorded = 32.0 * people * (scenario.steps // every + 1) if every else 0
        series = 8.0 * (scenario.steps + 1) * (16 + 3 * len(scenario.disease.expand().states))
        return people * (100.0 + 60 * bool(scenario.policies)) + habitat + recorded + series

    def columns(self, by: list[str]) -> list[str]:
        added = [name for name in POLICY_COLUMNS if name in self.added_columns()]
        basic = [
            *self.scenario.disease.expand().states,
            "infectious",
            "new_infections",
            "cumulative_infections",
        ]
        return [*basic, *added, *self.habitat_columns(), *([] if by else self.gauges())]

    def is_count(self, column: str) -> bool:
        return column not in self.gauges()

    def outcomes(self, by: list[str]) -> dict[str, pl.Expr]:
        return _outcomes(
            tuple(n for n, state in self.scenario.disease.expand().states.items() if state.dead)
        )

    def check(self) -> None:
        super().check()
        policy_specs(self.scenario.policies, self.places)
        for at, policy in enumerate(self.scenario.policies):
            for field in ("layers", "probability"):
                names = getattr(policy, field, None)
                for name in names if isinstance(names, tuple | dict) else ():
                    if name not in self.layers:
                        error = ParameterError(unknown("layer", name, self.layers))
                        raise under(f"policies.{at}.{field}", error)

    def has_travel(self) -> bool:
        return False

    def idle(self) -> Iterator[Idle]:
        scenario = self.scenario
        if scenario.policies and scenario.steps:
            disease = scenario.disease.expand()
            sources = (one.symptomatic for one in disease.states.values() if one.infectiousness)
            setting = Setting(
                scenario.steps,
                self.size()[0],
                frozenset(sources),
                has_avoidable_symptoms(disease),
                self.has_travel(),
            )
            yield from idle_policies(scenario.policies, setting)

    def warning(self, notice: str) -> str:
        policies = self.scenario.policies
        order = list(policy_specs(policies, self.places))
        return "\n".join(
            f"{label(at, policies[at])} never acts: nobody is in its target "
            f"{plain(policies[at].target)}. Widen it; a result's people show the attributes"
            for at in sorted(order[place] for place in json.loads(notice))
        )

    def start(self, seed: int, threads: int | None, edition: int) -> AgentRun:
        core = cast(engine.Simulation, self.start_engine(seed, threads, edition))
        return AgentRun(self, seed, edition, core, self.roster(core), self.places)


def agent_blueprint(scenario: AgentScenario) -> AgentBlueprint:
    return cast(AgentBlueprint, blueprint(scenario))
