"""The figures of Form EIA-861, and the utility's rank among those that EIA publishes."""

import polars as pl

from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, note
from stormline.reports._numbers import percent, tenths, thousandths
from stormline.reports._year import ReportYear

_BASES = {
    "with_med": "With Major Event Days",
    "without_med": "Without Major Event Days",
    "with_med_less_loss_of_supply": "With them, less loss of supply",
}
_INDICES = {"saidi_minutes": "SAIDI (min)", "saifi": "SAIFI", "caidi_minutes": "CAIDI (min)"}


def eia_861(report: ReportYear) -> Section:
    anchor, title = "eia-861", "Form EIA-861"
    figures = report.rows_of("eia_861_reliability").sort(pl.col("basis").cast(pl.Enum(list(_BASES))))
    if figures.is_empty():
        return Section(anchor, title, [note("The form asks for customer indices, which this year does not have.")])
    columns = [Column("basis", "Basis", _BASES.__getitem__)] + [
        Column(name, label, thousandths) for name, label in _INDICES.items()
    ]
    saidi = dict(figures.select("basis", "saidi_minutes").rows())
    text = f"On the form's basis SAIDI is {tenths(saidi['with_med'])} minutes"
    if saidi.get("without_med") is not None:
        text += f", and {tenths(saidi['without_med'])} without Major Event Days"
    blocks: list[Block] = [
        Text(f"{text}."),
        Bars("SAIDI in minutes.", [(_BASES[basis], minutes) for basis, minutes in saidi.items()], tenths),
        Table("eia_861", "Schedule 3, Part B", figures, columns),
    ]
    steps = dict(figures.select("basis", "sample_size").rows())
    if steps["with_med"] == steps["with_med_less_loss_of_supply"]:
        blocks.append(
            note("No interruption of this year is marked as loss of supply, so leaving it out changes nothing.")
        )
    own_rules = {"include_planned": True, "include_loss_of_supply": True, "med_multiplier": 2.5}
    departs = any(report.settings[f"indices.{name}"] != value for name, value in own_rules.items())
    if departs or report.settings["indices.sustained_minutes"] not in (None, 5):
        blocks.append(
            note(
                "This table is on the form's own basis, unlike the rest of this report: interruptions over 5 minutes, "
                "planned work and loss of supply included, and Major Event Days found from those at 2.5 β."
            )
        )
    return Section(anchor, title, [*blocks, *_ranking(report, figures)])


def _ranking(report: ReportYear, figures: pl.DataFrame) -> list[Block]:
    if report.options.peers is None:
        return [note("To rank the utility among others, give EIA's reliability table as peers under [report].")]
    if report.annual["is_part_year"] and report.annual["days_covered"] < 362:
        return [note("A part year is not ranked against other utilities' whole years.")]
    rows = []
    for own in figures.iter_rows(named=True):
        for name, label in _INDICES.items():
            values = report.options.peers.filter(basis=own["basis"])[name].drop_nulls()
            if own[name] is not None and values.len():
                rows.append(
                    {
                        "index": label,
                        "basis": own["basis"],
                        "value": own[name],
                        "rank": int((values < own[name]).sum()) + 1,
                        "peers": values.len(),
                        "share_of_peers_worse": (values > own[name]).mean(),
                        "peer_lower_quartile": values.quantile(0.25, "linear"),
                        "peer_median": values.median(),
                        "peer_upper_quartile": values.quantile(0.75, "linear"),
                    }
                )
    columns = [
        Column("index", "Index"),
        Column("basis", "Basis", _BASES.__getitem__),
        Column("value", "This utility", _value),
        Column("rank", "Rank (1 is best)"),
        Column("peers", "Peers"),
        Column("share_of_peers_worse", "Better than", percent),
        Column("peer_median", "Median (quartiles)", _value, ("peer_lower_quartile", "peer_upper_quartile")),
    ]
    peer_year = report.options.peers["year"][0]
    caveat = (
        f" Storms differ from year to year, and this report is of {report.year}." if peer_year != report.year else ""
    )
    return [
        Table("peers", f"Rank among utilities in EIA's table for {peer_year}", pl.DataFrame(rows), columns),
        note(f"A peer is a utility in one state that reports by IEEE 1366, whatever its size.{caveat}"),
    ]


def _value(value: float) -> str:
    return thousandths(value) if value < 10 else tenths(value)
