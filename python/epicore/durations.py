"""How many steps a state lasts. A plain whole number stands for `Fixed`."""

from epicore._diseases.durations import Empirical, Fixed, Gamma, Geometric, Lognormal, Uniform

__all__ = ["Empirical", "Fixed", "Gamma", "Geometric", "Lognormal", "Uniform"]
