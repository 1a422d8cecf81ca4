"""Dates as people write them."""

import re

import polars as pl

_YEAR_FIRST = ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%Y年%m月%d日"]
_NAMED = ["%d %B %Y", "%B %d %Y", "%d-%B-%Y", "%B-%d-%Y", "%d/%B/%Y", "%d%B%Y", "%Y-%B-%d"]
_NUMBERED = ["%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"]
_SHORT = [form.replace("%Y", "%y") for form in _NAMED[:-1] + _NUMBERED]

FORMATS = _YEAR_FIRST + _NAMED + _NUMBERED + _SHORT
YEARLESS = ["%d-%B", "%d %B", "%B %d", "%B-%d", "%d/%m", "%m/%d", "%d.%m.", "%m-%d", "%m月%d日"]
SPREADSHEET = "spreadsheet"
"""The format of days since 30 December 1899."""

_TIME = r"(?i)[ T]\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)?"
_ZONE = r" ?([a-z]{1,5})? ?([+-]\d\d?(:?\d\d)?)?(\[[\w/+-]+\]| [a-z]+/[\w/+-]+)?$"
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_SHAPE = (
    r"(?i)^([0-9]{4}[-/.年][0-9]{1,2}[-/.月][0-9]{1,2}日?|([0-9]{1,2}[-/.]){2}[0-9]{2,4}"
    rf"|([0-9]{{1,2}}[-/ ]?{_MONTH}[-/ ]?|{_MONTH}[- ][0-9]{{1,2}}[- ])[0-9]{{2,4}})$"
)


def _bare(text: pl.Series) -> pl.Series:
    """Without a weekday, a time of day and its zone, ordinal endings and commas."""
    text = text.str.replace(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "")
    text = text.str.replace(_TIME + _ZONE, "")
    return text.str.replace(r"(\d)(st|nd|rd|th)\b", "${1}").str.replace_all(r"[,\s]+", " ")


def parse(text: pl.Series, form: str, year: int | None = None) -> pl.Series:
    """Dates, null where a cell is not in this format. `year` completes a format without one."""
    if form == SPREADSHEET:
        # Spreadsheets count a 29 February 1900, so the first days cannot be trusted.
        days = text.str.extract(r"^(\d{3,6})([.,]\d+)?$").cast(pl.Int32, strict=False)
        return (days - 25_569).cast(pl.Date)
    if form in FORMATS or form in YEARLESS:
        return _parse(_bare(text), form, year)
    if zone := re.search(r" ?%[:#]*z$", form):
        # With its offset, a time would be moved to Greenwich and so perhaps to another day.
        text, form = text.str.replace(r" ?(Z|[+-]\d\d(:?\d\d)?)$", ""), form[: zone.start()]
    return _parse(text, form, year)


def readings(text: pl.Series, year: int) -> dict[str, pl.Series]:
    """The dates by each of the usual formats."""
    iso = _parse(text, FORMATS[0], year)
    if not iso.has_nulls():
        return {FORMATS[0]: iso}
    bare = _bare(text)
    return {form: _parse(bare, form, year) for form in FORMATS + YEARLESS}


def resemble(text: pl.Series) -> pl.Series:
    """Which cells have the shape of a date with its year. It is much quicker than to read them."""
    return _bare(text).str.contains(_SHAPE).fill_null(False)


def _parse(text: pl.Series, form: str, year: int | None) -> pl.Series:
    if form == "%Y%m%d":
        text = text.str.extract(r"^(\d{8})$")
    if "%y" in form.lower():
        dates = text.str.to_date(form, strict=False)
        # %Y also takes two digits, as a year of the first century.
        if dates.null_count() == len(dates):
            return dates
        return pl.select(pl.when(dates.dt.year() >= 1000).then(dates)).to_series().alias(text.name)
    return (text + f" {year}").str.to_date(f"{form} %Y", strict=False)
