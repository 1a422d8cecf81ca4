"""Fits influenza in an English boarding school in 1978 (BMJ 1978;1:578).

Usage: python examples/boarding_school.py influenza_england_1978_school.csv
The file has the boys `in_bed` on each `date`, as in the R package outbreaks.
"""

import sys
from pathlib import Path

import epicore as ec

BOYS = 763


def main(path: Path, trials: int = 300) -> ec.Calibration:
    # Every boy meets every other. The index case came back some days before the first count.
    school = ec.Outbreak(
        network=ec.networks.Random(people=BOYS, degree=BOYS - 1, seed=1),
        disease="sir",
        initial_infected=1,
        start_date="1978-01-21",
        steps=14,
    )
    bounds = {
        "disease.beta": (0.5 / BOYS, 5 / BOYS),
        "disease.recovery": (0.2, 0.9),
        "initial_infected": (1, 5),
    }
    columns = {"in_bed": "infected"}
    return ec.calibrate(school, path, bounds, columns=columns, trials=trials, runs=100, seed=1)


if __name__ == "__main__":
    calibration = main(Path(sys.argv[1]))
    print(calibration, calibration.fit, sep="\n")
