"""The town against Covasim 4, and SIR against Starsim: `make bench-newer`.

They cannot be installed beside Covasim 3, so this runs in an environment of its own.
"""

import tempfile
from pathlib import Path

import numpy as np

import sir
import town
from timing import agree, apart, compare, timed

BETA = 0.02


def starsim(edges: Path) -> tuple[float, float]:
    import starsim as ss

    class Fixed(ss.Network):
        def step(self) -> None:
            """The edges never change."""

    sources, targets = np.load(edges)
    network = Fixed(p1=sources, p2=targets, beta=np.ones(len(sources), np.float32))
    # Starsim lets people recover before they transmit, so the same duration is one day longer.
    duration = ss.histogram(
        values=sir.RECOVERY * (1 - sir.RECOVERY) ** np.arange(300), bins=np.arange(1, 302)
    )
    rates = {"beta": ss.probperday(BETA), "dur_inf": duration, "p_death": 0}
    disease = ss.SIR(init_prev=sir.SEEDS / sir.PEOPLE, **rates)
    timing = {"start": ss.days(0), "dur": ss.days(sir.DAYS), "dt": ss.days(1)}
    sim = ss.Sim(n_agents=sir.PEOPLE, networks=network, diseases=disease, verbose=0, **timing)
    seconds = timed(sim.init().run)[0]
    return seconds, 1 - sim.results.sir.n_susceptible[-1] / sir.PEOPLE


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        edges = Path(folder) / "edges.npy"
        ours, theirs = apart(sir.ours, edges)[BETA], apart(starsim, edges)
    agree("share infected", ours[1], theirs[1], sir.BETAS[BETA])
    compare("SIR", ours[0], "Starsim", theirs[0])
    town.main()
