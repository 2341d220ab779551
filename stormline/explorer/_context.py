"""The open warehouse as one view sees it."""

import re
from datetime import date
from functools import cached_property

import polars as pl

from stormline.common import StormlineError, spelt_as
from stormline.config import Project
from stormline.explorer._blocks import Query
from stormline.explorer._url_state import MEMBERS, UrlState
from stormline.reports import Storm, find_storm, stored_settings
from stormline.warehouse import Warehouse, recording, sql_text

COUNT = "sustained_outages"
_SHARED = {"trail": "corrections/of_outage"}


class ViewContext:
    def __init__(self, project: Project, warehouse: Warehouse, url: UrlState, filters: tuple[str, ...]) -> None:
        """``filters`` are those that bear on this view."""
        self.project, self.url = project, url
        self.unrecorded = warehouse  # for what is not the view's own
        self.warehouse = warehouse = recording(warehouse)
        self.settings = stored_settings(warehouse)
        self.timezone: str = self.settings["utility.timezone"]
        self.daily = warehouse.table("daily_reliability")
        self.members = {name: url.query.get(name) if name in filters else None for name in MEMBERS}
        for name in ("region", "feeder"):
            if written := self.members[name]:
                self.members[name] = spelt_as(self.choices.get(name, []))(written)
        first, last = (url.span(name if name in filters else "") for name in ("from", "to"))
        self.first_day: date = first[0]
        self.last_day: date = last[1]
        if self.first_day > self.last_day:
            raise StormlineError("The period ends before it begins.")
        self.storm: Storm | None = None
        if "storm" in filters and url.query.get("storm"):
            self.storm = find_storm(warehouse, url.query["storm"])
            self.first_day = max(self.first_day, self.storm.days["first_day"])
            self.last_day = min(self.last_day, self.storm.days["last_day"])
        self.box = url.numbers("box", 4) if url.view in ("map", "outages") else None
        if (basis := self.members["basis"]) and basis not in self.choices.get("basis", []):
            raise StormlineError(f'There is no basis "{basis}".')

    @cached_property
    def choices(self) -> dict[str, list[str]]:
        return dict(self.warehouse.query("explorer/choices").group_by("name").agg("value").rows())

    @property
    def is_filtered(self) -> bool:
        return any(self.members.values()) or self.storm is not None

    @property
    def has_log(self) -> bool:
        return bool(self.daily["outages"].sum())

    @property
    def measure(self) -> str:
        """The best that the project has."""
        return next((name for name in ("saidi_minutes", "customer_minutes") if self.daily[name].count()), COUNT)

    def query(self, name: str, **values: object) -> Query:
        """sql/explorer/<name>.sql, after the parts ``chosen`` and ``days`` if it uses them."""
        sql, parts = sql_text(_SHARED.get(name, f"explorer/{name}")).strip(), {}
        if re.search(r"(FROM|JOIN) days\b", sql):
            is_summed = self.is_filtered or self.measure == COUNT
            parts["days"] = sql_text("explorer/chosen_days" if is_summed else "explorer/system_days")
        if "FROM chosen" in sql + parts.get("days", ""):
            parts = {"chosen": sql_text("explorer/chosen")} | parts
        if parts:
            sql = "WITH " + ", ".join(f"{part} AS (\n{text})" for part, text in parts.items()) + f"\n{sql}"
        common: dict[str, object] = {
            **dict(zip(("south", "north", "west", "east"), self.box or (None,) * 4, strict=True)),
            "storm": self.storm and self.storm.row["storm_id"],
            **self.members,
            "first_day": self.first_day,
            "last_day": self.last_day,
        }
        return Query(f"by_{values['dimension']}" if name == "by_member" else name, sql, common | values)

    def rows(self, query: Query, max_rows: int | None = None, skipped: int = 0) -> pl.DataFrame:
        limit = f"\nLIMIT {max_rows} OFFSET {skipped}" if max_rows else ""
        return self.warehouse.select(query.sql + limit, query.values)
