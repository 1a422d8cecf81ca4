"""Every kind of table, in every form that people save them in."""

import contextlib
import csv
import datetime
import gzip
import io
import re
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


def read(tmp_path, content, **options):
    (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return ec.read_table(tmp_path / "t.csv", **options)


def test_ids_with_leading_zeros_or_many_digits_stay_text(tmp_path):
    frame = read(tmp_path, "a,b,c\n007,12345678901234567890,7\n12,1,12\n")
    assert frame.row(0) == ("007", "12345678901234567890", 7)


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "2020-03-14",
            "2020/3/14",
            "20200314",
            "14/03/2020",
            "3/14/2020",
            "14.03.2020",
            "3/14/20",
        ),
        *(
            "14 Mar 2020",
            "14-Mar-20",
            '"March 14th, 2020"',
            "2020年3月14日",
            "2020-03-14T09:30:00Z",
        ),
    ],
)
def test_the_usual_spellings_of_a_date_are_read(spelling, tmp_path):
    assert read(tmp_path, f"date,n\n{spelling},1\n")["date"][0] == datetime.date(2020, 3, 14)


@pytest.mark.parametrize(
    ("content", "message", "options", "value"),
    [
        (
            "date,n\n03/04/2020,1\n",
            "two ways; set date_format",
            {"date_format": "%d/%m/%Y"},
            datetime.date(2020, 4, 3),
        ),
        (
            "date,n\n30-Dec,1\n2-Jan,1\n",
            "no year; set year",
            {"year": 2019},
            datetime.date(2020, 1, 2),
        ),
        ("n;m\n1,234;1\n", "decimals or thousands; set decimal", {"decimal": ","}, 1.234),
        ("n;m\n1.234;1\n", "decimals or thousands; set decimal", {"decimal": ","}, 1234),
        ("1 2 3\n4 5 6\n", "no header.*columns=", {"columns": ["a", "b", "c"]}, 4),
        ("a,b\nA区,1\n".encode("gbk"), "set encoding", {"encoding": "gbk"}, "A区"),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(
    content, message, options, value, tmp_path
):
    with pytest.raises(ec.InputError, match=message):
        read(tmp_path, content)
    assert read(tmp_path, content, **options)[-1, 0] == value


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nsource,target,beta\n1,2,1\n\n2,3,high\n", "row 6, column 'beta': 'high'"),
        ('source,target,beta\n"a\nb",2,1\n2,3,high\n', "row 4, column 'beta': 'high'"),
        ("source,target,beta\n1,2,0,5\n", "row 2: there are more cells"),
        ("source,target\n" + "1,2\n" * 500 + "1,2,3\n", "row 502: there are more cells"),
        ("source,target,Source\n1,2,3\n", "two columns called 'source'"),
        ("source,target,layer\n1,2,home\n2,3,HOME\n", "'HOME' is also written 'home'"),
        ('source,target\n1,"2\n3,4\n', "row 2: a quote is out of place"),
        ("source,target\nJosé,Zoë\n".encode() + b"1,\xff\n", "line 3: the text is not utf-8"),
        (gzip.compress(b"source,target\n1,2\n")[:-9], "damaged or unreadable archive"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), "nested more than 3"),
        ("", "is empty"),
    ],
    # Archives hold the time, and every test process must give a case the same name.
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_a_fault_is_reported_by_file_and_place(content, message, tmp_path):
    (tmp_path / "e.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(ec.InputError, match=rf"e\.csv.*{re.escape(message)}"):
        ec.read_network(tmp_path / "e.csv")


def test_a_footer_is_not_taken_for_a_person_and_ids_survive_floats(tmp_path):
    (tmp_path / "p.csv").write_text("id,age\n1.0,5\n2.0,6\n")
    assert ec.Network.from_edges([(1, 2)], people=tmp_path / "p.csv").people["id"].to_list() == [
        1,
        2,
    ]
    (tmp_path / "p.csv").write_text("id,age\n1,5\n2,6\nTotal,11\n")
    with pytest.raises(ec.TableError, match="'Total' looks like a footer"):
        ec.Network.from_edges([(1, 2)], people=tmp_path / "p.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_a_scenario_from_notepad_loads_with_paths_relative_to_it(encoding, tmp_path):
    (tmp_path / "数据").mkdir()
    (tmp_path / "数据/接触.csv").write_text("source,target\n1,2\n")
    (tmp_path / "s.toml").write_bytes("network = '数据\\接触.csv'\r\n".encode(encoding))
    assert len(ec.load_scenario(tmp_path / "s.toml").network) == 2


def test_every_table_of_the_public_data_loads(data):
    options = {"dp_data_cases_symp.csv": {"year": 2020}}
    for path in [*data.glob("*/*.csv"), data / "maps/参数.xlsx"]:
        frame = ec.read_table(path, **options.get(path.name, {}))
        lines = [0, 1] if path.suffix == ".xlsx" else path.read_text().strip().splitlines()
        assert frame.height == len(lines) - 1
        assert all(frame[name].dtype == pl.Date for name in frame.columns if name.endswith("date"))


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


def test_a_title_with_a_comma_and_a_number_is_not_the_header(tmp_path):
    assert read(tmp_path, "My data, 2020\n\na,b\n1,2\n").to_dicts() == [{"a": 1, "b": 2}]
