"""Figures of results and studies. Matplotlib is imported only when this package is."""

from matplotlib.figure import Figure

from epicore._border import Border
from epicore._campus import Campus
from epicore._migration.result import MigrationResult
from epicore._plots import campus, curves, migration, ship
from epicore._plots.style import figure
from epicore._result import Result
from epicore._ship import Ship


def result(run: Result) -> Figure:
    if isinstance(run, MigrationResult):
        return migration.plot(run)
    for kind, plot in ((Border, curves.border), (Ship, ship.plot), (Campus, campus.plot)):
        if isinstance(run.scenario, kind):
            return plot(run)
    with figure(10, 3.8) as page:
        left, right = page.subplots(1, 2)
        curves.states(left, run.series, run.scenario)
        curves.layers(right, run.infections, run)  # type: ignore[attr-defined]
    return page
