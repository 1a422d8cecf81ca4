"""The differential equations that a well-mixed campus approaches."""

from collections.abc import Mapping, Sequence
from typing import Any, Self, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic import Field, model_validator

from epicore._base.errors import ParameterError, TableError, invalid, unknown
from epicore._base.fields import Probability
from epicore._base.limits import MAX_STEPS, People, Steps
from epicore._base.part import Part
from epicore._tables import Header, TableLike, load_table

_COLUMNS = ("susceptible", "exposed", "asymptomatic", "symptomatic", "recovered", "isolated")
_TOTALS = ("infectious", "cumulative_infections")
_UNBOUNDED = {"contact_rate": 1e6, "asymptomatic_infectiousness": 1e6}


class MeanField(Part):
    """SEAIR with an isolation ward, as rates in a step. A campus's `mean_field()` gives its own."""

    contact_rate: float = Field(default=0.3, ge=0, le=1e6, description="b")
    progression: Probability = Field(default=0.1, description="alpha")
    asymptomatic_share: Probability = Field(default=0.4, description="p")
    onset: Probability = Field(default=0.15, description="delta")
    asymptomatic_recovery: Probability = Field(default=0.1, description="r_A")
    symptomatic_recovery: Probability = Field(default=0.1, description="r_I")
    asymptomatic_infectiousness: float = Field(default=1, ge=0, le=1e6, description="sigma")
    isolation_rate: Probability = Field(default=0, description="R_iso")
    recover_outside: bool = Field(default=True, description="Recovery before isolation")
    compliance: Probability = Field(default=1, description="Share of people who go to the ward")
    people: People = Field(default=12_010, description="People")
    initial_infected: float = Field(default=10, ge=0, description="Exposed at the start")
    steps: Steps = Field(default=2400, description="Steps")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.initial_infected > self.people:
            raise invalid("initial_infected", self.initial_infected, f"at most {self.people:,}")
        return self

    def _slopes(self, _: float, shares: NDArray[np.float64]) -> list[float]:
        susceptible, exposed, asymptomatic, outside, isolated, defiant = shares
        sources = outside + defiant + self.asymptomatic_infectiousness * asymptomatic
        force = self.contact_rate * sources
        emerging, share = self.progression * exposed, self.asymptomatic_share
        sickening = emerging * (1 - share) + self.onset * asymptomatic
        leaving = self.isolation_rate + self.symptomatic_recovery * self.recover_outside
        return [
            -force * susceptible,
            force * susceptible - emerging,
            emerging * share - (self.onset + self.asymptomatic_recovery) * asymptomatic,
            sickening * self.compliance - leaving * outside,
            self.isolation_rate * outside - self.symptomatic_recovery * isolated,
            sickening * (1 - self.compliance) - self.symptomatic_recovery * defiant,
        ]

    def solve(self) -> pl.DataFrame:
        """Numbers of people in each step, under the names of a campus's series.

        As there, `symptomatic` includes the `isolated`.
        """
        from scipy.integrate import solve_ivp

        steps, seeded = np.arange(self.steps + 1), self.initial_infected / self.people
        start, span = [1 - seeded, seeded, 0, 0, 0, 0], (0, self.steps + 1)
        path = solve_ivp(self._slopes, span, start, "LSODA", steps, rtol=1e-9, atol=1e-13)
        susceptible, exposed, asymptomatic, outside, isolated, defiant = path.y * self.people
        symptomatic = outside + isolated + defiant
        ill = asymptomatic + symptomatic
        recovered = self.people - susceptible - exposed - ill
        columns = (susceptible, exposed, asymptomatic, symptomatic, recovered, isolated)
        values = (*columns, ill, self.people - susceptible)
        return pl.DataFrame({"step": steps, **dict(zip(_COLUMNS + _TOTALS, values, strict=True))})

    def fit(
        self,
        observed: TableLike,
        parameters: Sequence[str] = ("contact_rate",),
        *,
        columns: Mapping[str, str] | None = None,
    ) -> Self:
        """A copy with some parameters fitted by least squares, starting from their present values.

        Args:
            observed: A run's series, or any table with `step` and counts. It may have gaps.
            parameters: The names of the fields to fit.
            columns: For each observed column, one of the solution's. By default, the states whose
                names the two share, or else their totals.
        """
        from scipy.optimize import least_squares

        names = [parameters] if isinstance(parameters, str) else list(parameters)
        free = [name for name, value in self if isinstance(value, float)]
        for name in set(names) - set(free) if names else [""]:
            raise ParameterError(unknown("parameter", name, free))
        table = load_table(observed, "observed", Header(("step",)))
        shared = [n for n in _COLUMNS if n in table] or [n for n in _TOTALS if n in table]
        pairs = dict(columns or zip(shared, shared, strict=True))
        for name in set(pairs.values()) - {*_COLUMNS, *_TOTALS}:
            raise ParameterError(unknown("column", name, _COLUMNS + _TOTALS))
        steps = table.numbers("step", low=0, high=MAX_STEPS, whole=True).cast(pl.Int64).to_numpy()
        counts = np.array([table.numbers(name, gaps=True).to_numpy() for name in pairs])
        if np.isnan(counts).all():
            raise TableError(f"{table.origin} has no values in any of {list(_COLUMNS + _TOTALS)}")

        def changed(values: Any, last: int) -> MeanField:
            return self.replace(**dict(zip(names, values, strict=True)), steps=last)

        def gaps(values: Any) -> NDArray[np.float64]:
            solution = changed(values, steps.max()).solve()
            expected = np.array([solution[name].to_numpy()[steps] for name in pairs.values()])
            return np.nan_to_num(expected - counts).ravel()  # type: ignore[no-any-return]

        highest = [(_UNBOUNDED | {"initial_infected": self.people}).get(name, 1) for name in names]
        start = np.clip([getattr(self, name) for name in names], 1e-4, highest)
        found = least_squares(gaps, start, bounds=(0, highest), x_scale=start, diff_step=[1e-4])
        return cast(Self, changed(found.x, self.steps))
