"""Tests, and the isolation of those whom they find."""

from pydantic import Field

from epicore._base.fields import Probability
from epicore._base.limits import Steps
from epicore._policies.policy import Policy


class Testing(Policy):
    """Daily tests, which find the infectious. From the result they are isolated until recovery."""

    __test__ = False  # pytest would take the name for a class of tests.
    kind = "testing"
    _adds = ("cumulative_diagnoses", "isolated")
    symptomatic: Probability = Field(
        default=0.2, description="Daily chance of a test with symptoms"
    )
    other: Probability = Field(default=0.0, description="Daily chance of a test without")
    sensitivity: Probability = Field(default=1.0, description="Chance that a test finds a case")
    delay: Steps = Field(default=1, description="Steps from a test to its result")
