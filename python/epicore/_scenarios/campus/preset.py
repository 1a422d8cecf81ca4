"""An invented campus: two dormitories, two classrooms, a canteen, a ward and two gates."""

from typing import Any

import numpy as np

from epicore._diseases.presets import seair
from epicore._scenarios.campus.scenario import Campus

# A step is three minutes, and the day starts at midnight.
_DAY, _HOUR = 480, 20

# Top, left, bottom and right walls, and the row of the door in the middle of one of them.
_BUILDINGS = {
    "west dormitory": (2, 2, 13, 19, 13),
    "east dormitory": (2, 32, 13, 49, 13),
    "west classroom": (22, 2, 33, 15, 22),
    "east classroom": (22, 36, 33, 49, 22),
    "canteen": (21, 19, 33, 32, 21),
    "ward": (2, 22, 9, 29, 9),
}


def _centre(building: str) -> tuple[int, int]:
    top, left, bottom, right, _ = _BUILDINGS[building]
    return (top + bottom) // 2, (left + right) // 2


def _during(building: str, groups: list[str] | None, *hours: tuple[float, float]) -> dict[str, Any]:
    times = [(round(start * _HOUR), round(stop * _HOUR)) for start, stop in hours]
    return {"cell": _centre(building), "groups": groups, "hours": times}


def campus() -> Campus:
    walls = np.ones((36, 52), bool)
    walls[1:-1, 1:-1] = False
    for top, left, bottom, right, door in _BUILDINGS.values():
        walls[top : bottom + 1, left : right + 1] = True
        walls[top + 1 : bottom, left + 1 : right] = False
        walls[door, (left + right) // 2 - 1 : (left + right) // 2 + 3] = False
    gates = [(17, 0), (17, 51)]
    walls[tuple(zip(*gates, strict=True))] = False
    lessons = (7, 11.5), (14, 17.5)
    values: dict[str, Any] = {
        "map": walls,
        "speed": 2.5,
        "inertia": (0.7, 0.7),
        "groups": {"west": 1, "east": 1},
        "attractors": [
            *(_during(f"{side} dormitory", [side], (21, 7)) for side in ("west", "east")),
            *(_during(f"{side} classroom", [side], *lessons) for side in ("west", "east")),
            _during("canteen", None, (11.5, 14), (17.5, 19.5)),
        ],
        "gates": [
            {"cell": cell, "admission": 0.001, "states": {"exposed": 0.02}} for cell in gates
        ],
        "ward": {"cell": _centre("ward"), "rate": 0.25 / _DAY},
    }
    disease = seair(
        beta=4e-5,
        progression=0.7 / _DAY,
        onset=0.3 / _DAY,
        asymptomatic_recovery=0.2 / _DAY,
        symptomatic_recovery=0.25 / _DAY,
    )
    return Campus(people=600, initial_infected=6, disease=disease, steps=21 * _DAY, **values)
