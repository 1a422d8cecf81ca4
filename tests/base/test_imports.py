import subprocess
import sys


def test_importing_epicore_leaves_the_heavy_libraries_alone():
    code = "import sys, epicore; print({'matplotlib', 'scipy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
