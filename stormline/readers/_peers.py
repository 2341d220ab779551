"""Reads the reliability table that the US Energy Information Administration publishes from Form EIA-861."""

from pathlib import Path

import fastexcel
import polars as pl

from stormline.common import StormlineError

_INDICES = {"saidi": "saidi_minutes", "saifi": "saifi", "caidi": "caidi_minutes"}
_HEADING_ROWS = 5


def read_peers(path: Path) -> pl.DataFrame:
    """One row per utility, state and basis that reports by IEEE 1366: year, basis and the three indices."""
    if not path.is_file():
        raise StormlineError(f"There is no file {path}. Give EIA's Reliability_YEAR.xlsx as the peers.")
    try:
        workbook = fastexcel.read_excel(path.read_bytes())
        sheets = [
            workbook.load_sheet(name, header_row=None, dtypes="string").to_polars() for name in workbook.sheet_names
        ]
    except fastexcel.FastExcelError:
        raise StormlineError(f"{path} is not a workbook. Give EIA's Reliability_YEAR.xlsx as the peers.") from None
    parts = [part for sheet in sheets for part in _bases(sheet)]
    # The table repeats some rows.
    peers = pl.concat(parts).unique(maintain_order=True) if parts else pl.DataFrame()
    if peers.is_empty():
        raise StormlineError(
            f"{path} is not EIA's reliability table: no sheet has Data Year, Utility Number, and SAIDI under "
            "IEEE Standard. Give Reliability_YEAR.xlsx from the Form EIA-861 data files."
        )
    return peers.filter(pl.col("year") == pl.col("year").max())


def _bases(sheet: pl.DataFrame) -> list[pl.DataFrame]:
    rows = [[" ".join((cell or "").lower().split()) for cell in row] for row in sheet.head(_HEADING_ROWS).rows()]
    last = next((place for place, row in enumerate(rows) if {"data year", "utility number", "state"} <= set(row)), None)
    if last is None:
        return []
    named = dict(zip(rows[last], sheet.columns, strict=True))
    above, found = [""] * last, dict[str, dict[str, str]]()
    for place, column in enumerate(sheet.columns):
        # A merged heading stands in its first cell only.
        above = [row[place] or earlier for row, earlier in zip(rows[:last], above, strict=True)]
        heading = " ".join([*above, rows[last][place]])
        if "ieee" in heading and (index := _INDICES.get(rows[last][place][:5])):
            found.setdefault(_basis(heading), {}).setdefault(index, column)
    return [
        sheet[last + 1 :]
        .select(
            year=_number(named["data year"]).cast(pl.Int32),
            utility=pl.concat_str(named["utility number"], named["state"], separator=" ", ignore_nulls=True),
            basis=pl.lit(basis),
            **{index: _number(columns[index]) for index in _INDICES.values()},
        )
        .drop_nulls("year")
        .filter(pl.any_horizontal(pl.col(_INDICES.values()).is_not_null()))
        for basis, columns in found.items()
        if len(columns) == len(_INDICES)
    ]


def _basis(heading: str) -> str:
    if "loss of supply" in heading or "minus los" in heading:
        return "with_med_less_loss_of_supply"
    return "without_med" if "without" in heading else "with_med"


def _number(column: str) -> pl.Expr:
    """EIA writes a full stop for a figure that was not reported."""
    return pl.col(column).str.strip_chars().str.replace_all(",", "").cast(pl.Float64, strict=False).fill_nan(None)
