import epicore as ec
from stored import scenarios

SCENARIOS = scenarios()


def test_displays_are_short_and_escape_text():
    result = SCENARIOS["migration"].run(1)
    assert "&lt;b&gt;" in result._repr_html_()
    assert repr(ec.Ship(length=90)) == "Ship(length=90.0)"
    assert len(repr(result)) < 300
