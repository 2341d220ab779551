"""How a period stands against earlier ones: in so many words, and as the headline's cards."""

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Block, Headline, Text, note
from stormline.reports._caveats import comparison_caveats, flagged_years
from stormline.reports._comparison import Comparison
from stormline.reports._figures import relative_change
from stormline.reports._numbers import hundredths, long_day, percent, tenths, whole
from stormline.reports._period import Period

HEADLINE = pl.Schema(
    dict.fromkeys(("figure", "basis", "label", "unit"), pl.String())
    | dict.fromkeys(("value", "last_year", "five_year_mean"), pl.Float64())
)
_UNFLAGGED = dict.fromkeys(("unflagged_value", "unflagged_last_year", "unflagged_five_year_mean"), pl.Float64())
_CARDS = (
    ("saidi_minutes", "SAIDI", "minutes per customer"),
    ("saifi", "SAIFI", "interruptions per customer"),
    ("caidi_minutes", "CAIDI", "minutes per interruption"),
)
_SAME_SHARE = 0.005


def verdict(period: Period, comparison: Comparison) -> str | None:
    """On ordinary days, which show the state of the network where the whole period shows its storms."""
    suffix = "_excl_med" if None not in comparison.index("saidi_minutes_excl_med")[:2] else ""
    words = _better_or_worse(comparison, "", suffix)
    if words is None:
        return None
    days = f"Without {period.rules.major_events}, " if suffix else ""
    same_days = "the same days of " if comparison.is_part_year else ""
    than = "as" if words[0] == "about the same" else "than"
    text = f"{days}{period.name} was {words[0]} {than} {same_days}{comparison.name(comparison.year - 1)}: {words[1]}."
    other = _better_or_worse(comparison, "unflagged_", suffix)
    if other and other[0] != words[0] and flagged_years(period, comparison, suffix):
        text += f" But if flagged outages are left out it was {other[0]}: {other[1]}."
    return text


def _better_or_worse(comparison: Comparison, prefix: str, suffix: str) -> tuple[str, str] | None:
    pairs = [comparison.index(f"{prefix}{name}{suffix}")[:2] for name in ("saidi_minutes", "saifi")]
    ways, parts = [], []
    for name, (own, earlier) in zip(("SAIDI", "SAIFI"), pairs, strict=True):
        if own is None or earlier is None:
            break  # snapshots have no SAIFI
        change = relative_change(own, earlier)
        way = (own > 0) if change is None else (change > _SAME_SHARE) - (change < -_SAME_SHARE)
        size = "" if change is None else f"{percent(abs(change))} "
        ways.append(int(way))
        parts.append(f"{name} was {size}{'higher' if way > 0 else 'lower'}" if way else f"{name} was level")
    if not ways:
        return None
    names = {1: "worse", -1: "better", 0: "about the same"}
    if ways[0] * ways[-1] < 0:
        return f"{names[ways[0]]} in minutes lost, but {names[ways[1]]} in interruptions,", " and ".join(parts)
    return names[ways[0] or ways[-1]], " and ".join(parts)


def index_cards(period: Period, comparison: Comparison) -> Headline:
    rows = []
    for suffix, days in (("", "With"), ("_excl_med", "Without")):
        is_flagged = bool(flagged_years(period, comparison, suffix))
        for name, label, unit in _CARDS:
            figure, basis = name + suffix, f"{days} {period.rules.major_events}"
            unflagged = comparison.index(f"unflagged_{figure}") if is_flagged else [None] * 3
            rows.append([figure, basis, label, unit, period.figures[figure], *comparison.index(figure)[1:], *unflagged])
    frame = pl.DataFrame(rows, {**HEADLINE, **_UNFLAGGED}, orient="row")
    return Headline(frame, comparison.last_year_label, comparison.mean_label)


def count_cards(comparison: Comparison) -> Headline:
    rows = [
        [figure, "All days", label, unit, *comparison.index(figure)]
        for figure, label, unit in (
            ("outages", "Outages", "events of any length"),
            ("customers_interrupted", "Customers", "interrupted"),
            ("customer_minutes", "Customer-minutes", "lost"),
        )
    ]
    return Headline(pl.DataFrame(rows, HEADLINE, orient="row"), comparison.last_year_label, comparison.mean_label)


def plain_lead(period: Period) -> str:
    """For a period with nothing to compare with."""
    figures = period.figures
    if period.has_indices:
        return (
            f"In {period.name} the average customer was without power for {tenths(figures['saidi_minutes'])} minutes."
        )
    lost = (
        ""
        if figures["customer_minutes"] is None
        else f" and {whole(figures['customer_minutes'])} customer-minutes lost"
    )
    outages = f"{counted(figures['outages'], 'outage')}{lost}" if figures["outages"] is not None else lost[5:]
    return f"The log has {outages} in {period.name}."


def under_the_cards(period: Period, comparison: Comparison) -> list[Block]:
    """What a reader needs to take the cards rightly."""
    caveats = [Text(each, "warning", is_for_everyone=True) for each in comparison_caveats(period, comparison)]
    return [*what_is_a_major_event(period), *caveats]


def what_is_a_major_event(period: Period) -> list[Text]:
    thresholds = period.rules.days(period.first_day, period.last_day)["med_threshold_minutes"].drop_nulls()
    if period.rules.major_events != "Major Event Days":
        return [note(period.rules.row["description"], is_for_everyone=True)]
    if thresholds.is_empty() or not period.has_indices:
        return []
    text = (
        "A Major Event Day (MED) is a day so bad, usually through a storm, that it is reported apart: its SAIDI is "
        f"above a threshold, here {hundredths(thresholds[-1])} minutes. The other days show the state of the network."
    )
    return [note(text, is_for_everyone=True)]


def part_period(period: Period) -> list[Text]:
    days = period.covered_days
    if not period.is_part:
        return []
    has_gaps = (days[-1] - days[0]).days >= len(days)
    text = (
        f"Part {period.noun}: the log covers {counted(len(days), 'day')}, from {long_day(days[0])} to "
        f"{long_day(days[-1])}{', with gaps' if has_gaps else ''}. "
        f"The figures are not scaled up to a whole {period.noun}."
    )
    return [Text(text, "warning", is_for_everyone=True)]
