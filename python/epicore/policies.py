"""Measures against an outbreak. Their order in a scenario's list does not matter."""

from epicore._base.errors import ParameterError as ParameterError
from epicore._policies.borders import BorderClosure, BorderScreening
from epicore._policies.importation import Importation
from epicore._policies.policy import Threshold
from epicore._policies.scale_beta import ScaleBeta
from epicore._policies.testing import Testing
from epicore._policies.tracing import Tracing
from epicore._policies.vaccination import SecondDose, Vaccination

__all__ = [
    "BorderClosure",
    "BorderScreening",
    "Importation",
    "ScaleBeta",
    "SecondDose",
    "Testing",
    "Threshold",
    "Tracing",
    "Vaccination",
]
