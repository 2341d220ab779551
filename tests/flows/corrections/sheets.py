"""Small projects with a folder of corrections."""

import csv

from tests.projects import outage, rows, run, write_log, write_settings

STEPS = ("settings", "files", "outages", "assets", "indices", "register", "findings")
LOG = [
    outage("007", "2024-03-01T10:00", 60, 100, cause="Tree", feeder="F1"),
    outage("B", "2024-03-02T10:00", 120, 50, cause="Wind", feeder="F2"),
    outage("C", "2024-03-03T10:00", 30, 10, cause="Tree", feeder="F1"),
    outage("C", "2024-03-03T10:00", 90, 20, cause="Tree", feeder="F1"),
    outage("Z", "2024-03-09T10:00", 10, 1, cause="Animal", feeder="F3"),
]
LOGGED_CMI = 6000 + 6000 + 300 + 1800 + 10


def project(folder, log=LOG, block="", extra="", **settings):
    write_settings(folder, f'[[corrections]]\nfiles = "corrections/*"\n{block}\n{extra}', **settings)
    write_log(folder, "2024-03.csv", log)
    (folder / "corrections").mkdir(exist_ok=True)
    return folder


def line(outage_id, field, value="", **others):
    return {"outage_id": outage_id, "field": field, "value": value, "reason": "Crew's report", "author": "RE"} | others


def write_sheet(folder, lines, name="march.csv"):
    with (folder / "corrections" / name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for each in [line("", ""), *lines] for key in each)))
        writer.writeheader()
        writer.writerows(lines)


def correct(folder, *lines):
    write_sheet(folder, lines)
    return run(folder, STEPS)


def statuses(folder):
    query = "SELECT status FROM corrections WHERE removed_at IS NULL ORDER BY source_file, source_row"
    return [status for (status,) in rows(folder, query)]


def total_cmi(folder):
    return rows(folder, "SELECT sum(customer_minutes) FROM annual_reliability")[0][0]
