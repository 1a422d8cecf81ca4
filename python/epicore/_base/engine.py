"""The compiled engine's names."""

from epicore._core import Migration, Model, Network, Simulation, Study, cores, run_seeds, version

__all__ = ["Migration", "Model", "Network", "Simulation", "Study", "cores", "run_seeds", "version"]
