import csv
import datetime as dt
import io
import json
import math
import zipfile
from decimal import Decimal

import polars as pl
import pytest
from python_calamine import CalamineWorkbook

import epicore as ec
from epicore._cli import main
from epicore._storage.exports import csv_bytes
from epicore._storage.workbooks import xlsx_bytes

NOON = dt.datetime(2020, 3, 2, 12, 30, 5)
NESTED = {"a": ["=1", None, 'q"\n'], "b": {"c": [1.5, -math.inf]}, "*": None}
# A column, its cell in a workbook, and its cell in CSV.
CASES = {
    "text": (pl.Series(["=1+1"]), "=1+1", "'=1+1"),
    "categorical": (pl.Series(["=1+1"], dtype=pl.Categorical), "=1+1", "'=1+1"),
    "enum": (pl.Series(["@x"], dtype=pl.Enum(["@x"])), "@x", "'@x"),
    "padded": (pl.Series([" +1"]), " +1", "' +1"),
    "guarded": (pl.Series(["'=1"]), "'=1", "''=1"),
    "array formula": (pl.Series(["{=1}"]), "{=1}", "{=1}"),
    "markup": (pl.Series(["<r>a & b</r>"]), "<r>a & b</r>", "<r>a & b</r>"),
    "list": (pl.Series([["=a", None]]), '["=a",null]', '["=a",null]'),
    "empty list": (pl.Series([[]], dtype=pl.List(pl.Int8)), "[]", "[]"),
    "array": (pl.Series([[1, 2]], dtype=pl.Array(pl.Int8, 2)), "[1,2]", "[1,2]"),
    "struct": (pl.Series([{"d": dt.date(2020, 1, 2)}]), *['{"d":"2020-01-02"}'] * 2),
    "binary": (pl.Series([b"=\xff"]), "3dff", "3dff"),
    "time": (pl.Series([NOON.time()]), "12:30:05", "12:30:05.000000000"),
    "date": (pl.Series([NOON.date()]), NOON.date(), "2020-03-02"),
    "old date": (pl.Series([dt.date(1854, 8, 31)]), "1854-08-31", "1854-08-31"),
    "moment": (pl.Series([NOON]), NOON, "2020-03-02T12:30:05.000000"),
    "instant": (
        pl.Series([NOON.replace(microsecond=7)]),
        "2020-03-02 12:30:05.000007",
        "2020-03-02T12:30:05.000007",
    ),
    "zoned": (
        pl.Series([NOON]).dt.replace_time_zone("Asia/Shanghai"),
        "2020-03-02 12:30:05.000000+08:00",
        "2020-03-02T12:30:05.000000+0800",
    ),
    "large": (pl.Series([-(2**63)]), *[str(-(2**63))] * 2),
    "float": (pl.Series([0.1 + 0.2]), 0.1 + 0.2, "0.30000000000000004"),
    "infinite": (pl.Series([math.inf]), "inf", "inf"),
    "decimal": (pl.Series([Decimal("1.25")]), 1.25, "1.25"),
    "long decimal": (pl.Series([Decimal("1.00000000000000001")]), *["1.00000000000000001"] * 2),
    "=name": (pl.Series([True]), True, "true"),
    "'=name": (pl.Series([None]), "", ""),
}


def result_with(**columns):
    people = pl.DataFrame(
        {"id": [0, 1]} | {n: c.extend_constant(None, 1) for n, c in columns.items()}
    )
    network = ec.Network.from_edges([(0, 1)], people=people)
    return ec.Outbreak(network=network, disease="sir", steps=1).run(1)


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def sheets(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_every_type_of_column_keeps_its_value_and_text_stays_text(tmp_path):
    result = result_with(**{name: case[0] for name, case in CASES.items()})
    result.export(tmp_path / "run.xlsx")
    result.export(tmp_path / "tables")
    book = sheets((tmp_path / "run.xlsx").read_bytes())["people"]
    guarded = [f"'{name}" if "=" in name else name for name in CASES]
    for rows, names, at in (
        (book, [*CASES], 1),
        (csv_rows(tmp_path / "tables/people.csv"), guarded, 2),
    ):
        header, first, second = (row[1:-1] for row in rows)
        assert header == names
        assert dict(zip(CASES, first, strict=True)) == {n: case[at] for n, case in CASES.items()}
        assert set(second) == {""}
    with zipfile.ZipFile(tmp_path / "run.xlsx") as parts:
        assert not any(b"<f" in parts.read(n) for n in parts.namelist() if "worksheets" in n)


def test_a_duration_is_written_in_iso_8601():
    frame = pl.DataFrame({"stay": [dt.timedelta(days=2, seconds=1.5)]})
    assert csv_bytes(frame).decode("utf-8-sig") == "stay\nP2DT1.5S\n"
    assert sheets(xlsx_bytes({"people": frame})) == {"people": [["stay"], ["P2DT1.5S"]]}


def test_nested_values_are_json(tmp_path):
    result_with(nested=pl.Series([NESTED])).export(tmp_path / "tables")
    assert json.loads(csv_rows(tmp_path / "tables/people.csv")[1][1]) == NESTED


@pytest.mark.parametrize("text", ["x" * 40_000, "\U0001f600" * 20_000], ids=["letters", "emoji"])
def test_a_text_too_long_for_a_cell_is_refused_before_writing_and_fits_csv(text, tmp_path):
    result = result_with(note=pl.Series([text]))
    with pytest.raises(ec.TableError, match=r"people, column 'note', row 0.*40,000.*CSV"):
        result.export(tmp_path / "run.xlsx")
    assert list(tmp_path.iterdir()) == []
    result.export(tmp_path / "tables")
    assert csv_rows(tmp_path / "tables/people.csv")[1][1] == text


def test_text_that_a_workbook_would_garble_is_refused():
    with pytest.raises(ec.TableError, match="would be garbled"):
        xlsx_bytes({"people": pl.DataFrame({"note": ["<r>\x01</r>"]})})


def test_sheets_take_any_name_and_any_number():
    frame = pl.DataFrame({"x": [math.nan, -math.inf, 1e-300]})
    book = sheets(xlsx_bytes({"a/b": frame, "A:B": frame, "'" + "n" * 40: frame}))
    assert list(book) == ["a_b", "A_B 2", "_" + "n" * 25]
    assert book["a_b"] == [["x"], ["NaN"], ["-inf"], [1e-300]]


def test_a_name_that_promises_another_format_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="will be a folder of CSV files"):
        result_with().export(tmp_path / "run.parquet")


LITTER = ["._series.parquet", "._manifest.json", ".DS_Store", "Thumbs.db", "Desktop.ini"]


def littered(folder):
    (folder / "__MACOSX").mkdir(parents=True)
    for name in LITTER:
        (folder / name).write_bytes(b"\0\5\26\7")
    return folder


def test_what_file_managers_leave_does_not_stand_in_the_way(tmp_path):
    result = result_with()
    result.save(tmp_path / "run")
    assert ec.load_result(littered(tmp_path / "run")).series.equals(result.series)
    result.save(tmp_path / "run")
    result.export(littered(tmp_path / "tables"))
    ec.ensemble(result.scenario, runs=2, folder=littered(tmp_path / "study"))
    (tmp_path / "s.toml").write_text(result.scenario.to_toml())
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(tmp_path / "s.toml"), "--out", str(littered(tmp_path / "run"))])
    (tmp_path / "run/.notes").write_text("mine")
    with pytest.raises(ec.FileError, match=r"\.notes"):
        result.save(tmp_path / "run")
