"""A scenario file that an editor or a habit has spoilt is refused with the cause."""

import pytest

import epicore as ec


@pytest.mark.parametrize(
    ("wrong", "right", "message"),
    [
        ("steps\xa0= 5", "steps = 5", "line 2, column 6 has a no-break space.*plain space"),
        ("steps =\u30005", "steps = 5", "ideographic space"),
        ("\u200bsteps = 5", "steps = 5", "zero width space.*delete it"),
        ("steps \uff1d 5", "steps = 5", "fullwidth equals sign.*type = in"),
        ("steps = \uff15", "steps = 5", "type 5 in"),
        ("disease = \u201csir\u201d", 'disease = "sir"', 'column 11.*quotation mark.*type " in'),
        ('disease = "sir\u201d', 'disease = "sir"', 'column 15.*type " in'),
        ("disease = sir", 'disease = "sir"', "put text in quotes"),
        ("draw_ages = True", "draw_ages = true", "lower case"),
        ("disease.beta = 0,5", 'disease = { kind = "sir", beta = 0.5 }', "as 0.5"),
        ("```toml\nsteps = 5\n```", "steps = 5", "remove the lines of ```"),
        ("steps: 5", "steps = 5", "write = between"),
        ("steps = 5\nsteps = 6", "steps = 6", "only once"),
        (r'network = "data\towns.csv"', r"network = 'data\towns.csv'", "line 2.*single quotes"),
        (r'network = "data\new.csv"', 'network = "data/new.csv"', "line 2.*single quotes"),
        (r'network = "data\Us.csv"', r"network = 'data\Us.csv'", "single quotes"),
        ('network = "data/a\xa0b.csv"', 'network = "data/a b.csv"', "line 2.*no-break space"),
    ],
)
def test_the_cause_is_named_and_its_remedy_works(wrong, right, message, tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("towns", "new", "Us", "a b"):
        (tmp_path / "data" / f"{name}.csv").write_text("source,target\n1,2\n")
    path, comment = tmp_path / "s.toml", "# \u201cfine\u201d\xa0here\n"
    path.write_text(comment + wrong, encoding="utf-8")
    with pytest.raises(ec.InputError, match=message):
        ec.load_scenario(path)
    path.write_text(comment + right, encoding="utf-8")
    ec.load_scenario(path)


def test_an_escape_that_is_meant_is_not_blamed(tmp_path):
    text = 'stpes = 5\n[network]\nedges = { source = ["a\\tb"], target = ["c"] }'
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ec.ParameterError, match="stpes") as error:
        ec.load_scenario(tmp_path / "s.toml")
    assert "backslash" not in str(error.value)
