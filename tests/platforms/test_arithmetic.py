"""Nothing that decides a draw comes from the system's mathematics."""

import re
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from epicore import _core
from epicore._base.arithmetic import power

INEXACT = r"(exp(2|10|m1)?|log(2|10|1p)?|pow|cbrt|hypot|a?(sin|cos|tan)[h2]?|sincos|erfc?|.gamma)"


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("nm"), reason="it needs Linux's nm")
def test_the_engine_imports_no_mathematics():
    listed = subprocess.check_output(["nm", "-D", "-u", _core.__file__], encoding="ascii")
    names = re.findall(r"(?m) (\w+)(?:@.*)?$", listed)
    assert "malloc" in names
    assert [name for name in names if re.fullmatch(rf"{INEXACT}[fl]?(_r)?", name)] == []


@given(st.floats(0, 1), st.integers(0, 300))
@example(0.0, 0)
def test_a_power_is_the_nearest_float(base, exponent):
    assert power(base, exponent) == float(Fraction(base) ** exponent)
