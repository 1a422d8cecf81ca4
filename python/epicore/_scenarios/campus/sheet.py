"""A campus's parameters from a sheet in the model's own symbols."""

from typing import Any

from epicore._base.errors import TableError
from epicore._diseases.presets import seair
from epicore._tables import Header, load_table

_SYMBOLS = {
    "beta": "beta",
    "alpha": "progression",
    "p": "asymptomatic_share",
    "delta": "onset",
    "r_A": "asymptomatic_recovery",
    "r_I": "symptomatic_recovery",
}


def read_sheet(source: Any) -> dict[str, Any]:
    """The fields that a one-row sheet of the model's own symbols stands for."""
    table = load_table(source, "parameters", Header(("S0", "E0", "side", *_SYMBOLS)))
    if table.frame.height != 1:
        raise TableError(f"{table.origin} must have one row of values, not {table.frame.height}")
    healthy, exposed, radius = (
        table.numbers(n, low=0, whole=True)[0] for n in ("S0", "E0", "side")
    )
    rates = {
        name: table.numbers(symbol, low=0, high=1e30 if symbol == "beta" else 1)[0]
        for symbol, name in _SYMBOLS.items()
    }
    if rates["onset"] + rates["asymptomatic_recovery"] > 1 + 1e-12:
        table.fail(
            "delta", 0, f"and r_A, {rates['asymptomatic_recovery']:g}, add up to more than 1"
        )
    sizes = {"people": healthy + exposed, "initial_infected": exposed, "radius": radius}
    return sizes | {"disease": seair(**rates)}
