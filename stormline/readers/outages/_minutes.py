"""Customer-minutes that are not simply customers × duration: stated ones, and those of restoration steps."""

import polars as pl

from stormline.config import OutageSource
from stormline.readers.outages._assumptions import Assumptions, setting_line
from stormline.readers.outages._layout import Layout
from stormline.readers.outages._timing import Findings, minutes_until
from stormline.readers.tables import Table, parse_amounts, parse_counts, quoted


def read_stated(table: Table, layout: Layout, source: OutageSource, found: Findings) -> pl.Series | None:
    if (header := layout.chosen.get("customer_minutes")) is None:
        return None
    stated, is_bad = parse_amounts(table.cells[header], table, source.decimal)
    is_bad |= (stated < 0).fill_null(False)
    found.flags.add_unreadable(is_bad, "unreadable_minutes", table.cells[header])
    return stated.set(is_bad, None) * layout.minutes_per_stated


def weigh_stated(
    stated: pl.Series, values: dict[str, pl.Series], layout: Layout, found: Findings, assumptions: Assumptions
) -> pl.Series:
    """A stated figure wins, since it knows the steps that one row hides. Steps cannot raise it, nor make it nothing."""
    header, minutes = layout.chosen["customer_minutes"], values["duration_minutes"]
    message = f"some outages have a figure in column {quoted(header)} but no end. They are open, and add no minutes."
    assumptions.add(("end", header), message, None, minutes.is_null() & (stated > 0), stated)
    stated = stated.set(minutes.is_null(), None)
    if "customers" not in values:
        return stated
    customers = values["customers"]
    product = customers * minutes
    # Times may be cut to the minute, and the figure rounded to a whole unit.
    rounding = customers + layout.minutes_per_stated + 0.01 * product
    is_above = (stated > product + rounding).fill_null(False)
    is_unfilled = ((stated == 0) & (minutes > 5) & (product > rounding)).fill_null(False)
    is_far_below = ((stated > 0) & (stated + rounding < 0.02 * product)).fill_null(False)
    # A blank matters only where the other rows show that the product hides steps.
    is_unfilled |= stated.is_null() & (product > 0).fill_null(False) & (stated + rounding < product).any()
    found.flags.add(is_above, "minutes_above_product")
    found.flags.add(is_unfilled, "minutes_not_stated")
    if "customer_minutes" not in assumptions.source.columns:
        assumptions.add(
            ("minutes", header),
            f"column {quoted(header)} is used as customer-minutes, but in some rows it is above customers × duration, "
            "under 2 % of it, or missing. Where it is blank or 0, the product is used.",
            setting_line("columns.customer_minutes", header),
            is_above | is_unfilled | is_far_below,
            stated.fill_null(0) - product,
        )
    return stated.set(is_unfilled, None)


def read_steps(
    table: Table,
    layout: Layout,
    values: dict[str, pl.Series],
    source: OutageSource,
    found: Findings,
    assumptions: Assumptions,
) -> pl.Series:
    """Customers × duration, less what each earlier step saved. A step that cannot be right saves nothing."""
    customers, minutes = values["customers"], values["duration_minutes"]
    counts = pl.DataFrame(parse_counts(table.cells[name], table, source.decimal)[0] for _, name in layout.steps)
    is_running = _are_running_totals(counts, customers)
    total, restored = customers * minutes, pl.zeros(len(minutes), pl.Int64, eager=True)
    is_unused = pl.repeat(False, len(minutes), eager=True)
    for (header, _), count in zip(layout.steps, counts, strict=True):
        if header == layout.chosen.get("end"):
            continue
        after = minutes_until(table, header, layout.chosen, assumptions.source, assumptions.zone)
        step = count - restored if is_running else count
        is_valid = ((after >= 0) & (after <= minutes) & (step >= 0) & (restored + step <= customers)).fill_null(False)
        is_unused |= ~is_valid & (after.is_not_null() | (count > 0)).fill_null(False) & total.is_not_null()
        step = step.set(~is_valid, 0)
        total, restored = total - (step * (minutes - after)).fill_null(0), restored + step
    found.flags.add(is_unused, "unused_step")
    message = "some restoration steps are incomplete or lie outside their outage, so those customers count to its end."
    assumptions.add(("minutes", "steps"), message, None, is_unused, (customers - restored) * minutes)
    if is_running is None:
        message = "the customers of each restoration step may be a running total. They are taken as that step's alone."
        is_several = counts.select(pl.sum_horizontal(pl.all().is_not_null()) > 1).to_series()
        assumptions.add(("minutes", "running"), message, None, is_several, customers * minutes - total)
    return total


def _are_running_totals(counts: pl.DataFrame, customers: pl.Series) -> bool | None:
    """Running totals never fall, and single steps never add up to more than were out. None if both hold."""
    total = counts.sum_horizontal()
    last = counts.select(pl.coalesce(reversed(counts.columns))).to_series()
    is_several = counts.select(pl.sum_horizontal(pl.all() > 0) > 1).to_series()
    running = (is_several & (total > customers) & (last == counts.max_horizontal())).sum()
    single = (is_several & ((total == customers) | (last < counts.max_horizontal()))).sum()
    return None if is_several.any() and running == single else running > single
