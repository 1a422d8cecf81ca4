import shutil
import subprocess
import sys

import pytest
from matplotlib.text import Text
from PIL import Image

import epicore as ec
from epicore._cli import main
from epicore._plots import style
from stored import scenarios

SCENARIOS = scenarios()
pytestmark = pytest.mark.filterwarnings("ignore:no font with Chinese")


def drawn(figure):
    figure.canvas.draw()
    for axes in figure.axes:
        assert axes.get_label() == "<colorbar>" or axes.get_xlabel()
    return {text.get_text().strip("\u200b"): text for text in figure.findobj(Text)}


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_result_and_study_has_a_figure_with_labelled_axes(name):
    scenario = SCENARIOS[name]
    assert "step" in drawn(scenario.run(1).plot()) or scenario.start_date
    assert "Median, and 90% of runs" in drawn(ec.ensemble(scenario, 3, seed=1).plot())
    assert "$b$" in drawn(ec.compare({"a": scenario, "$b$": scenario}, 3, seed=1).plot())
    assert "steps" in drawn(ec.plot_sweep(ec.sweep(scenario, {"steps": [3, 4]}, 2)))


def test_a_state_has_its_data_and_one_colour_in_every_figure():
    results = [SCENARIOS[name].run(1) for name in ("outbreak", "ship", "campus")]
    colours = set()
    for result in results:
        lines = [line for axes in result.plot().axes for line in axes.lines]
        (line,) = (line for line in lines if line.get_label() == "susceptible")
        assert list(line.get_ydata()) == result.series["susceptible"].to_list()
        colours.add(line.get_color())
    assert len(colours) == 1


def test_a_users_text_is_drawn_as_it_is():
    texts = drawn(SCENARIOS["migration"].run(1).plot())
    assert not any(texts[name].get_parse_math() for name in ("$x$", "$y$", "<b>", "=1+1"))


def test_chinese_names_without_a_font_get_one_hint(monkeypatch):
    monkeypatch.setattr(style, "_chinese_fonts", list)
    with pytest.warns(UserWarning, match="no font with Chinese") as caught:
        drawn(SCENARIOS["migration"].run(1).plot())
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["ship", "campus"])
def test_a_gif_has_a_picture_for_each_stride(name, tmp_path):
    SCENARIOS[name].run(1).animate(tmp_path / "run.gif", every=8)
    with Image.open(tmp_path / "run.gif") as film:
        first = film.convert("RGB").tobytes()
        film.seek(3)
        assert (film.n_frames, film.convert("RGB").tobytes() != first) == (4, True)


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="ffmpeg is not installed")
def test_an_mp4_has_them_too(tmp_path):
    SCENARIOS["campus"].run(1).animate(tmp_path / "run.mp4", every=8)
    query = ["-v", "error", "-show_entries", "stream=nb_frames", "-of", "csv=p=0"]
    assert int(subprocess.check_output(["ffprobe", *query, tmp_path / "run.mp4"])) == 4


@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("run ship", "infections.csv"),
        ("run ship --runs 3", "quantiles.csv"),
        ("compare ship diamond-princess --runs 3", "arm-2-diamond-princess.toml"),
        ("sweep ship --vary disease.beta=0.1,0.2", "runs.csv"),
        (
            "calibrate ship c.csv --fit link_range=1:9 --trials 4 --runs 2 --posterior-runs 200",
            "fit.csv",
        ),
    ],
)
def test_out_writes_tables_a_figure_and_a_report_and_keeps_edits(
    arguments, file, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "c.csv").write_text("step,patient\n9,3\n")
    for status in "0", "0", "2":
        with pytest.raises(SystemExit, match=status):
            main([*arguments.split(), "--out", "out"])
        assert {file, "figure.png", "report.html"} <= {
            path.name for path in (tmp_path / "out").iterdir()
        }
        if status == "0" and (tmp_path / "again").exists():
            (tmp_path / "out" / file).write_text("edited")
        (tmp_path / "again").touch()
    assert (tmp_path / "out" / file).read_text() == "edited"


def test_displays_are_short_and_escape_text():
    result = SCENARIOS["migration"].run(1)
    assert "&lt;b&gt;" in result._repr_html_()
    assert repr(ec.Ship(length=90)) == "Ship(length=90.0)"
    assert len(repr(result)) < 300


def test_importing_epicore_leaves_the_heavy_libraries_alone():
    code = "import sys, epicore; print({'matplotlib', 'scipy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
