"""The worst circuits: by a basis's rule where it can be applied, and otherwise by their CMI."""

import polars as pl

from stormline.common import counted, name_key
from stormline.reports._blocks import Bars, Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import hundredths, listed, percent, tenths, thousandths, tied, whole, words
from stormline.reports._period import BasisPeriod, Period

_LISTED, _IN_WORKBOOK, _DRAWN, _MAX_NAMED, _CAUSES = 10, 250, 5, 10, 2
_OWN = (Column("saidi_minutes", "Own SAIDI (min)", tenths), Column("saifi", "Own SAIFI", thousandths))
_HISTORY = (
    Column("rank_last_year", "Rank last year"),
    Column("rank_two_years_ago", "Two years ago"),
    Column("repeat", "Repeat", lambda text: text or ""),
    Column("main_causes", "Main causes (share of CMI)"),
    Column("action", "Action taken or planned"),
)


def worst_circuits(period: Period) -> Section:
    anchor, title = "circuits", "Worst circuits"
    every = period.worst_feeders()
    if isinstance(period, BasisPeriod) and _can_be_ranked(period):
        return Section(anchor, title, *_by_the_rule(period, every))
    if every.is_empty():
        why = f"Circuits are ranked by their CMI without major events, and this {period.noun} has none."
        return Section(
            anchor, title, [note(why if period.members("feeder")["member"].count() else "The log names no feeders.")]
        )
    blocks, details = _by_minutes(period, every)
    if isinstance(period, BasisPeriod):
        why = "These are ranked by CMI, as ranking by a circuit's own indices needs its customers."
        details += [note(why, is_for_everyone=True), note("Give each circuit's customers under [[assets]].")]
    return Section(anchor, title, blocks, details)


def _can_be_ranked(period: BasisPeriod) -> bool:
    has_indices = period.figures["saidi_minutes_excl_med"] is not None
    return has_indices and not period.warehouse.table("store.basis_feeders", **period.filing_key).is_empty()


def _by_minutes(period: Period, every: pl.DataFrame) -> tuple[list[Block], list[Block]]:
    frame, major = every.head(_IN_WORKBOOK), period.rules.major_events
    for back, name in () if period.is_brief else ((1, "rank_last_year"), (2, "rank_two_years_ago")):
        earlier = period.worst_feeders(back).select("feeder", pl.col("rank").alias(name))
        frame = frame.join(earlier, "feeder", "left", maintain_order="left")
    if not period.is_brief:
        is_repeat = (pl.col("rank") <= _LISTED) & (pl.col("rank_last_year") <= _LISTED)
        frame = frame.with_columns(repeat=pl.when(is_repeat).then(pl.lit("yes")))
    frame = _described(period, frame, frame["feeder"].head(_LISTED))
    columns = [
        Column("rank", "Rank"),
        Column("feeder", "Circuit"),
        Column("sample_size", "Interruptions"),
        Column("customer_minutes", "CMI", whole),
        *(
            _OWN
            if frame["saidi_minutes"].count()
            else [Column("system_saidi_minutes", "Part of SAIDI (min)", hundredths)]
        ),
        *(each for each in _HISTORY if each.name in frame),
    ]
    rows = frame.select("feeder", "customer_minutes").rows()
    worst = f"{whole(rows[0][1])} customer-minutes{tied(frame['customer_minutes'])}"
    text = f"On ordinary days the worst circuit was {rows[0][0]}, with {worst}."
    if not period.is_brief and (repeats := frame["repeat"].count()):
        text += f" Repeats from last year among the {min(frame.height, _LISTED)} worst: {repeats}."
    table = Table(
        "feeders",
        f"The circuits with the most CMI, without {major}",
        frame,
        filled(frame.head(_LISTED), columns),
        _LISTED,
        is_cut_told=True,
    )
    picture = Bars(f"Customer-minutes of the worst circuits, without {major}.", rows[:_DRAWN], whole)
    return [Text(text), picture], [table, *_unknown_actions(period)]


def _by_the_rule(period: BasisPeriod, every: pl.DataFrame) -> tuple[list[Block], list[Block]]:
    worst, rule = period.filed("basis_worst_feeders"), period.rules.row["feeder_rule"]
    details: list[Block] = [note(rule, is_for_everyone=True)] if rule else []
    ranked = period.warehouse.table("store.member_customers", dimension="feeder").filter(
        pl.col("year").is_between(period.year, period.last_day.year)
    )
    unranked = every.join(ranked, left_on="feeder", right_on="member", how="anti", maintain_order="left")["feeder"]
    if unranked.len():
        more = f" and {unranked.len() - _MAX_NAMED} more" if unranked.len() > _MAX_NAMED else ""
        text = f"Not ranked, as the asset list gives no customers for them: {', '.join(unranked[:_MAX_NAMED])}{more}."
        details.append(Text(text, "warning", is_for_everyone=True))
    details += _unknown_actions(period)
    if worst.is_empty():
        return [Text("No circuit meets the rule for the worst.")], [*details, Data("feeders", "Worst circuits", worst)]
    frame = worst.join(every.select("feeder", "customer_minutes"), "feeder", "left").sort("rank", "feeder")
    frame = frame.with_columns(repeat=pl.when("is_repeat").then(pl.format("{} years", "years_in_a_row")))
    frame = _described(period, frame, frame["feeder"])
    columns = [
        Column("rank", "Rank"),
        Column("feeder", "Circuit"),
        Column("customers_served", "Customers", whole),
        *_OWN,
    ]
    first, repeats = frame.row(0, named=True), frame["repeat"].count()
    text = (
        f"Of {counted(first['feeders_ranked'], 'circuit')}, {frame.height:,} {'is' if frame.height == 1 else 'are'} "
        f"listed as the worst. Repeats from last year: {repeats or 'none'}."
    )
    index, name, show = (
        ("saifi", "SAIFI", thousandths) if "SAIDI" not in rule else ("saidi_minutes", "SAIDI in minutes", tenths)
    )
    rows = frame.sort(index, descending=True, maintain_order=True)["feeder", index].head(_DRAWN).rows()
    picture = Bars(f"Own {name} of the worst circuits, without major events.", rows, show)
    table = Table(
        "feeders", "Worst circuits, without major events", frame, filled(frame, [*columns, *_HISTORY]), frame.height
    )
    return [Text(text), picture], [table, *details]


def _described(period: Period, frame: pl.DataFrame, feeders: pl.Series) -> pl.DataFrame:
    """With the main causes of these feeders, and what was done."""
    causes = period.query("periods/feeder_causes", feeders=feeders.to_list())
    shares = causes.with_columns(share=pl.col("customer_minutes") / pl.col("customer_minutes").sum().over("feeder"))
    main: dict[str, list[str]] = {}
    for feeder, cause, share in shares.filter(pl.col("customer_minutes") > 0)[
        "feeder", "cause_category", "share"
    ].rows():
        main.setdefault(feeder, []).append(f"{words(cause)} {percent(share)}")
    actions = _actions(period)
    return frame.with_columns(
        main_causes=pl.Series(
            [", ".join(main.get(each, [])[:_CAUSES]) or None for each in frame["feeder"]], dtype=pl.String
        ),
        action=pl.Series(
            ["; ".join(actions.get(name_key(each), [])) or None for each in frame["feeder"]], dtype=pl.String
        ),
    )


def _actions(period: Period) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    own = set(map(name_key, period.rules.companies))
    for feeder, company, year, action in () if period.options.actions is None else period.options.actions.rows():
        is_own = not (own and company) or name_key(company) in own
        if is_own and (year is None or period.year <= year <= period.last_day.year):
            found.setdefault(name_key(feeder), []).append(action)
    return found


def _unknown_actions(period: Period) -> list[Text]:
    if period.options.actions is None or period.is_brief:
        return []
    known = set(period.warehouse.table("store.names", kind="feeder")["name_key"])
    unknown = sorted({each for each in period.options.actions["feeder"] if name_key(each) not in known})
    text = f"The sheet of actions names circuits that no log or list has: {listed(unknown[:_MAX_NAMED] or [''])}."
    return [Text(text, "warning")] if unknown else []
