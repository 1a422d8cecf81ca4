"""What the cells of a table mean, and how its faults are reported."""

import datetime
import gzip
import re

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import epicore as ec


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


@pytest.mark.parametrize(
    "file",
    [
        "china/li2020_city_coordinates.csv",
        "china/li2020_incidence.csv",
        "china/li2020_pop.csv",
        "covasim/reference_runs.csv",
        "demography/age_pyramids_2020.csv",
        "demography/household_sizes.csv",
        "influenza/locations.csv",
        "influenza/target-hospital-admissions.csv",
        "maps/参数.xlsx",
        "migration/us_flows_2011_2019.csv",
        "migration/us_states_2011_2019.csv",
        "outbreaks/dp_cases_deaths_by_report.csv",
        "outbreaks/dp_data_cases_symp.csv",
        "outbreaks/influenza_england_1978_school.csv",
    ],
)
def test_every_table_of_the_public_data_loads(data, file):
    path, options = data(file), {"dp_data_cases_symp.csv": {"year": 2020}}
    frame = ec.read_table(path, **options.get(path.name, {}))
    lines = [0, 1] if path.suffix == ".xlsx" else path.read_text().strip().splitlines()
    assert frame.height == len(lines) - 1
    assert all(frame[name].dtype == pl.Date for name in frame.columns if name.endswith("date"))


def test_a_title_with_a_comma_and_a_number_is_not_the_header(tmp_path):
    assert read(tmp_path, "My data, 2020\n\na,b\n1,2\n").to_dicts() == [{"a": 1, "b": 2}]


def test_a_workbook_with_one_far_cell_is_refused_with_its_place(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["source", "target"])
        sheet.write("XFD1048576", 1)
    with pytest.raises(ec.InputError, match="row 1,048,576 and column XFD"):
        ec.read_network(tmp_path / "far.xlsx")


def test_tables_are_read_as_their_other_cells_show(tmp_path):
    path = tmp_path / "t.tsv"
    path.write_text("people\tincome\tdate_of_birth\n120.000\t1,5\t\n45.000\t2,25\t2001-02-03\n")
    assert ec.read_table(path).rows() == [
        (120e3, 1.5, None),
        (45e3, 2.25, datetime.date(2001, 2, 3)),
    ]
    path.write_text("person_a,person_b\nann,bo\nbo,cy\n")
    with pytest.raises(ec.TableError, match="set header"):
        ec.read_network(path, columns=["source", "target"])
    assert len(ec.read_network(path, columns=["source", "target"], header=True)) == 3
    grouped = pd.DataFrame({"source": [0], "target": [1], "beta": [2]}).groupby(
        ["source", "target"]
    )
    assert ec.Network.from_edges(grouped.sum()).edges()["beta"].to_list() == [2]
    with pytest.warns(UserWarning, match="differ only in case"):
        ec.Network.from_edges([("Ann", "Bo"), ("ann", "Cy")])
