"""Requests that are too large for the memory or for the engine."""

import pytest

import epicore as ec
from processes import python


def test_a_request_past_a_cap_on_memory_is_refused_with_its_estimate():
    printed = python("""
import resource, epicore as ec
ec.Outbreak().run()
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
cities = {name: range(30_000) for name in ("name", "population", "x", "y")}
for work in (
    lambda: ec.Outbreak(network={"people": 3e7}).run(),
    lambda: ec.networks.Random(people=1e6, degree=2000).build(),
    lambda: ec.Network.from_edges([], people=2e9),
    lambda: ec.Border(regions={"A": 2e7, "B": 2e7}).run(),
    lambda: ec.Ship(decks=[{"passengers": 1e8}]).run(),
    lambda: ec.Campus(people=1e6, record_every=1).run(),
    lambda: ec.Migration(cities=cities).run(),
    lambda: ec.ensemble(ec.Outbreak(), runs=1e6),
):
    try:
        work()
    except ec.ParameterError as error:
        print(error)
print(ec.Outbreak(network={"people": 2e5}).run().steps)
""")
    *refusals, steps = printed.splitlines()
    assert steps == "180"
    assert ["GB of memory" in line for line in refusals] == [True] * 8


def test_a_run_that_outgrows_its_estimate_is_stopped_and_not_killed():
    printed = python("""
import resource, epicore as ec
disease = ec.diseases.sirs(beta=0.5, recovery=0.5, waning=1)
scenario = ec.Outbreak(network={"people": 20_000}, disease=disease, steps=100_000)
simulation = scenario.start(1, threads=1).advance(1)
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 300 * 2**20,) * 2)
try:
    simulation.advance()
except ec.ParameterError as error:
    print(error)
""")
    assert "GB is left" in printed


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: ec.networks.Town(people=3e9), "2000000000"),
        (lambda: ec.Outbreak(steps=1e8), "10000000"),
        (lambda: ec.Campus(map={"rows": 50_000, "columns": 50_000}), "1,000,000,000 cells"),
    ],
)
def test_a_request_past_a_limit_is_told_the_limit(work, message):
    with pytest.raises(ec.ParameterError, match=message):
        work()
