"""Fast, repeatable agent-based epidemic simulation."""

from epicore import diseases, durations, networks, policies
from epicore._border import Border
from epicore._campus import Campus
from epicore._disease import Disease
from epicore._errors import FileError, InputError, ParameterError, RunError, TableError
from epicore._mean_field import MeanField
from epicore._migration.scenario import Migration
from epicore._network import Network, read_network
from epicore._outbreak import Outbreak
from epicore._presets import load_scenario
from epicore._result import Result
from epicore._scenario import Scenario
from epicore._ship import Ship
from epicore._simulation import Simulation
from epicore._storage.checkpoints import load_simulation
from epicore._storage.results import load_result
from epicore._studies import (
    Calibration,
    Comparison,
    Ensemble,
    calibrate,
    compare,
    ensemble,
    plot_sweep,
    sweep,
)
from epicore._tables import read_table
from epicore._version import VERSION as __version__  # noqa: N811

__all__ = [
    "Border",
    "Calibration",
    "Campus",
    "Comparison",
    "Disease",
    "Ensemble",
    "FileError",
    "InputError",
    "MeanField",
    "Migration",
    "Network",
    "Outbreak",
    "ParameterError",
    "Result",
    "RunError",
    "Scenario",
    "Ship",
    "Simulation",
    "TableError",
    "__version__",
    "calibrate",
    "compare",
    "diseases",
    "durations",
    "ensemble",
    "load_result",
    "load_scenario",
    "load_simulation",
    "networks",
    "plot_sweep",
    "policies",
    "read_network",
    "read_table",
    "sweep",
]
