import csv
import io
import json
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from stormline import StormlineError
from stormline.cli._app import app
from stormline.reports._sweep_chart import write_sweep_chart
from tests.models.systems import EXAMPLES
from tests.projects import stormline
from tests.studies.helpers import example, published_set


def study(*arguments):
    return CliRunner().invoke(app, ["study", *map(str, arguments)], catch_exceptions=False)


def test_json_from_any_folder_without_a_project(tmp_path):
    done = stormline("study", EXAMPLES / "fopra.toml", "--format", "json", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout)["plans"]["optimal"]["total_cost"] == pytest.approx(53089.67, abs=0.5)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("markov", "0.0245438"),
        ("meshed", "L2: 3 + 4"),
        ("feeder", "More with --section: components"),
        ("fopra", "weather: S3, D6,"),
    ],
)
def test_tables(name, shown):
    assert shown in study(EXAMPLES / f"{name}.toml").stdout


def test_csv_is_one_long_table_or_one_section():
    long = list(csv.DictReader(io.StringIO(study(EXAMPLES / "feeder.toml", "--format", "csv").stdout)))
    (extreme,) = (
        row
        for row in long
        if (row["section"], row["weather"], row["quantity"]) == ("by_weather", "extreme", "saidi_hours")
    )
    assert float(extreme["value"]) == pytest.approx(0.388, abs=0.001)
    wide = study(EXAMPLES / "feeder.toml", "--format", "csv", "--section", "load_points").stdout
    assert [row["name"] for row in csv.DictReader(io.StringIO(wide))] == [f"LP{number}" for number in range(1, 23)]


def test_an_exported_parameter_set_and_a_chart_with_intervals(tmp_path):
    (tmp_path / "set.json").write_text(published_set().model_dump_json(), encoding="utf-8")
    (tmp_path / "s.toml").write_text(
        'kind = "markov"\nparameters = "set.json"\ncut_sets = [["a", "b"]]\ncomponents = { a = "line", b = "line" }\n'
        'classes.line.failures_per_year = 1\nsweep = { parameter = "what_if.repair_time", values = [1, 0.5] }'
    )
    done = study(tmp_path / "s.toml", "--chart", tmp_path / "chart.svg")
    for shown in ("Parameter set abc123", "failures_per_year_ci_low", "no asset list"):
        assert shown in done.stdout
    assert "90 % interval" in (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert "no asset list" in study(tmp_path / "s.toml", "--format", "csv").stderr


def test_names_stay_text_in_a_chart(tmp_path):
    name = r"<b>$\bad$ & co"
    write_sweep_chart(
        tmp_path / "c.svg",
        name,
        name,
        [{"name": name, "value": name, "saifi": None}, {"name": "b", "value": "b", "saifi": 1}],
    )
    assert list(ElementTree.parse(tmp_path / "c.svg").getroot().itertext()).count(name) == 3


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (None, [], "There is no study file"),
        ("kind = markov", [], "s.toml: is not valid TOML"),
        (example("markov"), ["--section", "sytem"], 'Did you mean "system"'),
        (example("markov"), ["--chart", "c.svg"], r"has no \[sweep\]"),
        (example("fopra-fitted"), [], "no warehouse.*--project"),
        (example("fopra-fitted", ('"latest"', '"s.json"')), [], "no parameter file"),
    ],
    ids=range(6),
)
def test_mistakes_are_explained(tmp_path, monkeypatch, text, options, message):
    monkeypatch.chdir(tmp_path)
    if text:
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(StormlineError, match=message):
        study("s.toml", *options)
