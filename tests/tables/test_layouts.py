"""Headers, comments, footnotes, and tables that run across their columns."""

import datetime

import polars as pl
import pytest

import epicore as ec
from worlds import tables as read

PATH = [(1, 2, 1), (2, 3, 1)]
CENSUS = (
    "Table 1. Movers /  / Place,Movers,,, / ,Estimate,MOE,Estimate,MOE / North,50,5,60,6 / "
    "South,70,7,80,8 /  / Footnotes: / 1/ Rounded to tens / Source: A survey, 2019"
)
DAYS = "Province,Lat,3/12/20,3/13/20 / Hubei,30.9,5,7 / Anhui,31.8,1,"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("age,weight / 0.000,40 / 1.000,30", {"0": 40, "1": 30}),
        ("0.000,40 / 1.000,30", {"0": 40, "1": 30}),
        ("0.000000e+00 4.0e+01 / 1.000000e+00 3.0e+01", {"0": 40, "1": 30}),
        ("0-4,40 / 5+,30", {"0-4": 40, "5+": 30}),
        ("0-4,5+ / 40,30", {"0-4": 40, "5+": 30}),
        ("country,year,0-4,5+,Total / X,2020,40,30,70", {"0-4": 40, "5+": 30}),
        ("age,0,1 / population,40,30", {"0": 40, "1": 30}),
        ("id,age_0_4,age_5_plus / X,40,30", {"0_4": 40, "5+": 30}),
        ("age,count / Under 5 years,40 / 5 years and over,30", {"0-4": 40, "5+": 30}),
        ("年龄,男,女 / 0-4岁,25,15 / 5岁及以上,10,20", {"0-4": 40, "5+": 30}),
    ],
)
def test_ages_are_read_as_they_are_published(file, content, expected):
    assert read.ages(file(content)) == expected


def test_bands_across_the_columns_of_frames_and_of_several_rows(file):
    assert read.ages(pl.DataFrame({"0-4": [40], "5+": [30.5]})) == {"0-4": 40, "5+": 30.5}
    assert read.sizes(file("1 person,2 or more persons / 3,7")) == {"1": 3, "2+": 7}
    content = "country,0-4,5+ / X,40,30 / Y,1,2"
    with pytest.raises(ec.InputError, match="2 rows of ages; where="):
        read.ages(file(content))
    assert read.ages(file(content, where={"country": "Y"})) == {"0-4": 1, "5+": 2}
    with pytest.raises(ec.InputError, match="'over 9' must be like"):
        read.ages(file("0-4,5-9,over 9 / 1,2,3"))


def test_chinas_ages_load_as_they_are(data):
    ages = read.ages(data("mixing/China_country_level_age_distribution_85.csv.gz"))
    assert (len(ages), ages["0"], ages["84"]) == (85, 12_019_236, 10_915_384)


def test_a_header_of_years_is_not_a_city(file):
    listed = {"columns": ["name", "population", "later"]}
    north = [("North", 5000, 5100)]
    assert read.cities(file("Place,2010,2011 / North,5000,5100", **listed)) == north
    assert read.names(file("Ort,2010,2011 / North,5000,5100")) == ["ort", "2010", "2011"]
    with pytest.raises(ec.TableError, match="look like years; set header"):
        read.cities(file("Ort,2010,2011 / North,5000,5100", **listed))
    assert read.cities(file("Ort,2010,2011 / North,5000,5100", header=True, **listed)) == north
    assert len(read.cities(file("South,2010,7 / North,5000,5100", **listed))) == 2
    assert len(read.cities(file("South,10,NA / North,5000,5100", **listed))) == 2


@pytest.mark.parametrize(
    "content",
    [
        "1 2 / # office / 2 3 / #4 5",
        "#a network / 1,2 /   # one, two, three / 2,3 / % done",
        "1 2 # at home / 2 3 #work",
        "source,target / 1,2 # at home, mostly / 2,3,# work",
        '# it is 5" wide / 1\t2 / #4\t5 / 2\t3',
        "# FromNodeId\tToNodeId / 1\t2 / 2\t3",
        "# two words / 1 2 / 2 3",
        "% sym unweighted / % 2 3 3 / 1 2 / 2 3",
    ],
)
def test_comments_are_left_out_wherever_they_are(file, content):
    assert read.edges(file(content)) == PATH


@pytest.mark.parametrize(
    "header", ["# source,target,weight", "#source,target,weight", "# Ours / # from,to,beta / # 1"]
)
def test_a_header_may_stand_behind_the_mark(file, header):
    assert read.edges(file(f"{header} / 1,2,0.5")) == [(1, 2, 0.5)]
    assert read.edges(file(f"{header} / a,b,0.5".replace(",", " "))) == [("a", "b", 0.5)]


def test_a_mark_that_is_part_of_the_data_stays(file):
    assert read.edges(file("source,target / #flu,#cold / cough,#flu"))[0][:2] == ("#flu", "#cold")
    assert read.rows(file('#,ward,# of beds / 1,Ward #4,5 / 2,"a\n# b",6')) == [
        (1, "Ward #4", 5),
        (2, "a\n# b", 6),
    ]
    assert len(read.rows(file("colour,n / #ff0000,1 / #00ff00,2"))) == 2
    content = "name,n / North,1 / #South,2 / West,3"
    with pytest.warns(UserWarning, match="row 3: left out as a comment.*comment=''"):
        assert len(read.rows(file(content))) == 2
    assert len(read.rows(file(content, comment=""))) == 3
    assert len(read.rows(file(content, comment="#"))) == 2
    with pytest.warns(UserWarning, match="'# friends' is read as part of a cell"):
        read.edges(file("source,target / a,b # friends"))
    assert read.edges(file("source,target / a,b # friends", comment="#")) == [("a", "b", 1)]
    assert read.edges(file("// ours / 1 2 // one / 2 3", comment="//")) == PATH


def test_stacked_names_are_joined_and_footnotes_left_out(file):
    joined = ["place", "movers_estimate", "movers_moe", "movers_estimate_2", "movers_moe_2"]
    assert read.names(file(CENSUS)) == joined
    assert read.rows(file(CENSUS)) == [("North", 50, 5, 60, 6), ("South", 70, 7, 80, 8)]
    by_hand = {"skip_rows": 2, "header_rows": 2, "skip_footer": 3}
    assert read.rows(file(CENSUS, **by_hand)) == read.rows(file(CENSUS))
    named = {"select": ["Place", 4], "columns": ["name", "population"]}
    assert read.cities(file(CENSUS, **named)) == [("North", 60), ("South", 80)]
    years = ["place", "people_2010", "people_2011"]
    assert read.names(file("Place,People, / ,2010,2011 / North,5,6")) == years
    above = ["place", "men_n", "men_%", "women_n", "women_%"]
    assert read.names(file(",Men,,Women, / Place,N,%,N,% / North,1,2,3,4")) == above
    for units in ",(people)", ",-", "----,----":
        assert read.cities(file(f"name,population / {units} / North,5")) == [("North", 5)]


def test_repeated_names_can_be_picked_by_number_as_the_message_says(file):
    with pytest.raises(ec.TableError, match=r"two columns called 'n'; select="):
        read.rows(file("a,n,n / x,1,2"))
    assert read.rows(file("a,n,n / x,1,2", select=[1, 3])) == [("x", 2)]
    with pytest.raises(ec.TableError, match="unknown column 'b'"):
        read.rows(file("a,n / x,1", select=["b"]))


def test_prose_under_a_table_is_left_out_with_a_warning(file):
    content = "id,age / 1,5 / 2,6 /  / Ages are as last reported"
    with pytest.warns(UserWarning, match="row 5: left out.*skip_footer"):
        assert len(read.people(file(content))) == 2
    assert len(read.people(file(content, skip_footer=1))) == 2
    assert len(read.people(file(content, skip_footer=0))) == 3


def test_dates_across_the_columns_become_rows(file):
    day = datetime.date(2020, 3, 13)
    assert read.rows(file(DAYS, across="date"))[2:] == [
        ("Hubei", 30.9, day, 7),
        ("Anhui", 31.8, day, None),
    ]
    with pytest.raises(ec.TableError, match="set across='date'"):
        read.observed(file(DAYS))
    hubei = {"across": "date", "where": {"province": "Hubei"}, "columns": {"infected": "value"}}
    assert read.observed(file(DAYS, **hubei)) == [(11, 5), (12, 7)]
    with pytest.raises(ec.TableError, match="row 2, column '3/13/20': 'x'"):
        read.observed(file(DAYS.replace(",7", ",x"), **hubei))
    with pytest.raises(ec.TableError, match="header: '3/32/20' is not a date"):
        read.rows(file(DAYS.replace("/13/", "/32/"), across="date"))
    assert read.rows(file("place,2010,2011 / A,5,6", across="year"))[1] == ("A", 2011, 6)


def test_a_matrix_runs_from_its_rows_unless_it_says_otherwise(file):
    cells = ",A,B / A,,5 / B,7,"
    forth, back = [("A", "B", 5), ("B", "A", 7)], [("A", "B", 7), ("B", "A", 5)]
    assert read.flows(file(cells)) == forth
    assert read.flows(file(cells, across="origin")) == back
    assert read.flows(file("destination" + cells)) == back
    with pytest.warns(UserWarning, match="set across='origin'"):
        assert read.flows(file("To/From" + cells)) == forth
    assert read.flows(file("To/From" + cells, across="origin")) == back
    assert read.flows(file(",A,Bb / A,,5")) == [("A", "Bb", 5)]
    assert read.flows(file("B,A,origin / 5,,A / ,7,B")) == forth
    with pytest.raises(ec.TableError, match=r"no column 'destination'.*columns="):
        read.flows(file("origin,goal,flow / A,B,5"))
    assert (
        read.flows(file("origin,goal,flow / A,B,5", columns={"destination": "goal"})) == forth[:1]
    )
    by_year = "year,from,A,B / 1,A,,5 / 1,B,7, / 2,A,,1"
    assert read.flows(file(by_year, where={"year": 1})) == forth


def test_the_options_work_in_a_scenario_file_and_idle_ones_warn(file, tmp_path):
    file("A note / Place,x,y,Unused,People / North,0,0,1,5 / the end")
    (tmp_path / "s.toml").write_text(
        'kind = "migration"\n[cities]\npath = "table"\nskip_rows = 1\nskip_footer = 1\n'
        'select = [1, "x", "y", 5]\ncolumns = {name = "place", population = "people"}\n'
    )
    assert ec.load_scenario(tmp_path / "s.toml").cities.frame.rows() == [("North", 0, 0, 5)]
    for option in "sheet", "member":
        with pytest.warns(UserWarning, match=f"no effect: {option}|{option} has no effect"):
            read.rows(file("a / 1", **{option: "x"}))
