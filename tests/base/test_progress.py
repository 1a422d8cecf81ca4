import os
import pty
import subprocess
import sys


def test_progress_goes_to_a_terminal_only():
    code = (
        "import epicore._base.progress as p, epicore as ec; p._QUIET_SECONDS = -1;"
        "ec.Outbreak().run(progress=True)"
    )
    piped = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    assert piped.stdout + piped.stderr == b""
    reader, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([sys.executable, "-c", code], stderr=terminal, env=environment, check=True)
    assert b"Steps" in os.read(reader, 4096)
    os.close(reader)
    os.close(terminal)
