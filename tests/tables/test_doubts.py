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
        "Current residence,Residence 1 year ago,\n,North,Port",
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
