"""What must be said beside a comparison with a year whose figures are in doubt, with the figures either way."""

import polars as pl

from stormline.reports._comparison import Comparison
from stormline.reports._figures import relative_change
from stormline.reports._numbers import listed, percent, tenths
from stormline.reports._period import Period

# Each kind of finding in a few words, and the way in which settling it would move SAIDI, where that is known.
_KINDS = {
    "rejected_rows": ("rows that could not be used", (1,)),
    "held_file": ("a file that is held back", (1,)),
    "open": ("outages with no end", (1,)),
    "gap": ("days that the log may not cover", (1,)),
    "omitted": ("outages missing from a later export", (-1,)),
    "overlap": ("outages that may count twice", (-1,)),
    "flagged": ("flagged outages that are not in SAIDI as it stands, or whose cause is uncertain", ()),
    "doubtful_column": ("a column that was read on an assumption", (-1, 1)),
    "customers_served": ("a count of customers served that may be wrong", (-1, 1)),
    "control_total": ("a difference from the outage system's totals", (-1, 1)),
    "unmapped_cause": ("causes that no rule knows", (-1,)),
    "shared_id": ("ids that two files share", (-1, 1)),
}
_OTHER = ("an assumption about the log", (-1, 1))
_MAX_NAMED = 3


def flagged_minutes(period: Period, totals: pl.DataFrame, suffix: str = "") -> dict[int, float]:
    """The years in which outages of uncertain size make a material part of SAIDI, with their minutes."""
    minutes = pl.col(f"saidi_minutes{suffix}") - pl.col(f"unflagged_saidi_minutes{suffix}")
    limit = period.settings["check.material_share"] * pl.coalesce("saidi_minutes_excl_med", "saidi_minutes")
    return dict(totals.filter(minutes > 0, minutes >= limit).select("year", minutes).rows())


def flagged_years(period: Period, comparison: Comparison, suffix: str = "") -> dict[int, float]:
    return flagged_minutes(period, comparison.totals, suffix) if comparison.earlier_years else {}


def comparison_caveats(period: Period, comparison: Comparison) -> list[str]:
    if not period.has_indices or not comparison.earlier_years:
        return []
    return [*_flagged(period, comparison), *finding_caveats(period, comparison)]


def _flagged(period: Period, comparison: Comparison) -> list[str]:
    if not (years := flagged_years(period, comparison)):
        return []
    parts = [f"{tenths(minutes)} minutes in {comparison.name(year)}" for year, minutes in years.items()]
    text = f"Flagged outages, whose size may be wrong, bear on these comparisons: they add {listed(parts)} to SAIDI."
    for suffix, days in (("", "With"), ("_excl_med", "Without")):
        counted, left_out = (
            _against(comparison, comparison.index(f"{each}saidi_minutes{suffix}")) for each in ("", "unflagged_")
        )
        if not suffix or (
            _is_moved(comparison, f"saidi_minutes{suffix}") and flagged_years(period, comparison, suffix)
        ):
            text += f" {days} {period.rules.major_events}, SAIDI is {counted}; if they are left out, it is {left_out}."
    return [text]


def _is_moved(comparison: Comparison, figure: str) -> bool:
    """Whether flagged outages move a comparison by a point or more."""
    counted, left_out = (comparison.index(prefix + figure) for prefix in ("", "unflagged_"))
    changes = [
        (relative_change(counted[0], a), relative_change(left_out[0], b))
        for a, b in zip(counted, left_out, strict=True)
    ]
    return any(a is not None and b is not None and abs(a - b) >= 0.01 for a, b in changes)


def finding_caveats(period: Period, comparison: Comparison) -> list[str]:
    """Of the other material findings. They are sized for the whole system's calendar year."""
    if period.rules.companies or not comparison.earlier_years:
        return []
    years = {each.year for year in (*comparison.earlier_years, comparison.year) for each in comparison.span(year)}
    is_of_years = comparison.name(comparison.year) == str(comparison.year) and not comparison.is_part_year
    is_told = pl.col("year").is_in(list(flagged_years(period, comparison))) | (not is_of_years)
    found = period.query("periods/material_findings", years=sorted(years))
    is_matched = (pl.col("kind") == "gap") & (not is_of_years)  # only like days are compared
    rows = found.filter(~(is_told & (pl.col("kind") == "flagged")), ~is_matched, pl.col("kind") != "no_company").rows()
    if not rows:
        return []
    parts = [
        f"{_KINDS.get(kind, _OTHER)[0]} in {year} "
        f"({'size unknown' if minutes is None else f'{tenths(minutes)} minutes of SAIDI'})"
        for year, kind, minutes in rows[:_MAX_NAMED]
    ]
    more = [f"{len(rows) - _MAX_NAMED} more"] if len(rows) > _MAX_NAMED else []
    bear = "bear on the years compared" if is_of_years else "of these calendar years may bear on the days compared"
    text = f"Material findings {bear}: {listed([*parts, *more])}."
    if (
        is_of_years
        and not period.basis
        and (sized := [row for row in rows if row[2] is not None and row[1] != "flagged"])
    ):
        ends = [
            _against(comparison, comparison.index("saidi_minutes", _moved(comparison, sized, end))) for end in (-1, 1)
        ]
        as_counted = _against(comparison, comparison.index("saidi_minutes"))
        if others := [each for each in ends if each != as_counted]:
            text += f" SAIDI is {as_counted}; once they are settled, it could be {', or '.join(others)}."
    return [text]


def _moved(comparison: Comparison, sized: list[tuple[int, str, float]], end: int) -> pl.DataFrame:
    """The totals, if every finding were settled in the way that moves this year furthest towards that end."""
    changes = dict.fromkeys(comparison.totals["year"], 0.0)
    for year, kind, minutes in sized:
        way = end if year == comparison.year else -end
        changes[year] += way * minutes if way in _KINDS.get(kind, _OTHER)[1] else 0
    change = pl.col("year").replace_strict(changes, return_dtype=pl.Float64)
    return comparison.totals.with_columns((pl.col("saidi_minutes") + change).clip(0))


def _against(comparison: Comparison, values: list[float | None]) -> str:
    own, *others = values
    names = (comparison.name(comparison.year - 1), f"the {comparison.mean_label}")
    changes = [(relative_change(own, other), name) for other, name in zip(others, names, strict=True)]
    parts = [f"{above_or_below(change)} {name}" for change, name in changes if change is not None]
    return " and ".join(parts) or f"{tenths(own)} minutes"


def above_or_below(change: float) -> str:
    return "level with" if abs(change) < 0.0005 else f"{percent(abs(change))} {'above' if change > 0 else 'below'}"
