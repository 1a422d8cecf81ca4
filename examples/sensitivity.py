"""Which parameters decide the peak? A Sobol design from SALib, run by `sweep`."""

import polars as pl
from SALib.analyze import sobol as analysis
from SALib.sample import sobol as sampling

import epicore as ec

BOUNDS = {
    "disease.beta": (0.015, 0.04),
    "disease.recovery": (0.1, 0.25),
    "disease.progression": (0.2, 0.5),
}


def main(samples: int = 256) -> pl.DataFrame:
    problem = {"num_vars": len(BOUNDS), "names": list(BOUNDS), "bounds": list(BOUNDS.values())}
    design = pl.DataFrame(sampling.sample(problem, samples, seed=1), schema=list(BOUNDS))
    network = ec.networks.Random(people=5000)
    scenario = ec.Outbreak(network=network, disease="seir", initial_infected=25)
    runs = ec.sweep(scenario, design, runs=4, seed=1, progress=True)
    peaks = runs.group_by("point", maintain_order=True).mean()["peak"].to_numpy()
    indices = analysis.analyze(problem, peaks, seed=1)
    return pl.DataFrame({"parameter": list(BOUNDS), "first": indices["S1"], "total": indices["ST"]})


if __name__ == "__main__":
    print(main())
