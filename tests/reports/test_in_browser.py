import re

import pytest

# Elements that stick out of the page, chart text outside its chart, and chart text too small to read.
FAULTS = """() => {
  const faults = [], page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push(`the page is ${page.scrollWidth} wide`);
  for (const chart of document.querySelectorAll('svg')) {
    const frame = chart.getBoundingClientRect();
    if (!frame.width) continue;
    if (frame.width / chart.viewBox.baseVal.width < 0.9) faults.push('a chart is too small to read');
    for (const text of chart.querySelectorAll('text')) {
      const box = text.getBoundingClientRect();
      if (box.left < frame.left - 1 || box.right > frame.right + 1
          || box.top < frame.top - 1 || box.bottom > frame.bottom + 1)
        faults.push(`cut off: ${text.textContent}`);
    }
  }
  if (matchMedia('print').matches)
    for (const table of document.querySelectorAll('table'))
      if (table.getBoundingClientRect().right > page.clientWidth + 1)
        faults.push(`cut off: ${table.innerText.slice(0, 60)}`);
  return faults;
}"""
A4_TEXT_WIDTH_PIXELS = 695


@pytest.mark.parametrize(("project", "pattern"), [("demo", "*.html"), ("bchydro", "2024.html"), ("bpa", "1999.html")])
def test_reports_load_nothing_raise_nothing_and_fit(browser, request, project, pattern):
    paths = sorted((request.getfixturevalue(project) / "reports").glob(pattern))[-3:]
    assert paths
    for path in paths:
        page, events = browser.new_page(offline=True), []
        page.on("request", lambda each, events=events: events.append(each.url))
        page.on("pageerror", lambda error, events=events: events.append(str(error)))
        page.on("console", lambda message, events=events: events.append(message.text))
        page.goto(path.as_uri())
        for width, media in ((1280, "screen"), (360, "screen"), (A4_TEXT_WIDTH_PIXELS, "print")):
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(media=media)
            assert page.evaluate(FAULTS) == [], (path.name, width)
        assert page.pdf(format="A4").startswith(b"%PDF")
        assert events == [path.as_uri()]
        page.close()


def test_the_briefings_lead_prints_on_one_page(browser, demo):
    page = browser.new_page(offline=True)
    page.goto((demo / "reports/forecast.html").as_uri())
    page.evaluate("document.querySelectorAll('section:not(#outlook)').forEach(each => each.remove())")
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1
