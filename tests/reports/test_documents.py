"""The document to file, in Word."""

import re
import shutil
import subprocess
import tomllib
from datetime import date
from typing import get_args

import docx
import polars as pl
import pytest
from docx.shared import Pt

from stormline.config import ReportSettings
from stormline.config._report import SectionName
from stormline.reports._blocks import Column, Section, Table
from stormline.reports._units import ReportUnits
from tests.models.systems import EXAMPLES
from tests.projects import CORE_STEPS, command, copy_project, outage, run, write_log, write_settings
from tests.reports.pages import daily_rows, headline, page_text, two_years

STEPS = (*CORE_STEPS, "filings", "reports")
OWN = """
[[report.documents]]
name = "Own"
title = "Filing for {period}"
sections = [
  { title = "Preface", text = "One <b>&\\u0007\\n\\nTwo" },
  { name = "causes", title = "Why", text = { 2023 = "Trees.", 2022 = "Not this." } },
  "indices",
]
"""


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    folder = two_years(tmp_path_factory.mktemp("documents"))
    assert not run(folder, STEPS).failures
    return folder


def written(project, path, *arguments):
    result = command("report", *arguments, "--project", project, "--output", path)
    assert result.returncode == 0, result.stderr
    return docx.Document(path)


def cells(document):
    return [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]


def text_of(document):
    return " ".join([*(each.text for each in document.paragraphs), *(" ".join(row) for row in cells(document))])


def headings(document):
    return [each.text for each in document.paragraphs if each.style.name == "Heading 1"]


def append(project, text):
    with (project / "stormline.toml").open("a", encoding="utf-8") as file:
        file.write(text)


def test_the_regulators_copy_has_the_pages_figures_and_none_of_the_tools_words(utility, tmp_path):
    document = written(utility, tmp_path / "a.docx", 2023)
    rows = {row[0]: row[1:] for row in cells(document)}
    # 547 minutes of daily outages, a storm of 300, and 1.5 more.
    assert rows["Customer-minutes interrupted (CMI)"] == ["848,500", "546,500"]
    assert rows["SAIDI (min) = CMI ÷ customers served"] == ["848.5", "546.5"]
    assert headline(utility / "reports/2023.html")["saidi_minutes_excl_med"] == 546.5
    assert {"The indices and their inputs", "Trend", "Corrections"} <= set(headings(document))
    assert len(document.inline_shapes) >= 4
    assert not re.findall(r"stormline \w|workbook|\.csv|\[\w+\]|model", text_of(document))
    assert command("report", 2023, "--project", utility, "--output", tmp_path / "a.html").returncode == 0
    numbers = [set(re.findall(r"\d[\d,]*\.\d+", each)) for each in (text_of(document), page_text(tmp_path / "a.html"))]
    assert numbers[0] <= numbers[1] <= set(re.findall(r"\d[\d,]*\.\d+", page_text(utility / "reports/2023.html")))


def test_own_sections_text_and_template(utility, tmp_path):
    project, template = copy_project(utility, tmp_path / "copy"), docx.Document()
    template.styles["Heading 1"].font.size = Pt(31)
    template.styles["Caption"].delete()
    template.sections[0].header.paragraphs[0].text = "Letterhead"
    template.add_paragraph("Sample text")
    template.save(project / "house.docx")
    append(project, f'[report]\ntemplate = "house.docx"\n{OWN}')
    document = written(project, tmp_path / "own.docx", 2023)
    assert headings(document) == ["Preface", "Why", "The indices and their inputs"]
    texts = [each.text for each in document.paragraphs]
    assert texts[0] == "Filing for 2023"
    assert {"One <b>& ", "Two", "Trees."} <= set(texts)
    assert not {"Not this.", "Sample text"} & set(texts)
    assert document.styles["Heading 1"].font.size == Pt(31)
    assert document.sections[0].header.paragraphs[0].text == "Letterhead"
    assert "is a template" in command("report", 2023, "--project", project, "--output", project / "house.docx").stderr
    (project / "house.docx").write_text("not Word")
    assert "is not a Word file" in command("report", 2023, "--project", project, "--output", tmp_path / "b.docx").stderr


def test_a_filing_keeps_its_word_file_and_an_amendment_says_what_changed(utility, tmp_path):
    project = copy_project(utility, tmp_path / "copy")
    assert command("report", 2023, "--freeze", "--project", project).returncode == 0
    filed = (project / "reports/filed/2023.docx").read_bytes()
    (project / "reports/filed/2023.docx").unlink()
    append(project, '[[exclude]]\nid = "tree"\nreason = "Entered twice"\n')
    assert not run(project, STEPS).failures
    assert (project / "reports/filed/2023.docx").read_bytes() == filed
    text = page_text(project / "reports/2023.html")
    assert "SAIDI fell from 848.5 to 848.0 minutes since the filing" in text
    assert "1 outage was excluded (−0.50 minutes)" in text
    assert "ASAI 0.998386 0.998387" in text  # 1 − 848.5 / 525,600
    assert "saidi minutes" not in text
    document = written(project, tmp_path / "v2.docx", 2023, "--freeze", "--amend")
    assert re.search("SAIDI fell from 848.5 to 848.0 minutes between version 1 of .* and version 2", text_of(document))
    assert "1 outage was excluded" in text_of(document)
    assert "Entered twice" in text_of(document)
    assert 'href="2023-v2.xlsx"' in (project / "reports/filed/2023-v2.html").read_text()


def test_every_section_can_be_chosen_and_libreoffice_opens_it(demo, tmp_path):
    project = copy_project(demo, tmp_path / "copy")
    names = [*get_args(SectionName)]
    units = '[report]\nunits = { wind = "mph" }\ncurrency = "£"\n'
    append(project, f'\n{units}[[report.documents]]\nname = "All"\nsections = {names}\n')
    text = text_of(written(project, tmp_path / "all.docx", 2025))
    assert text.count("The records hold nothing") <= 5
    assert "(mph)" in text and "m/s" not in text and "about £" in text
    assert "stormline " not in text
    if not shutil.which("soffice"):
        pytest.skip("needs LibreOffice")
    profile = f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", tmp_path, tmp_path / "all.docx"]
    subprocess.run(convert, check=True, capture_output=True, timeout=300)
    assert (tmp_path / "all.pdf").read_bytes().startswith(b"%PDF")


def test_units_convert_by_their_definitions():
    settings = ReportSettings.model_validate({"units": {"wind": "mph", "temperature": "F", "precipitation": "inches"}})
    columns = [Column("wind_ms", "Wind (m/s)"), Column("heat_c", "Heat (°C)"), Column("rain_mm", "Rain (mm/h)")]
    section = ReportUnits.of(settings).applied(Section("a", "A", [Table("", "", pl.DataFrame(), columns)]))
    shown = [
        (each.label, each.show(value))
        for each, value in zip(section.blocks[0].columns, (44.704, 100, 25.4), strict=True)
    ]
    assert shown == [("Wind (mph)", "100.0"), ("Heat (°F)", "212.0"), ("Rain (in/h)", "1.00")]


@pytest.mark.parametrize("name", ["california", "pennsylvania", "texas"])
def test_each_example_writes_its_documents(tmp_path, name):
    example = (EXAMPLES / f"regulators/{name}.toml").read_text(encoding="utf-8")
    assert "CHECK THEM" in example
    rows = [*daily_rows(date(2022, 1, 1), date(2023, 12, 31)), outage("storm", "2023-03-01T12:00", 600, 500)]
    write_log(write_settings(tmp_path, example), "log.csv", rows)
    assert not run(tmp_path, CORE_STEPS).failures
    for each in tomllib.loads(example)["report"]["documents"]:
        document = written(tmp_path, tmp_path / "a.docx", 2023, "--month", 1, "--document", each["name"])
        assert len(headings(document)) == len(each["sections"])
        assert "847.0" in text_of(document)
