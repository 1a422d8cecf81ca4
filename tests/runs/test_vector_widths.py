"""The same frames on every vector width that this processor has."""

import pytest

import epicore as ec
from epicore import _core

SCENARIOS = {
    "town": ec.Outbreak(initial_infected=100, steps=80),
    "border": ec.load_scenario("border-phases").replace(steps=80),
    "ship": ec.Ship(initial_infected=20, record_every=1),
    "open field": ec.Campus(initial_infected=300, steps=300),
    "walls": ec.Campus(map=["....#....", "..#...#..", "....#...."], people=99, steps=9),
    "migration": ec.load_scenario("migration"),
}


def frames(scenario):
    result = scenario.run(seed=1)
    names = ("series", "infections", "people", "flows")
    return [getattr(result, name) for name in names if hasattr(result, name)]


@pytest.mark.parametrize("bits", [256, 512])
@pytest.mark.parametrize("name", SCENARIOS)
def test_wider_vectors_change_nothing(name, bits):
    try:
        assert _core.limit_vectors(128) == 128
        narrow = frames(SCENARIOS[name])
        if _core.limit_vectors(bits) != bits:
            pytest.skip(f"the processor has no vectors of {bits} bits")
        for one, other in zip(narrow, frames(SCENARIOS[name]), strict=True):
            assert one.equals(other)
    finally:
        _core.limit_vectors(512)
