"""Small scenarios for tests that need any."""

import epicore as ec
from stored import scenarios

SCENARIOS = list(scenarios().values())
SCENARIOS.append(SCENARIOS[0].replace(network={"people": 40}, disease=ec.diseases.covid().expand()))
SMALL_SIR = ec.Outbreak(network={"people": 300}, disease="sir", initial_infected=9, steps=20)
SMALL_BORDER = ec.Border(regions={"A": 400, "B": 400}, steps=3)
