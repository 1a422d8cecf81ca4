"""Small ships."""

import polars as pl
from hypothesis import assume
from hypothesis import strategies as st

import epicore as ec

LINKS = ["passenger", "crew", "service", "cross_passenger", "cross_crew", "cross_service"]


def live(simulation, layer):
    return simulation.edges(layer).filter(pl.col("effective_beta") > 0)


def couples(pairs=1000, **changes):
    """A step on decks that each hold a passenger, who has an even id, and one of the crew."""
    deck = {"passengers": 1, "crew": 1, "active_passengers": 0, "active_crew": 0}
    deck |= {"passenger_degree": 0, "crew_degree": 0, "service_degree": 1}
    ship = ec.Ship(decks=[deck] * pairs, link_range=999, steps=1)
    return ship.replace(**{"initial_infected": {"passenger": pairs}} | changes)


def started(ship, seed):
    """A drawn ship is skipped if its other decks have too few popular passengers to link to."""
    try:
        return ship.start(seed)
    except ec.ParameterError as error:
        assume(not str(error).startswith("cross_passenger links of deck"))
        raise


@st.composite
def ships(draw):
    decks = [
        {
            "passengers": draw(st.integers(25, 70)),
            "crew": draw(st.integers(12, 25)),
            "active_passengers": draw(st.integers(0, 8)),
            "active_crew": draw(st.integers(0, 8)),
            "passenger_degree": draw(st.sampled_from([0, 2, 4])),
            "crew_degree": draw(st.sampled_from([0, 2, 4])),
            "service_degree": draw(st.integers(1, 8)),
            "cross_service_degree": draw(st.integers(0, 2)),
        }
        for _ in range(draw(st.integers(2, 4)))
    ]
    size = {"length": draw(st.floats(5, 120)), "width": draw(st.floats(1, 40))}
    ranges = {name: draw(st.floats(0, 9)) for name in ("link_range", "contact_range", "crew_range")}
    return ec.Ship(decks=decks, record_every=1, steps=6, **size, **ranges)
