"""Each piece of TOML in the manual names the file that it goes in, and works there."""

import re
import tomllib
from pathlib import Path

import pytest

from stormline.config import ProjectSettings
from stormline.flows.actions import run_read_study
from stormline.studies import StudyFile, parse_study
from tests.projects import rows

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SNIPPETS = {
    f"{page.stem}-{number}": text
    for page in PAGES
    for number, text in enumerate(re.findall(r"```toml\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.S))
}


def merged(own, added, *, joins_blocks):
    """As a reader would paste it: a setting replaces the one of its name, and a [[block]] joins those there."""
    result = dict(own)
    for name, value in added.items():
        there = result.get(name)
        assert not (isinstance(there, list) and isinstance(value, dict)), f"[{name}] beside [[{name}]]"
        if isinstance(there, dict) and isinstance(value, dict):
            value = merged(there, value, joins_blocks=joins_blocks)
        elif joins_blocks and isinstance(there, list) and isinstance(there[0], dict):
            value = there + value
        result[name] = value
    return result


@pytest.mark.parametrize("name", SNIPPETS)
def test_a_snippet_works_in_the_file_that_it_names(name, demo):
    text = SNIPPETS[name]
    how, file = re.match(r"# (In|A new file,) (\S+\.toml)\n", text).groups()
    path = (ROOT if file.startswith("examples/") else demo) / file
    own = tomllib.loads(path.read_text(encoding="utf-8")) if how == "In" else {}
    written = merged(
        own,
        tomllib.loads(text),
        joins_blocks="take the place of" not in text and how == "In" and file == "stormline.toml",
    )
    if file == "stormline.toml":
        assert ProjectSettings.model_validate(written) != ProjectSettings.model_validate(own)
    else:
        if written["kind"] == "simulation":
            written |= {"years": 200, "draws": 0} if "parameters" in written else {"years": 200}
        result = run_read_study(StudyFile(path.parent, written, parse_study(written)), demo)
        assert result.tables


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_page_and_a_heading(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), flags=re.M)
            assert heading in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles], target


QUERIES = {
    f"{page.stem}-{number}": query
    for page in PAGES
    for number, query in enumerate(re.findall(r'^stormline sql "(SELECT .*?)"', page.read_text("utf-8"), flags=re.M))
    if "FROM corrections" not in query  # the demo has none until its reader makes one
}


@pytest.mark.parametrize("name", QUERIES)
def test_a_query_of_the_manual_has_an_answer_on_the_demo(name, demo):
    assert rows(demo, QUERIES[name])
