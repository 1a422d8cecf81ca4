"""Maps, timetables, gates, the ward and the will."""

import warnings

import epicore as ec
from epicore.diseases import covid, seair
from epicore.policies import Importation, ScaleBeta, Testing, Vaccination

WALLS = [
    "........................",
    "........................",
    "....###########.........",
    *["..............#........."] * 8,
    "....###########.........",
    "........................",
    "...............#####.###",
    "...............#........",
    "...............#........",
]
FIELD = ec.Campus(
    map={"rows": 20, "columns": 30},
    people=150,
    initial_infected=12,
    disease=seair(beta=0.15, progression=0.4),
    record_every=15,
    steps=30,
)
WALLED = FIELD.replace(map=WALLS)
TESTING = Testing(symptomatic=0.3, other=0.1, delay=2)
with warnings.catch_warnings(action="ignore"):
    WILL_FIXED = FIELD.replace(will={}, movement="fixed")

CASES = {
    "preset-campus": ec.load_scenario("campus").replace(steps=600),
    "preset-campus-open-field": ec.load_scenario("campus-open-field").replace(steps=60),
    "campus-window": WALLED.replace(
        radius=3,
        window="diamond",
        infection_rule="independent",
        cap=0.35,
        initial_infected=[0, 7, 149],
        start_date="2021-09-01",
    ),
    "campus-well-mixed": WALLED.replace(movement="well_mixed", cap=0.2),
    "campus-fixed": WALLED.replace(movement="fixed", radius=2),
    "campus-timetable": WALLED.replace(
        routing=False,
        day=12,
        speed=2.5,
        inertia=(1.5, 0.25),
        groups={"staff": 1, "students": 3},
        attractors=[
            {"cell": (6, 20), "range": 9, "hours": [(9, 3)]},
            {"track": [(0, 0), (15, 3), (6, 8)], "dwell": 4, "groups": "students"},
        ],
    ),
    "campus-gates": WALLED.replace(
        gates=[
            {"cell": (0, 0), "admission": 0.8, "states": {"exposed": 0.25, "recovered": 0.125}},
            {"cell": (7, 20)},
        ]
    ),
    "campus-policies": FIELD.replace(
        disease=covid(beta=0.3),
        draw_ages=True,
        policies=[TESTING, Vaccination(doses=3, priority="oldest"), ScaleBeta(factor=0.5, start=9)],
    ),
    "campus-parameters": ec.Campus(
        map=WALLS,
        parameters={
            name: [value]
            for name, value in zip(
                ["S0", "E0", "side", "beta", "alpha", "p", "delta", "r_A", "r_I"],
                [90, 10, 0, 1.7, 0.3, 0.3, 0.04, 0.01, 0.02],
                strict=True,
            )
        },
        steps=30,
    ),
    "campus-large": FIELD.replace(
        map={"rows": 250, "columns": 250},
        people=40_000,
        initial_infected=300,
        gates=[{"cell": (100, 100), "admission": 1}],
        record_every=None,
        steps=8,
    ),
    "ward-rate": FIELD.replace(ward={"rate": 0.2}),
    "ward-rate-1": FIELD.replace(ward={"rate": 1, "cell": (3, 3)}),
    "ward-rate-no-recovery-outside": FIELD.replace(
        ward={"rate": 0.2, "recover_outside": False}, movement="well_mixed"
    ),
    "ward-rate-testing": FIELD.replace(ward={"rate": 0.2}, policies=[TESTING]),
    "ward-walking": WALLED.replace(ward={"cell": (15, 22)}),
    "ward-walking-no-recovery-outside": WALLED.replace(
        ward={"cell": (15, 22), "recover_outside": False}, policies=[TESTING]
    ),
    "routing-open-ground": FIELD.replace(attractors=[{"cell": (10, 15)}], record_every=5),
    "routing-round-walls": WALLED.replace(
        attractors=[{"cell": (6, 20)}, {"track": [(15, 22), (0, 0)], "dwell": 10, "range": 12}]
    ),
    "will-greedy": WALLED.replace(will={"compliance": 0.7, "freedom": 0.4, "panic": 0.5}),
    "will-swarm": WALLED.replace(will={"solver": "swarm", "particles": 6, "iterations": 4}),
    "will-attractors": WALLED.replace(will={}, attractors=[{"cell": (6, 20)}], routing=False),
    "will-fixed": WILL_FIXED,
    "will-well-mixed": FIELD.replace(will={}, movement="well_mixed"),
    "imports-undocumented-campus": FIELD.replace(
        initial_infected=0,
        policies=[Importation(count=15, steps=[1], infectious=True, undocumented=True), TESTING],
    ),
}

CORRECTED = {
    "preset-campus": ["ward_rate", "straight_routes"],
    **{name: ["ward_rate"] for name in CASES if name.startswith("ward-rate")},
    **{name: ["straight_routes"] for name in CASES if name.startswith(("ward-walking", "routing"))},
    "will-fixed": ["will_needs_walking"],
    "will-well-mixed": ["will_needs_walking"],
}
