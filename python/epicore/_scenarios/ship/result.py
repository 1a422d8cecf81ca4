"""What a run on a ship gives."""

from functools import cached_property

import polars as pl

from epicore._runs.agents.spatial_result import SpatialResult


class ShipResult(SpatialResult):
    """The outcome of an outbreak on a ship."""

    @cached_property
    def people(self) -> pl.DataFrame:
        """A row for each person: `id`, `deck`, `role`, and how and where they are at the end."""
        changed = {name: pl.Series(flags == 1) for name, flags in self._run.core.table("active")}
        return super().people.with_columns(**changed)
