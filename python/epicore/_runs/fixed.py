"""Runs and results, whose attributes say what was run and cannot change it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from epicore._base.errors import FrozenError, warn
from epicore._runs.scenario import Scenario

# Besides a scenario's fields, what one might set in the hope of changing a run.
_SETTINGS = ("scenario", "seed", "step", "version", "threads", "progress", "beta")


class Fixed:
    """Refuses an assignment that would only mislabel. Users may still add notes of their own."""

    _way_out: ClassVar[str]
    scenario: Scenario

    def _check_change(self, name: str) -> None:
        if name.startswith("_"):
            return
        own = getattr(type(self), name, None)
        if isinstance(own, cached_property):
            warn(
                f"{name} is now a frame that the run did not make, and a save of it may not open "
                "or run again. Keep your frame in a variable of its own"
            )
        elif (
            name in _SETTINGS
            or name in type(self.scenario).model_fields
            or (isinstance(own, property) and own.fset is None)
        ):
            raise FrozenError(f"{name} cannot be set on {self._way_out}")

    # Hidden, so that a type checker still finds a misspelt attribute.
    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: Any) -> None:
            self._check_change(name)
            super().__setattr__(name, value)

        def __delattr__(self, name: str) -> None:
            if name in _SETTINGS or name in type(self.scenario).model_fields:
                self._check_change(name)
            super().__delattr__(name)
