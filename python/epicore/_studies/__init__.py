"""Many runs of any scenario: ensembles, comparisons, sweeps and calibration."""

from epicore._studies.calibration import Calibration, calibrate
from epicore._studies.comparison import Comparison, compare
from epicore._studies.ensembles import Ensemble, ensemble
from epicore._studies.sweeps import plot_sweep, sweep

__all__ = [
    "Calibration",
    "Comparison",
    "Ensemble",
    "calibrate",
    "compare",
    "ensemble",
    "plot_sweep",
    "sweep",
]
