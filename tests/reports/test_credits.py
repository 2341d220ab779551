from stormline.reports._credits import weather_credits
from stormline.reports._page import render_page
from stormline.warehouse import read_warehouse
from tests.projects import run
from tests.readers.files import saved


def test_a_page_links_to_the_publisher_whose_weather_is_loaded(tmp_path):
    saved(
        tmp_path, "latitude,longitude,utc_offset_seconds\n45,-73,0\n\ntime,wind_speed_10m (m/s)\n2024-01-01T00:00,3\n"
    )
    settings = (
        '[utility]\nname = "A"\ntimezone = "UTC"\n[schedule]\nsettle_seconds = 0\n[[weather]]\nfiles = "file.csv"'
    )
    saved(tmp_path, settings, "stormline.toml")
    run(tmp_path, ("weather_files",))
    with read_warehouse(tmp_path / "warehouse.duckdb") as warehouse:
        page = render_page("Title", "", [], credits=weather_credits(warehouse))
    assert '<a href="https://open-meteo.com/">Weather data by Open-Meteo.com' in page
    assert "Canada" not in page
