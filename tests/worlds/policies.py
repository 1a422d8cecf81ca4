"""Outbreaks for policies to act on."""

import epicore as ec
from worlds import staged

TOWN = ec.Outbreak(network={"people": 5000, "seed": 1}, initial_infected=50, steps=80)


def staged_outbreak(edges, seeds, *policies, people=None, steps=30, **disease):
    network = ec.Network.from_edges(edges, people=people)
    return ec.Outbreak(
        network=network,
        disease=staged(**disease),
        initial_infected=seeds,
        policies=policies,
        steps=steps,
    )
