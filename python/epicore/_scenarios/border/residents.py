"""The people of all regions, under one set of ids."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from epicore._people.roster import Roster


@dataclass(frozen=True)
class Residents(Roster):
    """The people of several regions, one region after another."""

    regions: dict[str, Roster] = field(default_factory=dict)

    @cached_property
    def frame(self) -> pl.DataFrame:
        own = pl.concat([roster.frame for roster in self.regions.values()], how="diagonal_relaxed")
        return Roster(self.core, self.given).frame.with_columns(*own.drop("id"))


def joined_ids(regions: dict[str, Roster]) -> pl.DataFrame | None:
    """Users' ids stay as they are where they can, and else all become "region:id"."""
    given = {name: r.given["id"] for name, r in regions.items() if r.given is not None}
    if not given:
        return None

    def tagged(name: str) -> pl.Series:
        numbers = pl.int_range(regions[name].core.people, eager=True)
        return f"{name}:" + given.get(name, numbers).cast(pl.String)

    if all(ids.dtype.is_integer() for ids in given.values()):
        parts, following = [], max(int(ids.to_numpy().max()) for ids in given.values()) + 1
        for name, roster in regions.items():
            if name in given:
                parts.append(given[name])
            else:
                parts.append(pl.Series(np.arange(roster.core.people) + following))
                following += roster.core.people
    else:
        parts = [given[n].cast(pl.String) if n in given else tagged(n) for n in regions]
    ids = pl.concat(parts)
    if ids.n_unique() < len(ids):
        ids = pl.concat([tagged(name) for name in regions])
    return ids.to_frame("id")
