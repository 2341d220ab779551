"""What a briefing says to do: for each storm the crews, the work stop and the repairs, each by itself."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from stormline.common import counted, to_digits
from stormline.reports._blocks import Block, Text, note
from stormline.reports._briefing_parts import Briefing, about, day_name
from stormline.reports._numbers import listed, whole
from stormline.reports._units import ReportUnits

_MAX_NAMES = 6


def actions(briefing: Briefing, units: ReportUnits) -> Iterator[Block]:
    storms, day = briefing.days.drop_nulls("storm_hours"), pl.col("local_date")
    if storms.is_empty():
        yield Text(f"{briefing.place}: work as usual.")
    for storm in storms.iter_rows(named=True):
        start, end = storm["storm_starts_at"], storm["storm_ends_at"]
        size = "" if storm["storm_outages"] is None else f": about {about(storm['storm_outages'])} outages"
        yield Text(f"{briefing.place}, {start:%a} {start.day} {start:%b %H:%M} to {end:%a %H:%M}{size}", "heading")
        if storm["is_beyond_record"]:
            yield Text("This weather is past the record, so there may be far more.", "warning")
        steps = [*_crews(briefing, storm, units), *_stops(briefing, storm, units), *_repairs(briefing, storm, units)]
        yield from steps or [Text(f"Be ready by {start:%H:%M} on {day_name(start.date())}.")]
        yield from briefing.warnings("plan", day == storm["local_date"])
        if storm["storm_cost"] is None:
            yield from briefing.notes("plan")
        if briefing.crew_choices is None:
            yield from briefing.notes("crews")
    yield from briefing.warnings("stop")
    yield from briefing.warnings("plan", ~day.is_in(storms["local_date"].implode()))


def _crews(briefing: Briefing, storm: dict[str, Any], units: ReportUnits) -> Iterator[Block]:
    if briefing.crew_choices is None or storm["cheapest_crews"] is None:
        return
    own, best = (briefing.crew_choices.filter(name).row(0, named=True) for name in ("is_given", "is_cheapest"))
    text = f"Crews: keep to your {own['crews']:,}, the cheapest number."
    if best["crews"] != own["crews"]:
        # Where yours never clear the queue, the total is that of the hours that were worked out.
        total = own["crew_cost"] + own["customer_hours"] * briefing.settings.cost_per_customer_hour
        saving = units.money(to_digits(total - best["total_cost"], 2))
        text = (
            f"Crews: have {counted(best['crews'], 'crew')} ready. That saves "
            f"{'at least' if own['total_cost'] is None else 'about'} {saving} against your {own['crews']:,}."
            if best["crews"] > own["crews"]
            else f"Crews: keep to your {own['crews']:,}. {best['crews']:,} would cost {saving} less, but a worse "
            "storm needs more."
        )
    yield Text(text)
    yield note("From your own figures for crews, untested, with customers' costs.")


def crew_assumptions(briefing: Briefing, units: ReportUnits) -> Text:
    settings = briefing.settings

    def price(amount: float | None) -> str:
        return units.money(amount).replace(whole(amount), f"{amount:,.10g}", 1)  # a price keeps its cents

    is_given = "cost_per_customer_hour" in settings.model_fields_set
    out = (
        price(settings.cost_per_customer_hour)
        if is_given
        else f"{settings.cost_per_customer_hour:g} US dollars of 2013"
    )
    return note(
        "Crew figures are assumed, not fitted or tested, and are no restoration times to publish: a job takes "
        f"{settings.hours_per_job:g} h, a crew costs {price(settings.crew_cost_per_hour)} an hour, and a customer out "
        f"costs {out} an hour. They leave out the outages before and after the storm's hours. Outages queue for "
        "crews here, so these costs are higher than the plan's."
    )


def _stops(briefing: Briefing, storm: dict[str, Any], units: ReportUnits) -> Iterator[Block]:
    for stop in briefing.stops.filter(local_date=storm["local_date"]).to_dicts():
        limit = (stop["above_wind_ms"] or 0) * units.wind.factor
        reason = stop["weather"] or f"wind above {round(limit, 1):g} {units.wind.label}"
        yield Text(
            f"Work {'stops' if stop['is_certain'] else 'may have to stop'} for {reason}: "
            f"{counted(stop['hours'], 'hour')} between {stop['starts_at']:%a %H:%M} and {stop['ends_at']:%a %H:%M}."
        )


def repair_lists(storm: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Those to repair during the storm, and those to defer, each with the most urgent first."""
    during = storm["storm_repair_during"] or []
    chosen = set(during)
    return during, [name for name in storm["repair_order"] or () if name not in chosen]


def _repairs(briefing: Briefing, storm: dict[str, Any], units: ReportUnits) -> Iterator[Block]:
    during, deferred = repair_lists(storm)
    for plan in briefing.repairs.filter(local_date=storm["local_date"]).to_dicts():
        if not plan["is_possible"]:
            yield Text("No repair can be made in the storm, so all wait until it has passed.")
        elif during and deferred:
            yield Text(f"Repair during the storm, if they fail: {_some(during)}.")
            yield Text(f"Defer until it has passed: {_some(deferred)}.")
        else:
            yield Text(
                "Make every repair as soon as work is allowed."
                if during
                else "Defer every repair until the storm has passed."
            )
        if plan["take_first"]:
            yield Text(f"Of faults waiting, take first {listed(plan['take_first'])}.")
        savings = [
            f"{units.money(to_digits(max(storm[name] - storm['storm_cost'], 0), 2))} against {words}"
            for name, words, differs in (
                ("storm_cost_all_deferred", "deferring all", during),
                ("storm_cost_all_during", "repairing all during the storm", deferred),
            )
            if differs and plan["is_possible"]
        ]
        if savings:
            unsafe = " It weighs costs alone: your own rules say when work is unsafe." * plan["is_on_costs_alone"]
            yield note(f"The plan saves about {' and '.join(savings)}{plan['assumptions']}.{unsafe}")


def _some(names: list[str]) -> str:
    if len(names) <= _MAX_NAMES + 1:
        return listed(names)
    return f"{', '.join(names[:_MAX_NAMES])} and {len(names) - _MAX_NAMES:,} more, listed below"
