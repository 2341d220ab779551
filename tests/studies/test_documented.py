import re
import tomllib

import pytest

from tests.models.systems import EXAMPLES
from tests.studies.helpers import example, results


def blocks(page, language):
    text = (EXAMPLES.parent / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_python_example_prints_what_it_says(capsys):
    exec(blocks("networks.md", "python")[0], {})
    factor, hours, _ = capsys.readouterr().out.splitlines()
    assert (float(factor), float(hours)) == pytest.approx((14.33, 0.1405), rel=3e-4)


def test_the_study_with_its_sweep_and_what_if():
    study, _, sweep, _ = blocks("studies.md", "toml")
    hours = [row["saidi_hours"] for row in results(study + sweep + blocks("networks.md", "toml")[0])["sweep"]]
    assert hours[2] - hours[1] == pytest.approx(2 * (hours[1] - hours[0]))


def test_the_repair_plan():
    head = example("fopra").partition("[weather]")[0]
    classes = "[classes.line" + example("fopra").partition("[classes.line")[2].partition("[costs]")[0]
    text = head + classes + "".join(blocks("fopra.md", "toml"))
    assert set(tomllib.loads(text)["repair"]["must_repair"]) <= set(results(text)["plans"]["optimal"]["repair_during"])
