"""Small ships."""

from hypothesis import strategies as st

import epicore as ec

LINKS = ["passenger", "crew", "service", "cross_passenger", "cross_crew", "cross_service"]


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
