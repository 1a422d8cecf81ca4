import os
import re
import subprocess
import sys
from pathlib import Path


def test_any_input_gives_a_result_or_an_input_error_under_a_cap_on_memory():
    """In a process of its own, which an abort may end. EPICORE_TEST_INPUTS gives more."""
    count = os.environ.get("EPICORE_TEST_INPUTS", "500")
    command = [sys.executable, Path(__file__).with_name("generated.py"), count]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    results = re.findall(rf"^{count} inputs, (\d+) results", done.stdout, re.MULTILINE)
    assert int(count) / 20 < int(results[0]) < int(count) / 2
