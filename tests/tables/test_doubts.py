"""Files that can be read, but perhaps not as they were meant."""

import pytest

import epicore as ec

CITIES = {"name": ["North", "Port"], "population": [900, 900], "x": [0, 1], "y": [0, 1]}


def ties(path, **options):
    table = {"path": path, **options}
    return ec.Migration(cities=CITIES, ties=table, ties_exponent=1).ties.frame.sort("origin").rows()


@pytest.mark.parametrize(
    "top",
    [
        "Place of destination,North,Port",
        "Moved to,North,Port",
        ",Origin,\n,North,Port",
    ],
)
def test_a_matrix_whose_heading_makes_its_rows_destinations_warns(top, tmp_path):
    (tmp_path / "m.csv").write_text(f"{top}\nNorth,,7\nPort,15,\n")
    with pytest.warns(UserWarning, match="across='origin'"):
        ties(tmp_path / "m.csv")
    assert ties(tmp_path / "m.csv", across="origin") == [
        ("North", "Port", 15),
        ("Port", "North", 7),
    ]


@pytest.mark.parametrize(
    "top", ["From \\ to,North,Port", ",Moved to,\n,North,Port", "Town,North,Port"]
)
def test_a_matrix_that_runs_the_usual_way_does_not(top, tmp_path):
    (tmp_path / "m.csv").write_text(f"{top}\nNorth,,7\nPort,15,\n")
    assert ties(tmp_path / "m.csv") == [("North", "Port", 7), ("Port", "North", 15)]


def test_japanese_is_not_taken_for_chinese(tmp_path):
    names = ["北海道", "青森県", "岩手県", "宮城県", "秋田県", "山形県", "福島県", "東京都"]
    text = "都道府県,人口\n" + "".join(f"{name},5\n" for name in names)
    (tmp_path / "j.csv").write_bytes(text.encode("euc_jp"))
    with pytest.raises(ec.FileError, match="to 'euc_jis_2004'"):
        ec.read_table(tmp_path / "j.csv")
    assert ec.read_table(tmp_path / "j.csv", encoding="euc_jis_2004")["都道府県"].to_list() == names


def test_a_missing_band_of_ages_warns():
    with pytest.warns(UserWarning, match="ages 45 to 64"):
        ec.networks.Town(ages={"age": ["65+", "0-44"], "weight": [1, 3]})
    ec.networks.Town(ages={"age": ["65+", "45-64", "0-44"], "weight": [1, 0, 3]})


@pytest.mark.parametrize(
    "bands", [["0~4歳", "5歳以上"], ["0~4세", "5세 이상"], [".Under 5 years", ".5 years and over"]]
)
def test_bands_are_read_as_censuses_write_them(bands):
    assert ec.networks.Town(ages={"age": bands, "weight": [1, 3]}).ages == {"0-4": 1, "5+": 3}


def written(tmp_path, content, **options):
    (tmp_path / "t.csv").write_text(content.replace(" / ", "\n"))
    return {"path": tmp_path / "t.csv", **options}


def cities(table):
    return ec.Migration(cities=table).cities.frame["name"].to_list()


@pytest.mark.parametrize("name", ["Total North", "Total: all", "Gesamtsumme", "All areas"])
def test_a_total_with_more_to_its_name_is_left_out(name, tmp_path):
    table = written(tmp_path, f"name,population,x,y / A,10,0,0 / B,20,0,1 / {name},30,1,1")
    with pytest.warns(UserWarning, match="as a total"):
        assert cities(table) == ["A", "B"]


def test_a_rounded_sum_of_few_places_warns(tmp_path):
    rows = "Wales,3107,0,0 / A,1036,0,1 / B,1035,1,0 / C,1035,1,1"
    with pytest.warns(UserWarning, match="'Wales' looks like the sum"):
        cities(written(tmp_path, f"name,population,x,y / {rows}"))


def test_a_first_place_called_town_is_no_header(tmp_path):
    columns = ["name", "population", "x", "y"]
    table = written(tmp_path, "Town,5000,0,0 / Port,700,1,1", columns=columns)
    assert cities(table) == ["Town", "Port"]


def test_ids_with_a_number_sign_stay(tmp_path):
    table = written(tmp_path, "source,target / 1,#3 / #3,2 / 1,2")
    assert ec.Network.from_edges(table).edges().height == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,2 / 2,3 / #3,1", "may be data"),
        ("ann,bob / bob,cy / *Dr Lee,ann", "as footnotes"),
        ("a,b / b,c / source:1,sink:1", "as footnotes"),
        ("1,2 / 2,3 / source,target / 3,4", "'source' counts as a person"),
        ("1,2 / 2,3 / %home,work / 3,4", "'%home' counts as a person"),
    ],
)
def test_a_row_that_may_be_data_or_not_warns(rows, message, tmp_path):
    with pytest.warns(UserWarning, match=message):
        ec.Network.from_edges(written(tmp_path, f"source,target / {rows}"))


def test_an_address_keeps_its_number_sign(tmp_path):
    path = written(tmp_path, "id,home / 1,Elm Road / 2,12 #B / 3,Oak Road")["path"]
    assert ec.read_table(path)["home"][1] == "12 #B"


@pytest.mark.parametrize("names", ["male,female,males per 100 females", "men,women,ratio"])
def test_only_men_and_women_are_added_up(names, tmp_path):
    table = written(tmp_path, f"age,{names} / 0-64,1,2,50 / 65+,3,4,75")
    assert ec.networks.Town(ages=table).ages == {"0-64": 3, "65+": 7}


def test_sexes_of_several_years_are_not_added_up(tmp_path):
    table = written(tmp_path, "age,male_a,female_a,male_b,female_b / 0-64,1,2,3,4 / 65+,5,6,7,8")
    with pytest.raises(ec.ParameterError, match="says which it is"):
        ec.networks.Town(ages=table)


def test_a_listed_person_may_be_called_total():
    with pytest.warns(UserWarning, match="'total' is kept"):
        assert ec.Network.from_edges([("a", "total")], people=["a", "total"]).people.height == 2
