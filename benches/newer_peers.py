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

    sources, targets = np.load(edges)
    network = ss.Network(p1=sources, p2=targets, beta=np.ones(len(sources), np.float32))
    # Rounded up to whole days, an exponential of this mean is the geometric duration.
    duration = ss.expon(scale=ss.days(-1 / np.log1p(-sir.RECOVERY)))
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
    compare("SIR", ours[0], "Starsim", theirs[0])
    agree("share infected", ours[1], theirs[1], sir.BETAS[BETA])
    town.main()
