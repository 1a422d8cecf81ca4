"""Every kind of table, in every form that people save them in."""

import contextlib
import csv
import datetime
import gzip
import io
import warnings
import zipfile

import polars as pl
import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import epicore as ec

CITIES = [["name", "population", "x", "y"], ["{0}", 1234567, 0.5, 1], ["{1}", 2000, 12.25, 3]]
SIR = ec.Outbreak(network={"people": 200, "seed": 1}, disease="sir", start_date="2020-03-01")


def fitted_to(path):
    effort = {"trials": 1, "runs": 1, "final_runs": 1, "posterior_runs": 0, "seed": 1}
    return ec.calibrate(SIR, path, {"disease.beta": (0, 1)}, **effort).fit.rows()


def two_cities(words):
    return {"name": words, "population": [1, 1], "x": [0, 0], "y": [0, 0]}


KINDS = {
    "edges": (
        [["source", "target", "beta"], ["007", "{0}", 1250.75], ["{0}", "{1}", 0.5]],
        lambda path, _: ec.read_network(path).edges().rows(),
    ),
    "people": (
        [["id", "age", "team"], ["007", 34.5, "{0}"], ["12", 7, "{1}"]],
        lambda path, _: ec.Network.from_edges([], people=path).people.to_dicts(),
    ),
    "cities": (CITIES, lambda path, _: ec.Migration(cities=path).cities.frame.to_dicts()),
    "costs": (
        [["origin", "destination", "cost"], ["{0}", "{1}", 1000.5], ["{1}", "{0}", 2]],
        lambda path, words: (
            ec.Migration(cities=two_cities(words), costs={"c": path}).costs["c"].table.frame.rows()
        ),
    ),
    "observations": (
        [
            ["date", "infected"],
            [datetime.date(2020, 3, 14), 1200.5],
            [datetime.date(2020, 4, 2), 3],
        ],
        lambda path, _: fitted_to(path),
    ),
    "parameters": (
        [
            ["S0", "E0", "beta", "alpha", "p", "delta", "r_I", "r_A", "side"],
            [1500, 10, 1.7, 0.008, 0.3, 0.04, 0.01, 0.02, 1],
        ],
        lambda path, _: ec.Campus(parameters=path),
    ),
    "maps": ([[1, 0, 0], [0, 0, 1], [1, 1, 0]], lambda path, _: ec.Campus(map=path).map),
}


def text(rows, separator=",", end="\n", number=str):
    buffer = io.StringIO()
    cells = [[number(c) if isinstance(c, int | float) else c for c in row] for row in rows]
    csv.writer(buffer, delimiter=separator, lineterminator=end).writerows(cells)
    return buffer.getvalue()


def zipped(rows):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("表/data.csv", text(rows))
        archive.writestr("__MACOSX/._data.csv", "")
    return buffer.getvalue()


def xlsx(rows):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yy"}) as book:
        book.set_properties({"created": datetime.datetime(2020, 1, 1)})
        sheet = book.add_worksheet()
        sheet.write(0, 0, "A title")
        for at, row in enumerate(rows):
            sheet.write_row(at + 2, 1, row)
        book.add_worksheet("empty")
    return buffer.getvalue()


def xls(rows):
    buffer, book = io.BytesIO(), xlwt.Workbook()
    sheet, dated = book.add_sheet("one"), xlwt.easyxf(num_format_str="D-MMM-YY")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(buffer)
    return buffer.getvalue()


def parquet(rows):
    buffer, headed = io.BytesIO(), isinstance(rows[0][0], str)
    frame = pl.DataFrame(rows[headed:], rows[0] if headed else None, orient="row", strict=False)
    frame.write_parquet(buffer)
    return buffer.getvalue()


def shouted(rows):
    return [[f" {c.upper()} " if isinstance(c, str) else c for c in rows[0]], *rows[1:]]


def european(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "tabs": lambda rows: text(rows, "\t").encode(),
    "spaces": lambda rows: text(rows, " ").replace(" ", "   ").encode(),
    "mark and CRLF": lambda rows: text(rows, end="\r\n").encode("utf-8-sig"),
    "CR": lambda rows: text(rows, end="\r").encode(),
    "UTF-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "GBK": lambda rows: text(rows).encode("gbk"),
    "Windows-1252": lambda rows: text(rows).encode("cp1252"),
    "decimal commas": lambda rows: text(rows, ";", number=european).encode(),
    "thousands": lambda rows: text(rows, number="{:,}".format).encode(),
    "title and gaps": lambda rows: ("My data, 2020\n\n" + text(rows, end="\n\n") + ",,\n").encode(),
    "header case": lambda rows: text(shouted(rows)).encode(),
    "gz": lambda rows: gzip.compress(text(rows).encode(), mtime=0),
    "zip": zipped,
    "xlsx": xlsx,
    "xlsx in gz": lambda rows: gzip.compress(xlsx(rows), mtime=0),
    "xls": xls,
    "Parquet": parquet,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_form_gives_the_same_as_the_clean_file(kind, form, tmp_path):
    words = ["Zürich", "Besançon"] if form == "Windows-1252" else ["北京", "乌鲁木齐"]
    rows, load = KINDS[kind]
    rows = [[c.format(*words) if isinstance(c, str) else c for c in row] for row in rows]
    (tmp_path / "clean.csv").write_text(text(rows), encoding="utf-8")
    (tmp_path / "数据 [1]").write_bytes(FORMS[form](rows))
    assert load(tmp_path / "数据 [1]", words) == load(tmp_path / "clean.csv", words)


@settings(max_examples=400)
@given(st.sampled_from(list(KINDS)), st.sampled_from(list(FORMS)), st.data())
def test_a_mangled_file_gives_a_result_or_a_clear_error(tmp_path_factory, kind, form, data):
    rows, load = KINDS[kind]
    content = bytearray(FORMS[form](rows))
    pieces = st.binary(max_size=3) | st.sampled_from(
        [b'"', b"\n", b",", b";", b" ", b"-", b"e999", b"#"]
    )
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, 10_000)) % (len(content) + 1)
        content[at : at + data.draw(st.integers(0, 12))] = data.draw(pieces)
    path = tmp_path_factory.getbasetemp() / "mangled"
    path.write_bytes(content)
    with contextlib.suppress(ec.InputError), warnings.catch_warnings(action="ignore"):
        assert load(path, ["{0}", "{1}"]) is not None
