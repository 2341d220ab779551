"""What the storm desk says of open jobs: their planning ranges, how good those have been, and what is left out."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import polars as pl

from stormline.common import counted
from stormline.models.restoration import MAX_AGE_HOURS, Score
from stormline.reports._blocks import Block, Column, Table, Text, filled, note
from stormline.reports._desk import HOUR, LEFT, TO_90, Desk
from stormline.reports._desk_log import LogDesk
from stormline.reports._numbers import MISSING, long_day, percent, tenths, whole

_JOBS_SHOWN = 8
_MIN_COVERAGE = 0.6  # of an 80 % range
_GROWING, _MIN_GROWTH = 1.25, 5  # of the jobs open an hour before
_MAX_DAYS = MAX_AGE_HOURS // 24


def clock(desk: Desk, instant: datetime, *, is_dated: bool = False) -> str:
    local = desk.local(instant)
    days = abs((local.date() - desk.day).days)
    if days <= 3 and not is_dated:  # further off, a weekday could be last week's or next
        return f"{local:%a %H:%M}" if days else f"{local:%H:%M}"
    return f"{local.day} {local:%b}{'' if local.year == desk.day.year else f' {local.year}'} {local:%H:%M}"


def hours(value: float | None) -> str:
    return MISSING if value is None else whole(value) if value >= 2.95 else f"{value:.1f}"


def range_sentence(desk: LogDesk) -> Iterator[Block]:
    low, middle, high = (desk.system[name] for name in TO_90)
    jobs = desk.jobs
    if jobs.is_empty():
        return
    old = jobs.filter(pl.col("age_hours") >= MAX_AGE_HOURS, ~pl.col("is_crews_estimate"))
    if middle is None and old.height and (desk.regime or old.height == jobs.height):
        yield note(
            f"There is no planning range: most have been out for over {_MAX_DAYS} days, and none so old is fitted."
        )
        return
    if middle is None:
        what = "few storms" if desk.open_rows.height >= desk.model.storm_level else "little history"
        yield note(f"There is no planning range: up to the start of this month, the log has too {what} to test one.")
        return
    who = f"90 % of the {'customers now out' if desk.has_customers else 'jobs now open'}"
    who += f", {counted(old.height, 'job')} of over {_MAX_DAYS} days aside," if old.height else ""
    if desk.regime is None or jobs["is_crews_estimate"].sum() + old.height == jobs.height:
        back = clock(desk, desk.as_of + middle * HOUR)
        yield Text(f"By the crews' estimates, {who} are back at {back}, in {hours(middle)} hours.", "lead")
        return
    # To the hour: minutes would look like a promise.
    first, likely, last = (_to_the_hour(desk, each) for each in (low, middle, high))
    yield Text(f"Plan on {hours(middle)} hours ({hours(low)} to {hours(high)}) until {who} are back.", "lead")
    score = desk.regime.system_score
    error, coverage = _shown(score)
    when = f"That is about {likely} ({first} to {last}). " if middle >= 3 else ""
    kind = "This is the baseline, which did better than the model. " if score.is_baseline_better else ""
    yield note(
        f"{when}{kind}A planning range, not a promise, and without the outages still to come. In its test it was out "
        f"by {tenths(error)} hours on average, and held {percent(coverage)} of the time."
    )
    if coverage < _MIN_COVERAGE:
        yield Text(f"This range missed {percent(1 - coverage)} of the time in its test. Do not rely on it.", "warning")
    earlier = int(desk.curve.filter(pl.col("at") <= desk.as_of - HOUR)["jobs"].tail(1).sum())
    if desk.began_at and desk.open_rows.height > max(_GROWING * earlier, earlier + _MIN_GROWTH):
        yield Text("It is still growing. New jobs will compete for crews, so expect the high end or more.", "warning")
    if desk.open_rows["is_recent"].sum() > desk.regime.max_open:
        yield Text(
            f"More are open than at any time fitted ({whole(desk.regime.max_open)}), so it may take far longer.",
            "warning",
        )


def _to_the_hour(desk: Desk, later_hours: float) -> str:
    instant = desk.as_of + (later_hours + 0.5) * HOUR
    local = desk.local(instant)
    return clock(desk, instant - (local - local.replace(minute=0, second=0, microsecond=0)))


def log_warnings(desk: LogDesk) -> Iterator[Block]:
    for log, last in desk.lagging_logs:
        name = f'The log "{log}"' if log else "The log without a name"
        yield Text(f"{name} is older: it has nothing since {clock(desk, last, is_dated=True)}.", "warning")
    if last_forced := desk.last_forced_entry_before_planned:
        yield Text(
            f"The data may be older: since {clock(desk, last_forced, is_dated=True)} the log has only planned work, "
            "whose times may be those of its schedule.",
            "warning",
        )
    if (lowered := desk.lowered_counts)["outages"]:
        yield Text(
            f"An earlier export had more customers out ({_size(lowered['outages'], lowered['customers'])} more). The "
            "newest count is used from each job's start, so if those were restored, the peak, the restored and SAIDI "
            "are too low. Exports whose counts fall as customers come back belong under [[polls]].",
            "warning",
        )
    rows = desk.open_rows
    for chosen, text in (
        (pl.col("is_in_older_file"), "Counted as open, but listed only in an export that ends before the newest"),
        (pl.col("is_above_served"), "Counted, but with more customers than are served"),
        (~pl.col("is_recent"), f"Counted, but open for over {_MAX_DAYS} days, and perhaps never closed"),
        (pl.col("customers").is_null() & desk.has_customers, "Without a count of customers, so more are out"),
    ):
        if (own := rows.filter(chosen)).height:
            yield Text(f"{text}: {_size(own['outage_id'].n_unique(), int(own['customers'].sum()))}.", "warning")
    left_out = []
    if (planned := desk.rows.filter("is_planned", pl.col("ended_at").is_null())).height:
        left_out.append(f"planned work ({_size(planned['outage_id'].n_unique(), int(planned['customers'].sum()))})")
    if (old := desk.long_open)["outages"]:
        left_out.append(f"records open for over {desk.max_days:g} days ({_size(old['outages'], old['customers'])})")
    if left_out:
        yield note(f"Left out: {' and '.join(left_out)}.")


def _size(jobs: int, customers: int | None) -> str:
    return counted(jobs, "job") + (f", {counted(customers, 'customer')}" if customers else "")


def job_blocks(desk: LogDesk) -> Iterator[Block]:
    if desk.jobs.is_empty():
        return

    def outlook(job: dict[str, Any]) -> str | None:
        low, middle, high = (job[name] for name in LEFT)
        if job["is_crews_estimate"]:
            return f"crew: {clock(desk, job['estimated_end_at'])}"
        text = "" if middle is None else f"{hours(middle)} h ({hours(low)} to {hours(high)})"
        return (f"{text} late".strip() if job["is_overdue"] else text) or None

    jobs = desk.jobs.with_columns(
        job=pl.concat_str("outage_id", pl.coalesce("feeder", "region"), separator=", ", ignore_nulls=True),
        back_in=pl.Series([outlook(each) for each in desk.jobs.to_dicts()], dtype=pl.String),
    )
    columns = [
        Column("job", "Job"),
        Column("customers_out", "Out"),
        Column("age_hours", "Age (h)", hours),
        Column("back_in", "Back in"),
    ]
    columns = filled(jobs, columns)
    if jobs.height <= _JOBS_SHOWN:
        yield Table("jobs", "All open jobs", jobs, columns)
    else:
        oldest = jobs.sort("age_hours", descending=True, maintain_order=True).head(_JOBS_SHOWN)
        if desk.has_customers:
            yield Table("jobs", "The largest", jobs, columns, _JOBS_SHOWN, is_cut_told=True)
        yield Table("oldest_jobs", "The oldest", oldest, columns, has_sheet=False)
    texts = ["Brackets are 80 % planning ranges."] if desk.regime else []
    if promised := int(jobs["is_crews_estimate"].sum()):
        texts.append(f"A crew's own estimate stands for {counted(promised, 'job')}.")
    if late := int(jobs["is_overdue"].sum()):
        texts.append(f'The crew\'s estimate has passed for {counted(late, "job")}, marked "late".')
    if later := desk.open_rows.filter("is_estimate_later")["outage_id"].n_unique():
        texts.append(f"Not used: the crews' estimates of {counted(later, 'job')}, which may have been given later.")
    if texts:
        yield note(" ".join(texts))


def _shown(score: Score) -> tuple[float, float]:
    if score.is_baseline_better:
        return score.baseline_error_hours, score.baseline_coverage
    return score.error_hours, score.coverage


def track_record(desk: LogDesk) -> Iterator[Block]:
    if (regime := desk.regime) is None:
        return
    level, is_storm = desk.model.storm_level, regime is desk.model.storm
    first_day = desk.local(datetime.fromtimestamp(3600 * regime.tested_from_hour, UTC)).date()
    tested = (
        f"{counted(regime.tested_moments, 'hour')} with {f'{level} or more' if is_storm else f'under {level}'} open"
    )
    yield Text(
        f"Tested on {tested}{f', in {regime.tested_episodes} storms,' if is_storm else ''} from "
        f"{long_day(first_day)}, with a fit to the earlier ones."
    )
    for what, score, baseline in (
        ("A job", regime.job_score, "all outages that reached its age"),
        ("Hours to 90 %", regime.system_score, "the usual time at such hours"),
    ):
        yield Text(
            f"{what}: the model was out by {tenths(score.error_hours)} hours on average, and its 80 % range held "
            f"{percent(score.coverage)}. The baseline, {baseline}, had {tenths(score.baseline_error_hours)} hours and "
            f"{percent(score.baseline_coverage)}. This page shows the "
            f"{'baseline' if score.is_baseline_better else 'model'}."
        )
