import subprocess
import sys

import epicore as ec


def test_importing_epicore_leaves_the_heavy_libraries_alone():
    code = "import sys, epicore; print({'matplotlib', 'scipy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_the_public_modules_still_have_the_names_that_came_with_them():
    from epicore.diseases import Disease, Empirical, Geometric, Lognormal
    from epicore.networks import Network, read_network
    from epicore.policies import ParameterError

    times = ec.durations
    assert [Disease, Network, read_network] == [ec.Disease, ec.Network, ec.read_network]
    assert (Empirical, Geometric, Lognormal) == (times.Empirical, times.Geometric, times.Lognormal)
    assert ParameterError is ec.networks.ParameterError is ec.ParameterError
