import pytest

from stormline.config import load_project
from stormline.demo import write_demo, write_outlook


@pytest.mark.parametrize("stations", [1, 2, 3])
def test_the_demo_forecasts_for_the_regions_that_it_has(tmp_path, stations):
    write_demo(tmp_path, outages=500, years=1, stations=stations)
    write_outlook(tmp_path)
    blocks = load_project(tmp_path).settings.forecast
    assert [each.region for each in blocks] == ["Lakeside", "Northfield", "Prairie"][:stations]
    assert all((tmp_path / each.folder).is_dir() for each in blocks)
