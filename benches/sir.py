"""SIR on a random graph of a million against epiworld, on the very same edges."""

import tempfile
from pathlib import Path

import numpy as np

from timing import agree, apart, compare, peak_megabytes, timed

PEOPLE, DEGREE, SEEDS, DAYS, RECOVERY = 1_000_000, 20, 1_000, 180, 1 / 7
# Each beta, with how far the shares infected in two single runs may differ.
BETAS = {0.02: 0.005, 0.006: 0.002}


def ours(edges: Path) -> dict[float | str, tuple[float, ...]]:
    import epicore as ec

    network = ec.networks.Random(people=PEOPLE, degree=DEGREE).build(1, threads=2)

    def run(beta: float) -> float:
        disease = ec.diseases.sir(beta=beta, recovery=RECOVERY)
        scenario = ec.Outbreak(network=network, disease=disease, initial_infected=SEEDS, steps=DAYS)
        return scenario.run(1, threads=2).series["cumulative_infections"][-1] / PEOPLE

    figures = {beta: timed(lambda beta=beta: run(beta), 5) for beta in BETAS}
    figures["memory"] = (peak_megabytes(),)
    np.save(edges, network.edges()["source", "target"].to_numpy().T)
    return figures


def epiworld(edges: Path) -> dict[float, tuple[float, float]]:
    from epiworldpy import epimodels

    sources, targets = np.load(edges).tolist()

    def run(beta: float) -> tuple[float, float]:
        model = epimodels.ModelSIR("sir", SEEDS / PEOPLE, beta, RECOVERY)
        model.verbose_off()
        model.agents_from_edgelist(sources, targets, PEOPLE, False)
        seconds = timed(lambda: model.run(DAYS, 1))[0]
        return seconds, np.count_nonzero(model.get_agents_states()) / PEOPLE

    return {beta: run(beta) for beta in BETAS}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        edges = Path(folder) / "edges.npy"
        here, there = apart(ours, edges), apart(epiworld, edges)
    for beta, within in BETAS.items():
        agree(f"share infected at beta {beta}", here[beta][1], there[beta][1], within)
        compare("start, steps and series", here[beta][0], "epiworldpy", there[beta][0])
    print(f"  peak memory: {here['memory'][0]:.0f} MB")
