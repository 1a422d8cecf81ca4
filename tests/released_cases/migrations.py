"""Cities, factors, groups and events."""

import epicore as ec

NAMES = ["Ash", "Birch", "Cedar", "大连"]
PEOPLE = {"name": NAMES, "population": [40_000, 90_000, 15_000, 600]}
FACTORS = {
    "income": [30, 55, 70, 45],
    "rent": [5, 16, 12, 7],
    "smog": [60, 40, 15, 25],
    "beds": [2, 5, 3, 6],
}
CITIES = PEOPLE | FACTORS | {"x": [0, 30, 0, 80], "y": [0, 40, 100, 10]}
FULL = CITIES | {"capacity": [None, 93_000, 17_000, 5000]}
FOUR = ec.Migration(
    cities=CITIES, factors={"income": "pull", "rent": "push", "smog": "push"}, steps=12
)
PAIRS = [(origin, end) for origin in NAMES for end in NAMES if origin != end]


def pairs(column, values):
    origins, ends = zip(*PAIRS, strict=True)
    return {"origin": origins, "destination": ends, column: list(values)}


def two_cities(**columns):
    return {"name": ["A", "B"], "x": [0, 10], "y": [0, 0]} | columns


CASES = {
    "preset-migration": ec.load_scenario("migration").replace(steps=24),
    "migration-choice": FOUR.replace(
        sensitivity=2,
        threshold=0.3,
        steepness=3,
        distance_weight=0.5,
        cost_sensitivity=0.004,
        cost_exponent=0.2,
        size_exponent=0.3,
        willingness=0.4,
        retention=0.2,
        max_outflow=0.06,
        start_date="2020-01-31",
    ),
    "migration-feedback": FOUR.replace(
        factors={
            "income": {
                "scale": "log",
                "bounds": (10, 100),
                "feedback": {"kind": "agglomeration", "exponent": 0.4, "saturation": 80},
            },
            "rent": {"direction": "push", "feedback": {"kind": "price", "elasticity": 0.8}},
            "smog": {
                "direction": "push",
                "feedback": {
                    "kind": "externality",
                    "coefficient": 4e-4,
                    "threshold": 20_000,
                    "square": 1e-8,
                },
            },
            "beds": {"feedback": "per_capita"},
        },
        smoothing=0.6,
        flows="summed",
        step_length="year",
        start_date="2020-02-29",
    ),
    "migration-groups": FOUR.replace(
        cities=FULL,
        groups={
            "young": {"share": 3, "weights": {"income": 3, "rent": 1}, "willingness": 0.5},
            "old": {"share": 2, "directions": {"rent": "pull"}, "retention": 0.4, "priority": 1},
            "thrifty": {"directions": {"income": "push"}},
        },
        step_length="week",
        start_date="2020-01-01",
    ),
    "migration-tables": FOUR.replace(
        cities={"name": NAMES, "lat": [50, 50.5, 51, 49.5], "lon": [0, 1, -0.5, 0.25]} | FACTORS,
        groups={"poor": {"weights": {"rent": 1}}, "rich": {}},
        populations={
            "city": NAMES * 2,
            "group": ["poor"] * 4 + ["rich"] * 4,
            "population": [9000, 50_000, 40, 0, 300, 20_000, 7000, 12],
        },
        costs={"visa": {"table": pairs("cost", range(12)), "weight": 5}},
        ties=pairs("flow", [0, 900, 50, 4000] * 3),
        ties_exponent=0.25,
        ties_floor=0.01,
        threshold=None,
        minimum_attraction=-0.2,
    ),
    "migration-events": FOUR.replace(
        cities=FULL,
        events=[
            {"start": 2, "cities": "Ash", "factor": "income", "value": 68},
            {"start": 3, "cities": NAMES[1:3], "factor": "rent", "action": "add", "value": -2},
            {"start": 4, "factor": "smog", "action": "multiply", "value": 0.9, "steps": 4},
            {
                "start": 5,
                "cities": "Cedar",
                "factor": "capacity",
                "action": "ramp",
                "value": 25_000,
                "steps": 5,
            },
        ],
        flows="none",
        step_length="day",
        start_date="2020-02-25",
    ),
    "retry": FOUR.replace(cities=FULL, retry=True),
    # Both groups want B, and the lower also C, which is where the refused of the higher turn.
    "retry-priorities": ec.Migration(
        cities={
            "name": ["A", "B", "C"],
            "population": [100_000, 1000, 1000],
            "capacity": [None, 1200, 16_000],
            "x": [0, 10, 0],
            "y": [0, 0, 10],
            "income": [0, 10, 3],
            "parks": [0, 3, 10],
        },
        factors={"income": "pull", "parks": "pull"},
        groups={
            "higher": {"weights": {"income": 1}, "priority": 1, "willingness": 0.1},
            "lower": {"weights": {"parks": 1}},
        },
        retry=True,
        steps=4,
    ),
    "stability": FOUR.replace(cities=FULL, stability={"tolerance": 0.15, "steps": 5}, steps=10),
    "stability-swap": ec.Migration(
        cities=two_cities(income=[0, 1]),
        factors={"income": "pull"},
        groups={"up": {}, "down": {"directions": {"income": "push"}}},
        populations={"city": ["A", "B"], "group": ["up", "down"], "population": [10**7] * 2},
        willingness=0.0004,
        stability={},
        steps=12,
    ),
    "per-capita-growth": ec.Migration(
        cities=two_cities(population=[50_000, 50_000], beds=[4, 5]),
        factors={"beds": {"feedback": {"kind": "per_capita", "growth": 0.01}}},
        willingness=0.005,
        steps=40,
    ),
    "expected": FOUR.replace(cities=FULL, expected=True),
    "expected-inexact-weights": FOUR.replace(
        groups={"everyone": {"weights": {"income": 0.6, "rent": 0.3, "smog": 0.1}}}, expected=True
    ),
    "best-only": FOUR.replace(best_only=True),
}

CORRECTED = {"retry-priorities": ["retry_priority"], "stability-swap": ["stable_groups"]}
