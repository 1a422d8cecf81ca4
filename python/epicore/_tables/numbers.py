"""Numbers as people write them."""

import polars as pl

MISSING = ["na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014", "."]
ERROR = r"^#([A-Z][A-Z/0_]+[!?]|N/A)"
"""What a spreadsheet shows for a formula that has failed."""

_TAIL = r"([eE][+-]?[0-9]+)?%?$"
_FORMS = {
    ".": r"^[+-]?(([0-9]+|[1-9][0-9]{0,2}(,[0-9]{3})+)(\.[0-9]*)?|\.[0-9]+)" + _TAIL,
    ",": r"^[+-]?(([0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]*)?|,[0-9]+)" + _TAIL,
}


def _plain_signs(text: pl.Series) -> pl.Series:
    """Without the spaces and apostrophes that group thousands, and with an ASCII minus."""
    if not text.str.contains(r"[^!-&(-~]").any():
        return text
    text = (
        text.str.normalize("NFKC")
        .str.replace("\u2212", "-", literal=True)
        .str.replace(r"\s%$", "%")
    )
    grouped = text.str.contains(r"^[+-]?[0-9]{1,3}([\s'\u2019][0-9]{3})+([.,][0-9]*)?$")
    return text.str.replace_all(r"[\s'\u2019]", "").zip_with(grouped.fill_null(False), text)


def parse(text: pl.Series, decimal: str) -> pl.Series:
    """Floats, null where a cell is not a number with this decimal mark."""
    text = _plain_signs(text)
    digits = text.str.replace_all("," if decimal == "." else ".", "", literal=True)
    digits = digits.str.replace(",", ".", literal=True).str.replace(r"%$", "e-2")
    number = pl.when(text.str.contains(_FORMS[decimal])).then(digits.cast(pl.Float64, strict=False))
    return pl.select(number).to_series().alias(text.name)


def resemble(text: pl.Series) -> pl.Series:
    """Which cells are numbers, with either decimal mark."""
    return _plain_signs(text).str.contains("|".join(_FORMS.values())).fill_null(False)


def evident_decimal(text: pl.Series) -> str | None:
    """The decimal mark, from the first cell that can be read in one way only."""
    text = _plain_signs(text.filter(~text.str.contains(r"^[0-9]+$")))
    point, comma = (text.str.contains(_FORMS[mark]) for mark in ".,")
    telling = (point != comma).arg_true()
    return None if telling.is_empty() else "." if point[telling[0]] else ","
