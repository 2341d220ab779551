import re

import pytest

from stormline import StormlineError
from stormline.config._project import load_project
from stormline.studies import read_study

UTILITY = '[utility]\nname = "Énergie"\ntimezone = "America/Toronto"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "utility is missing"),
        (UTILITY + "customer_served = 5", "Did you mean customers_served?"),
        (UTILITY + "customers_served = -5", "whole number above 0"),
        (UTILITY + "customers_served = true", "whole number above 0"),
        (UTILITY.replace("Toronto", "Gotham"), '"America/Gotham" is not a time zone'),
        (UTILITY + '[outages]\nfiles = "x"', "double brackets: [[outages]]"),
        (UTILITY + '[[outages]]\nfiles = "x"\ndate_ordr = "dmy"', "outages[1].date_ordr is not a setting. Did you"),
        (UTILITY + "[[exclude]]\nid = 5", "exclude[1].reason is missing"),
        (UTILITY + "[indices]\nfirst_day = 2024-02-01\nlast_day = 2024-01-01", "first_day is after last_day"),
        (UTILITY + "[validation]\nmax_rejected_share = 5", "validation.max_rejected_share = 5"),
        (UTILITY + "name = x", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, text, message):
    (tmp_path / "stormline.toml").write_text(text, encoding="utf-8")
    with pytest.raises(StormlineError, match=re.escape(message)):
        load_project(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_load_as_editors_save_them(tmp_path, encoding):
    (tmp_path / "stormline.toml").write_text(UTILITY, encoding=encoding, newline="\r\n")
    assert load_project(tmp_path).settings.utility.name == "Énergie"


@pytest.mark.parametrize(("value", "problem"), [("[" * 5000 + "]" * 5000, "nested too deeply"), ("9" * 5000, "digits")])
def test_toml_that_defeats_the_parser_gets_a_message(tmp_path, value, problem):
    (tmp_path / "stormline.toml").write_text(f"a = {value}")
    with pytest.raises(StormlineError, match=problem):
        load_project(tmp_path)
    with pytest.raises(StormlineError, match=problem):
        read_study(tmp_path / "stormline.toml")
