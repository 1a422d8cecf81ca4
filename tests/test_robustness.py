"""Nonsense, limits, Ctrl-C, threads and forks."""

import contextlib
import datetime
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import epicore as ec
from epicore._part import Part, plain
from stored import scenarios

ODD = [None, True, -1, 0, 1, 2, 3, 0.5, 1e-300, 1e300, 2**64, np.nan, np.inf, "", "x", "A", b"x"]
ODD += [datetime.date(9999, 12, 31), np.zeros((2, 2)), pl.DataFrame({"a": [1]})]
NONSENSE = st.recursive(
    st.sampled_from(ODD),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["kind", "A", "age", "path", 0]), inner, max_size=2)
    ),
    max_leaves=4,
)
SCENARIOS = list(scenarios().values())
SCENARIOS.append(SCENARIOS[0].replace(network={"people": 40}, disease=ec.diseases.covid().expand()))
MODULES = ec, ec.networks, ec.diseases, ec.durations, ec.policies
CLASSES = [
    value
    for module in MODULES
    for name in module.__all__
    if isinstance(value := getattr(module, name), type) and issubclass(value, Part)
]


def paths(value, prefix=""):
    if isinstance(value, Part | dict | tuple):
        for key, item in enumerate(value) if isinstance(value, tuple) else dict(value).items():
            yield f"{prefix}{key}"
            yield from paths(item, f"{prefix}{key}.")


@contextlib.contextmanager
def clear_errors_only():
    with contextlib.suppress(ec.InputError), warnings.catch_warnings(action="ignore"):
        yield


@settings(max_examples=1500)
@given(st.sampled_from(CLASSES), st.data())
def test_a_constructor_gives_a_value_or_a_clear_error(kind, data):
    fields = st.dictionaries(st.sampled_from(list(kind.model_fields)), NONSENSE, max_size=2)
    with clear_errors_only():
        value = kind(**data.draw(fields))
        assert kind(**plain(value)) == value


@settings(max_examples=2500)
@given(st.sampled_from(SCENARIOS), st.data())
def test_any_value_at_any_path_runs_or_gives_a_clear_error(scenario, data):
    path, value = data.draw(st.sampled_from(list(paths(scenario)))), data.draw(NONSENSE)
    with clear_errors_only():
        result = scenario.replace(**{path: value}).replace(steps=3).run(1, threads=1)
        assert result.series["step"].max() == result.steps
        assert result._frames()


@settings(max_examples=300)
@given(
    st.sampled_from(["from_edges", "from_scipy", "from_networkx"]),
    NONSENSE,
    NONSENSE,
    NONSENSE,
    st.integers(0, 2),
)
def test_a_network_is_made_or_clearly_refused(name, first, people, layers, which):
    good = {"from_edges": [(0, 1)], "from_scipy": np.ones((2, 2))}.get(name, first)
    options = [{}, {"people": people}, {"layers": layers}][which * (name != "from_networkx")]
    with clear_errors_only():
        assert len(getattr(ec.Network, name)(good if options else first, **options)) > 0


def python(code):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_request_past_a_cap_on_memory_is_refused_with_its_estimate():
    printed = python("""
import resource, epicore as ec
ec.Outbreak().run()
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
cities = {name: range(30_000) for name in ("name", "population", "x", "y")}
for work in (
    lambda: ec.Outbreak(network={"people": 3e7}).run(),
    lambda: ec.networks.Random(people=1e6, degree=2000).build(),
    lambda: ec.Network.from_edges([], people=2e9),
    lambda: ec.Border(regions={"A": 2e7, "B": 2e7}).run(),
    lambda: ec.Ship(decks=[{"passengers": 1e8}]).run(),
    lambda: ec.Campus(people=1e6, record_every=1).run(),
    lambda: ec.Migration(cities=cities).run(),
    lambda: ec.ensemble(ec.Outbreak(), runs=1e6),
):
    try:
        work()
    except ec.ParameterError as error:
        print(error)
print(ec.Outbreak(network={"people": 2e5}).run().steps)
""")
    *refusals, steps = printed.splitlines()
    assert steps == "180"
    assert ["GB of memory" in line for line in refusals] == [True] * 8


def test_a_run_that_outgrows_its_estimate_is_stopped_and_not_killed():
    printed = python("""
import resource, epicore as ec
disease = ec.diseases.sirs(beta=0.5, recovery=0.5, waning=1)
scenario = ec.Outbreak(network={"people": 20_000}, disease=disease, steps=100_000)
simulation = scenario.start(1, threads=1).advance(1)
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 300 * 2**20,) * 2)
try:
    simulation.advance()
except ec.ParameterError as error:
    print(error)
""")
    assert "GB is left" in printed


def test_a_workbook_with_one_far_cell_is_refused_with_its_place(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["source", "target"])
        sheet.write("XFD1048576", 1)
    with pytest.raises(ec.InputError, match="row 1,048,576 and column XFD"):
        ec.read_network(tmp_path / "far.xlsx")


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: ec.networks.Town(people=3e9), "2000000000"),
        (lambda: ec.Outbreak(steps=1e8), "10000000"),
        (lambda: ec.Campus(map={"rows": 50_000, "columns": 50_000}), "1,000,000,000 cells"),
    ],
)
def test_a_request_past_a_limit_is_told_the_limit(work, message):
    with pytest.raises(ec.ParameterError, match=message):
        work()


@pytest.mark.parametrize(
    "work",
    [
        "ec.Campus(steps=1e6, people=1e5).run()",
        "ec.ensemble(ec.Campus(steps=1e6), 4, columns=[])",
        "[ec.networks.Town(people=3e6).build() for _ in range(999)]",
    ],
)
def test_ctrl_c_stops_work_that_would_take_minutes(work):
    code = f"import epicore as ec\nprint(flush=True)\ntry: {work}\n"
    code += "except KeyboardInterrupt: print(ec.Outbreak().run().steps)"
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, text=True
    ) as process:
        process.stdout.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[0] == "180\n"


def test_runs_from_several_python_threads_equal_those_from_one():
    jobs = [(scenario, seed) for scenario in SCENARIOS for seed in range(4)]

    def run(job):
        return job[0].run(job[1], threads=1 + job[1] % 2).series.rows()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(run, jobs)) == list(map(run, jobs))


def test_a_forked_child_can_run_after_its_parent_has():
    printed = python("""
import os, signal, epicore as ec
scenario = ec.Outbreak(network={"people": 1e5}, initial_infected=3000, steps=30)
print(scenario.run(1).series["infectious"].to_list(), flush=True)
if os.fork() == 0:
    signal.alarm(60)
    print(scenario.run(1).series["infectious"].to_list(), flush=True)
    os._exit(0)
os.wait()
""")
    parent, child = printed.splitlines()
    assert parent == child
