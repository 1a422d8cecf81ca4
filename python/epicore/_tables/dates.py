"""Dates as people write them."""

import polars as pl

_YEAR_FIRST = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%Y年%m月%d日"]
_NAMED = ["%d %B %Y", "%B %d %Y", "%d-%B-%Y", "%B-%d-%Y", "%d/%B/%Y", "%d%B%Y", "%Y-%B-%d"]
_NUMBERED = ["%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"]
_SHORT = [form.replace("%Y", "%y") for form in _NAMED[:-1] + _NUMBERED]

FORMATS = _YEAR_FIRST + _NAMED + _NUMBERED + _SHORT
YEARLESS = ["%d-%B", "%d %B", "%B %d", "%B-%d", "%d/%m", "%m/%d", "%d.%m.", "%m-%d", "%m月%d日"]


def _bare(text: pl.Series) -> pl.Series:
    """Without a weekday, a time of day, ordinal endings and commas."""
    text = text.str.replace(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "")
    text = text.str.replace(r"(?i)[ T]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|[+-]\d\d:?\d\d)?$", "")
    return text.str.replace(r"(\d)(st|nd|rd|th)\b", "${1}").str.replace_all(r"[,\s]+", " ")


def parse(text: pl.Series, form: str, year: int | None = None) -> pl.Series:
    """Dates, null where a cell is not in this format. `year` completes a format without one."""
    if form in FORMATS or form in YEARLESS:
        text = _bare(text)
    if form == "%Y%m%d":
        text = text.str.extract(r"^(\d{8})$")
    if "%y" in form.lower():
        dates = text.str.to_date(form, strict=False)
        # %Y also takes two digits, as a year of the first century.
        return pl.select(pl.when(dates.dt.year() >= 1000).then(dates)).to_series().alias(text.name)
    return (text + f" {year}").str.to_date(f"{form} %Y", strict=False)
