import os
import sys
from types import SimpleNamespace

import psutil
import pytest

import epicore as ec
from epicore._base import engine, limits, memory
from epicore._runs.scenario import blueprint


@pytest.mark.skipif(sys.platform != "linux", reason="it sets an affinity as Linux does")
def test_a_study_on_one_core_of_many_needs_the_memory_of_one_run(monkeypatch):
    scenario, allowed = ec.Outbreak(steps=1), os.sched_getaffinity(0)
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(type(blueprint(scenario)), "bytes", lambda _: 1e9)
    monkeypatch.setattr(memory, "available", lambda: 1.5e9)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert ec.ensemble(scenario, 3).runs.height == 3
        with pytest.raises(ec.RunError, match="2 runs at once"):
            ec.ensemble(scenario, 3, threads=2)
    finally:
        os.sched_setaffinity(0, allowed)


def test_an_affinity_counts_on_windows(monkeypatch):
    monkeypatch.setattr(limits, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(engine, "cores", lambda: 128)
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: [4, 5], raising=False)
    assert limits.check_threads(None) == 2
