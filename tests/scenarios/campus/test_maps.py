import numpy as np
import polars as pl
import pytest
from PIL import Image

import epicore as ec
from epicore._cli import main

WALLS = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [1, 1, 0, 0]], bool)
TEXTS = [
    "1,0,0,0\n0,0,1,0\n1,1,0,0\n",
    "\ufeffMy campus;;;\r\n\r\n1;0;0;0\r\n0;0;1;0\r\n1;1;0;0",
    "1.0 0.0 0.0 0.0\n0 0 1 0\n1  1 0 0\n",
    "0,1,2,3\n1,0,0,0\n0,0,1,0\n1,1,0,0\n",
    "a,b,c,d\n1,0,0,0\n0,0,1,0\n1,1,0,0\n",
    "#...\n..#.\n##..\n",
    "type octile\r\nheight 3\r\nwidth 4\r\nmap\r\n@...\r\n..T.\r\n@@.G\r\n",
]


@pytest.mark.parametrize("text", TEXTS)
def test_a_map_loads_from_text_in_any_form(text, tmp_path):
    (tmp_path / "地图.txt").write_bytes(text.encode())
    assert np.array_equal(ec.Campus(map=tmp_path / "地图.txt").map.walls, WALLS)


@pytest.mark.parametrize("mode", ["1", "L", "RGB", "P", "RGBA", "I;16"])
def test_dark_pixels_are_walls(mode, tmp_path):
    picture = Image.fromarray(np.where(WALLS, 0, 255).astype(np.uint8))
    if mode == "RGBA":
        picture = Image.fromarray(np.dstack([0 * WALLS] * 3 + [255 * WALLS]).astype(np.uint8))
    elif mode == "I;16":
        picture = Image.fromarray(np.where(WALLS, 300, 65535).astype(np.uint16))
    picture.convert(mode).save(tmp_path / "map.png")
    campus = ec.Campus(map=tmp_path / "map.png", people=20, steps=5)
    assert np.array_equal(campus.map.walls, WALLS)
    assert campus.run(1).series.height == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0,0\n0,0\n0,0,0\n", "row 2, column 3: an empty cell, or a row that is too short"),
        ("```\n0,0\n0,1\n```\n", "row 1: remove the lines of ```"),
        ("0,0,0\n0,2,0\n", "row 2, column 2: '2' must be 0"),
        ("type octile\nheight 2\nwidth 2\nmap\n..\n.\n", "row 6: has 1 cells"),
        ("type octile\nheight 3\nwidth 2\nmap\n..\n..\n", "declares"),
    ],
)
def test_a_bad_map_file_is_blamed_by_row_and_column(text, message, tmp_path):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(ec.InputError, match=f"bad.csv.*{message}"):
        ec.Campus(map=tmp_path / "bad.csv")


def test_the_models_own_map_and_sheet_run_as_they_are(data, capsys):
    files = {"map": data("maps/map.xlsx"), "parameters": data("maps/参数.xlsx")}
    campus = ec.Campus(**files)
    assert (campus.map.walls.shape, campus.map.free_cells) == ((208, 42), 7220)
    assert (campus.people, campus.initial_infected, campus.radius) == (1510, 10, 1)
    assert tuple(dict(campus.disease).values()) == (1.7, 0.008, 0.3, 0.04, 0.0011, 0.0017, 1)
    settings = [word for name, path in files.items() for word in ("--set", f"{name}={path}")]
    with pytest.raises(SystemExit, match="0"):
        main(["run", "campus-open-field", "--seed", "1", "--csv", *settings])
    assert pl.read_csv(capsys.readouterr().out.encode()).equals(campus.run(1).series)


@pytest.mark.parametrize(("name", "side"), [("room-64-64-8.map", 64), ("Shanghai_0_256.map", 256)])
def test_moving_ai_maps_run(data, name, side):
    path = data(f"maps/{name}")
    campus = ec.Campus(map=path, steps=50)
    assert campus.map.walls.shape == (side, side)
    assert campus.map.free_cells == path.read_text().count(".")
    assert campus.run(1).summary()["infections"] > 10


def test_a_map_loses_no_row_and_no_shape(tmp_path):
    (tmp_path / "m.csv").write_text("2,2,2\n0,0,0\n0,1,0\n")
    for source in tmp_path / "m.csv", "0 0 0\n0 1 0\n0 0 0":
        with pytest.raises(ec.InputError, match=r"row [01]"):
            ec.Campus(map=source)


@pytest.mark.parametrize("form", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize(
    ("orientation", "stored"), [(3, np.flip), (6, np.rot90), (2, np.fliplr), (5, np.transpose)]
)
def test_a_picture_is_turned_as_viewers_show_it(form, orientation, stored, tmp_path):
    walls, exif = WALLS.repeat(8, 0).repeat(8, 1), Image.Exif()
    exif[0x0112] = orientation
    picture = Image.fromarray(np.where(stored(walls), 0, 255).astype(np.uint8))
    picture.save(tmp_path / "map", form, exif=exif, quality=95)
    assert np.array_equal(ec.Campus(map=tmp_path / "map").map.walls, walls)


def test_what_a_map_cannot_use_gets_a_warning(tmp_path):
    frames = [Image.new("L", (4, 3), shade) for shade in (255, 0)]
    frames[0].save(tmp_path / "map.gif", save_all=True, append_images=frames[1:])
    with pytest.warns(UserWarning, match="several frames"):
        assert ec.Campus(map=tmp_path / "map.gif").map.free_cells == 12
    (tmp_path / "map.txt").write_text(TEXTS[5])
    with pytest.warns(UserWarning, match="sheet can have no effect"):
        ec.Campus(map={"path": tmp_path / "map.txt", "sheet": "first"})
