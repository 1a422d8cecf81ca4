"""Every kind of policy."""

from typing import Annotated

from pydantic import BeforeValidator, Field, PlainValidator

from epicore._base.limits import MAX_POLICIES
from epicore._base.part import one_of
from epicore._policies.borders import BorderClosure, BorderScreening
from epicore._policies.importation import Importation
from epicore._policies.policy import Policy, columns_of
from epicore._policies.scale_beta import ScaleBeta
from epicore._policies.testing import Testing
from epicore._policies.tracing import Tracing
from epicore._policies.vaccination import Vaccination

KINDS: tuple[type[Policy], ...] = (
    Testing,
    Tracing,
    ScaleBeta,
    Vaccination,
    Importation,
    BorderClosure,
    BorderScreening,
)

POLICY_COLUMNS = tuple(dict.fromkeys(name for kind in KINDS for name in columns_of(kind)))
"""All that policies can add to the series, in the order in which they stand there."""

Policies = Annotated[
    tuple[Annotated[Policy, PlainValidator(lambda value: one_of("policy", value, KINDS))], ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, Policy) else value),
    Field(max_length=MAX_POLICIES),
]
