"""What becomes of each line of a sheet, and what it is worth. Every figure is worked by hand from `LOG`."""

from pytest import approx

from tests.flows.corrections.sheets import (
    LOG,
    LOGGED_CMI,
    STEPS,
    correct,
    line,
    project,
    statuses,
    total_cmi,
    write_sheet,
)
from tests.projects import command, outage, record, rows, run, value, write_log


def kinds(folder):
    return [kind for (kind,) in rows(folder, "SELECT kind FROM findings WHERE kind LIKE 'correction%' ORDER BY 1")]


def test_each_correction_has_its_before_after_and_effect_and_they_add_up(tmp_path):
    project(tmp_path, extra='[[exclude]]\nid = "Z"\nreason = "A drill"\nauthor = "RE"\ndate = 2024-04-02')
    source = (tmp_path / "outages/2024-03.csv").read_bytes()
    lines = [line("7", "customers", "40"), line("007", "end", "2024-03-01 10:30"), line("C", "CI", "5", step=2)]
    assert correct(tmp_path, *lines, line("B", "cause", "tree")).failures == []
    shown = "field, old_value, new_value, saidi_minutes_change, saifi_change"
    assert rows(tmp_path, f"SELECT {shown} FROM corrections ORDER BY source_file, source_row") == [
        ("customers", "100", "40", approx(-3.6), approx(-0.06)),
        ("end", "2024-03-01 11:00:00+00:00", "2024-03-01 10:30:00+00:00", approx(-1.2), 0),
        ("customers", "20", "5", approx(-1.35), approx(-0.015)),
        ("cause", "Wind", "tree", 0, 0),
        ("exclude", None, None, approx(-0.01), approx(-0.001)),
    ]
    assert rows(tmp_path, "SELECT saidi_minutes, saifi FROM annual_as_logged") == [approx((14.11, 0.181))]
    assert rows(tmp_path, "SELECT saidi_minutes, saifi FROM annual_reliability") == [approx((7.95, 0.105))]
    assert value(tmp_path, "SELECT cause FROM outages WHERE outage_id = 'B'") == "Tree"
    assert kinds(tmp_path) == []
    assert (tmp_path / "outages/2024-03.csv").read_bytes() == source
    trail = command("explain", "--outage", "007", "--project", tmp_path)
    assert trail.returncode == 0, trail.stderr
    assert "Crew's report" in trail.stdout


def test_a_bad_line_is_refused_by_its_row_and_the_others_apply(tmp_path):
    cases = [
        (line("007", "customers", "many"), "refused", "not a whole number"),
        (line("007", "custmers", "3"), "refused", "Did you mean customers"),
        (line("007", "cause", "Wind", reason=""), "refused", "no reason"),
        (line("B", "end", "2024-03-01 09:00"), "refused", "would be rejected"),
        (line("Q", "customers", "3"), "unmatched", "no outage Q"),
        (line("C", "customers", "3"), "ambiguous", "Give the step"),
        (line("Z", "customers", "3"), "conflict", "row 9"),
        (line("Z", "customers", "4"), "conflict", "row 8"),
        (line("B", "customers", "51"), "applied", None),
        (line("Z", "duration", "3"), "refused", "with its unit"),
        (line("007", "start", "2024-02-20 10:00"), "refused", "it goes with end"),
        (line("007", "end", "2024-02-20 25:00"), "refused", "not a date and time"),
    ]
    correct(project(tmp_path), *(each for each, *_ in cases))
    found = rows(tmp_path, "SELECT source_row, status, note FROM corrections ORDER BY 1")
    for number, (_, status, cause), (row, given, note) in zip(range(2, 2 + len(cases)), cases, found, strict=True):
        assert (row, given) == (number, status)
        assert cause in note if cause else note is None
    assert total_cmi(tmp_path) == LOGGED_CMI + 120
    assert set(kinds(tmp_path)) == {"correction"}


def test_a_correction_outlives_exports_and_says_when_the_source_has_changed(tmp_path):
    correct(project(tmp_path), line("007", "customers", "40"), line("B", "customers", "60"))
    later = [LOG[0] | {"cause": "Wind"}, LOG[1] | {"customers": 55}, outage("N", "2024-04-01T10:00", 10, 1)]
    write_log(tmp_path, "2024-04.csv", later)
    run(tmp_path, STEPS)
    query = "SELECT outage_id, customers, cause FROM outages WHERE outage_id IN ('007', 'B') ORDER BY 1"
    assert rows(tmp_path, query) == [("007", 40, "Wind"), ("B", 60, "Wind")]
    changed = record(tmp_path, "FROM corrections WHERE is_source_changed")
    assert (changed["outage_id"], changed["old_value"], changed["customers_change"]) == ("B", "55", 5)
    assert kinds(tmp_path) == ["correction"]


def test_one_waits_for_approval_and_an_edited_or_deleted_one_stays_in_the_history(tmp_path):
    correct(project(tmp_path, block="require_approval = true"), line("B", "customers", "60", approved_by="Pending"))
    assert (statuses(tmp_path), total_cmi(tmp_path)) == (["waiting"], LOGGED_CMI)
    correct(tmp_path, line("B", "customers", "60", approved_by="Manager"))
    assert (statuses(tmp_path), total_cmi(tmp_path)) == (["applied"], LOGGED_CMI + 1200)
    correct(tmp_path)
    assert total_cmi(tmp_path) == LOGGED_CMI
    history = "SELECT status, approved_by, saidi_minutes_change FROM corrections ORDER BY approved_by NULLS FIRST"
    assert rows(tmp_path, history) == [("edited", None, None), ("deleted", "Manager", None)]


def test_tickets_are_added_split_merged_and_excluded_and_a_rejected_row_is_mended(tmp_path):
    backwards = outage("R", "2024-03-05T10:00", -60, 7)
    correct(
        project(tmp_path, [*LOG, backwards, *(outage(f"P{n}", f"2024-03-06T0{n}:00", 1, 1) for n in range(9))]),
        *(
            line("N", "add"),
            line("N", "start", "2024-03-04 08:00"),
            line("N", "duration", "20 min"),
            line("N", "ci", "3"),
        ),
        *(line("007", "customers", "70"), line("007b", "add", "007"), line("007b", "customers", "30")),
        line("007b", "end", "2024-03-01 10:10"),
        line("B", "id", "C"),
        line("Z", "exclude"),
        line("", "end", "2024-03-05 11:00", file="2024-03.csv", row=7),
    )
    assert set(statuses(tmp_path)) == {"applied"}
    sums = "SELECT outage_id, sum(customer_minutes), count(*) FILTER (is_first_step) FROM outages WHERE is_sustained"
    assert rows(tmp_path, f"{sums} GROUP BY 1 ORDER BY 1") == [
        ("007", 4200, 1),
        ("007b", 300, 1),
        ("C", 8100, 1),
        ("N", 60, 1),
        ("R", 420, 1),
    ]
    assert value(tmp_path, "SELECT sum(customer_minutes_change) FROM corrections") == 13080 - LOGGED_CMI
    assert rows(tmp_path, "SELECT outage_id FROM excluded_outages") == [("Z",)]
    assert value(tmp_path, "SELECT count(*) FROM findings WHERE kind = 'rejected_rows'") == 0


def test_a_sheet_that_cannot_be_read_keeps_its_earlier_corrections(tmp_path):
    correct(project(tmp_path), line("B", "customers", "60"))
    (tmp_path / "corrections/march.csv").write_text("id,count\nB,70\n")
    (failure,) = run(tmp_path, STEPS).failures
    assert "march.csv cannot be read" in str(failure)
    assert total_cmi(tmp_path) == LOGGED_CMI + 1200


def test_a_correction_stays_with_its_step_and_its_outage_when_steps_are_added_and_ids_used_again(tmp_path):
    correct(project(tmp_path), line("C", "exclude", step=2), line("B", "duration (hours)", "1"))
    added = outage("C", "2024-03-03T10:00", 10, 5, cause="Tree", feeder="F1")
    write_log(tmp_path, "2024-04.csv", [added, *LOG[2:4], outage("B", "2024-06-02T10:00", 10, 1)])
    run(tmp_path, STEPS)
    assert statuses(tmp_path) == ["applied"] * 2
    assert total_cmi(tmp_path) == LOGGED_CMI - 1800 - 3000 + 50 + 10


def test_no_line_reaches_a_row_that_it_may_not_mean_and_no_split_is_half_applied(tmp_path):
    log = [*LOG, LOG[1] | {"end": "2024-03-02T09:00Z"}, *(outage(f"P{n}", f"2024-03-06T0{n}:00", 1) for n in range(9))]
    split = line("007", "customers", "60"), line("7b", "add", "007"), line("7b", "customers", "4O")
    correct(project(tmp_path, log), line("B", "end", "2024-03-02 13:00"), *split)
    assert (statuses(tmp_path), total_cmi(tmp_path)) == (["ambiguous", *["refused"] * 3], LOGGED_CMI)
    write_log(tmp_path, "2024-04.csv", log)
    correct(tmp_path, line("", "end", "2024-03-02 10:10", file="2024-04.csv", row=7))
    assert total_cmi(tmp_path) == LOGGED_CMI + 500
    assert value(tmp_path, "SELECT count(*) FROM findings WHERE kind = 'rejected_rows'") == 0


def test_a_later_sheet_has_its_own_effect_on_an_added_outage_and_a_heading_gives_the_zone(tmp_path):
    project(tmp_path, timezone="America/Chicago")
    (tmp_path / "corrections/a.csv").write_text(
        "id,field,value (UTC),reason\nN,add,,Missed\nN,start,2024-03-04 08:00,Missed\n"
        "N,end,2024-03-04T09:00Z,Missed\nN,customers,10,Missed\n"
    )
    write_sheet(tmp_path, [line("N", "customers", "30", old_value="10")], "b.csv")
    run(tmp_path, STEPS)
    effects = "SELECT source_file, sum(customer_minutes_change) FROM corrections GROUP BY 1 ORDER BY 1"
    assert rows(tmp_path, effects) == [("corrections/a.csv", 600), ("corrections/b.csv", 1200)]
