import numpy as np
import polars as pl
import pytest

from checks import assert_share
from epicore.policies import (
    ScaleBeta,
)
from worlds.policies import TOWN, staged_outbreak


def test_scales_multiply_and_stopping_one_undoes_only_its_own_part():
    policies = [ScaleBeta(factor=0.5, stop=4), ScaleBeta(factor=0.1, layers=["work"], start=2)]
    simulation = TOWN.replace(policies=policies).start(1)
    seen = [simulation.advance(1).edges("work")["effective_beta"].unique().item() for _ in range(4)]
    assert seen == pytest.approx([0.3, 0.03, 0.03, 0.06])
    assert (simulation.edges("school")["effective_beta"] == 0.6).all()


def test_shares_of_edges_are_independent_lasting_and_never_transmit_when_shut():
    policies = [ScaleBeta(factor=0, share=0.5, stop=9), ScaleBeta(factor=0, share=0.4, start=5)]
    simulation = TOWN.replace(policies=policies).start(1)
    first, both, second = (
        simulation.advance(4).edges("community")["effective_beta"] == 0 for _ in "123"
    )
    assert (both == first | second).all()
    for shut, share in ((first, 0.5), (second, 0.4), (both, 0.7)):
        assert_share(shut.sum(), len(shut), share)
    shut = {
        frozenset(ends)
        for ends in simulation.edges("community").filter(second)["source", "target"].rows()
    }
    later = simulation.advance().result().infections.filter(pl.col("step") > 4, layer="community")
    assert later.height > 100
    assert not shut & {frozenset(ends) for ends in later["source", "target"].rows()}


def test_a_targeted_scale_applies_once_to_edges_with_either_end_and_can_raise_beta():
    count = 20_000
    edges = np.arange(6 * count).reshape(-1, 2)
    people = {"id": range(6 * count), "aimed": [1, 1, 0, 1, 0, 0] * count}
    scale = ScaleBeta(factor=5, target={"aimed": 1})
    run = staged_outbreak(edges, edges[:, 0], scale, people=people, beta=0.1, steps=1).run(1)
    infected = np.bincount(run.infections.filter(step=1)["target"] % 6 // 2)
    for found, chance in zip(infected, (0.5, 0.5, 0.1), strict=True):
        assert_share(found, count, chance)
