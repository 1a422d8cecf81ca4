"""Values that may differ between passengers and crew, or from person to person."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from epicore._base.errors import ParameterError, invalid, unknown
from epicore._base.fields import Probability
from epicore._base.limits import Count
from epicore._base.part import FrozenDict, builtin, checker
from epicore._people.regions import Seeds

ROLES = ("passenger", "crew")
PERSONAL = ("initial_energy", "infectiousness", "susceptibility")
"""The fields of a ship that hold a `Personal`."""

Personal = float | dict[str, float] | tuple[float, ...]
"""One number for all, one by role (1 for a role that is left out), or one for each person."""


def _by_role(values: Mapping[Any, Any], check: Callable[..., Any]) -> dict[str, Any]:
    for role in values:
        if role not in ROLES:
            raise ParameterError(unknown("role", role, ROLES))
    return FrozenDict({role: check(values[role], role) for role in ROLES if role in values})


def _personal(number: Any) -> PlainValidator:
    one, each = checker(number), checker(tuple[number, ...])

    def validate(value: Any) -> Any:
        if isinstance(value, Mapping):
            return _by_role(value, one)
        if isinstance(value, list | tuple):
            return each(value)
        if not isinstance(value, int | float):
            raise ValueError("must be a number, a dict by role, or a list with one for each person")
        return one(value)

    return PlainValidator(validate)


_count, _plain_seeds = checker(Count), checker(Seeds)


def _seeds(value: Any) -> Any:
    return _by_role(value, _count) if isinstance(value, Mapping) else _plain_seeds(value)


Energies = Annotated[Personal, _personal(Probability)]
Factors = Annotated[Personal, _personal(Annotated[float, Field(ge=0, le=1e6)])]
RoleSeeds = Annotated[int | dict[str, int] | tuple[Any, ...], PlainValidator(_seeds)]


def check_seeds(seeds: Mapping[str, int], aboard: Mapping[str, int]) -> None:
    for role, count in seeds.items():
        if count > aboard[role]:
            raise invalid(f"initial_infected.{role}", count, f"at most the {aboard[role]:,} aboard")


def check_personal(name: str, value: Personal, aboard: Mapping[str, int]) -> None:
    people = sum(aboard.values())
    if isinstance(value, tuple) and len(value) != people:
        raise invalid(name, value, f"{people:,} numbers, one for each person, not {len(value):,}")
    for role, number in value.items() if isinstance(value, dict) else ():
        if number != 1 and not aboard[role]:
            raise invalid(f"{name}.{role}", number, "left out: nobody aboard has that role")


def personal_spec(value: Personal) -> dict[str, Any] | None:
    """Nothing where everyone has 1."""
    if isinstance(value, tuple):
        kind, numbers = "person", list(value)
    else:
        by_role = value if isinstance(value, dict) else dict.fromkeys(ROLES, value)
        kind, numbers = "role", [by_role.get(role, 1.0) for role in ROLES]
    return {kind: numbers} if any(number != 1 for number in numbers) else None


def with_roles(changes: Mapping[str, Any], fields: Mapping[str, Any]) -> dict[str, Any]:
    """Lets a path such as "susceptibility.crew" lead into a field that holds one number."""
    opened = dict(changes)
    for name in "initial_infected", *PERSONAL:
        value = builtin(changes.get(name, fields[name]))
        if isinstance(value, int | float) and any(path.startswith(f"{name}.") for path in changes):
            # A count of seeds is for the whole ship, and says nothing about either role.
            opened[name] = dict.fromkeys(ROLES, value) if name in PERSONAL and value != 1 else {}
    return opened
