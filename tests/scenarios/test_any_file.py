"""Any bytes as a scenario file, a graph or a map give a result or an InputError.

The variable EPICORE_TEST_INPUTS raises their number.
"""

import os
import subprocess
import sys

import mangled

INPUTS = int(os.environ.get("EPICORE_TEST_INPUTS", "600"))


def test_a_mangled_file_is_read_or_refused_under_a_cap_on_memory():
    command = [sys.executable, mangled.__file__, str(INPUTS)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "failed" not in done.stdout, done.stdout
    summary = done.stdout.splitlines()[-1]
    assert summary.startswith(f"{INPUTS} inputs")
    for kind in ("scenario", "graph", "map"):
        assert f"{kind} read" in summary
        assert f"{kind} refused" in summary
