"""Any usual form of a log reads back as the rows that were written."""

from dataclasses import astuple, fields
from random import Random

import pytest

from tests.readers.files import read_log, saved
from tests.readers.log_forms import CHOICES, ZONE, Outage, random_form, random_log, write

_TEXT_ONLY = ("encoding", "separator", "line_end", "quoting", "marks", "padding", "furniture")


def check_round_trip(folder, seed, **fixed):
    random = Random(seed)
    log, form = random_log(random), random_form(random, **fixed)
    reading = read_log(saved(folder, write(log, form), "log"), ZONE.key)
    outages = reading.tables["outages"]
    assert outages.select(field.name for field in fields(Outage)).rows() == list(map(astuple, log)), form
    assert (reading.rows_read, outages["flag_details"].count()) == (len(log), 0), form
    assert outages["ended_at"].is_null().to_list() == [outage.duration_minutes is None for outage in log]


@pytest.mark.parametrize(("name", "at"), [(name, at) for name, values in CHOICES.items() for at in range(len(values))])
def test_each_form(tmp_path, name, at):
    fixed = {name: CHOICES[name][at]} | ({"container": "text"} if name in _TEXT_ONLY else {})
    check_round_trip(tmp_path, f"{name} {at}", **fixed)


@pytest.mark.parametrize("seed", range(100))
def test_forms_in_combination(tmp_path, seed):
    check_round_trip(tmp_path, seed)
