"""Fast, repeatable agent-based epidemic simulation."""

from epicore import diseases, durations, networks, policies
from epicore._base.errors import FileError, InputError, ParameterError, RunError, TableError
from epicore._base.version import VERSION as __version__  # noqa: N811
from epicore._diseases.disease import Disease
from epicore._people.network import Network, read_network
from epicore._runs.result import Result
from epicore._runs.scenario import Scenario
from epicore._runs.simulation import Simulation
from epicore._scenarios.border.scenario import Border
from epicore._scenarios.campus.mean_field import MeanField
from epicore._scenarios.campus.scenario import Campus
from epicore._scenarios.loading import load_scenario
from epicore._scenarios.migration.scenario import Migration
from epicore._scenarios.outbreak import Outbreak
from epicore._scenarios.ship.scenario import Ship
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
