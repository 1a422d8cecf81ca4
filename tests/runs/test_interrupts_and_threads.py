"""Ctrl-C, Python threads and forks."""

import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from processes import python
from worlds.small import SCENARIOS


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
