"""A small invented region. None of its names or figures is real."""

from typing import Any

CITIES: Any = {
    "name": ["Harbour", "Capital", "Foundry", "Lakeside", "Hillfort", "Orchard"],
    "population": [2_400_000, 3_800_000, 1_500_000, 600_000, 450_000, 900_000],
    "x": [310.0, 180.0, 90.0, 220.0, 20.0, 130.0],
    "y": [60.0, 150.0, 40.0, 280.0, 230.0, 250.0],
    "capacity": [3_600_000, 4_600_000, 2_400_000, 1_100_000, 900_000, 1_600_000],
    "income": [62.0, 75.0, 51.0, 44.0, 33.0, 38.0],
    "rent": [14.0, 22.0, 8.0, 10.0, 5.0, 6.5],
    "pollution": [48.0, 61.0, 88.0, 18.0, 15.0, 27.0],
    "clinics": [5.2, 7.5, 3.6, 5.8, 2.9, 3.9],
}

FACTORS: dict[str, Any] = {
    "income": {"feedback": {"kind": "agglomeration", "saturation": 85}, "bounds": (25, 85)},
    "rent": {
        "direction": "push",
        "feedback": {"kind": "price", "elasticity": 1.5},
        "bounds": (0, 35),
    },
    "pollution": {
        "direction": "push",
        "feedback": {"kind": "externality", "coefficient": 2e-5},
        "bounds": (0, 110),
    },
    "clinics": {"feedback": "per_capita", "bounds": (2, 10)},
}

GROUPS: dict[str, Any] = {
    "young": {
        "share": 0.3,
        "weights": {"income": 6, "rent": 3, "pollution": 1},
        "willingness": 0.08,
    },
    "families": {
        "share": 0.5,
        "weights": {"income": 3, "rent": 3, "pollution": 2, "clinics": 2},
        "willingness": 0.03,
    },
    "retired": {
        "share": 0.2,
        "weights": {"rent": 2, "pollution": 4, "clinics": 4},
        "willingness": 0.02,
    },
}
