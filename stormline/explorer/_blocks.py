"""What a view is made of."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal, Self

from stormline.warehouse import sql_literal

Row = dict[str, Any]


@dataclass(frozen=True)
class Query:
    name: str
    sql: str
    values: dict[str, object]

    def sorted_by(self, column: str, *, is_descending: bool) -> Self:
        """Its own order then breaks the ties, so that no row is on two pages."""
        key = f'"{column}" {"DESC" if is_descending else "ASC"} NULLS LAST'
        rows, found, order = self.sql.rpartition("ORDER BY ")
        is_own = found and order.count("(") == order.count(")")
        return replace(self, sql=f"{rows}ORDER BY {key}, {order}" if is_own else f"{self.sql}\nORDER BY {key}")

    def __str__(self) -> str:
        """With its values written in, to be shown. What runs has them bound."""

        def literal(found: re.Match[str]) -> str:
            value = self.values[found[1]]
            if isinstance(value, str | date):
                return ("DATE " if isinstance(value, date) else "") + sql_literal(str(value))
            return "NULL" if value is None else f"({value})"

        return re.sub(r"\$(\w+)", literal, self.sql)


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "lead", "note", "warning", "chosen", "code"] = "note"
    link: tuple[str, str] | None = None  # its words and address
    leaves_page: bool = False  # the address is no view


@dataclass(frozen=True)
class Table:
    """The page shows those of ``columns`` that have a value. A download has every column and row."""

    caption: str
    query: Query
    columns: tuple[str, ...]
    links: Mapping[str, Callable[[Row], str | None]] = field(default_factory=dict)
    max_rows: int = 25
    if_empty: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # in place of the usual headings
    is_record: bool = False  # one row, shown downwards
    is_sortable: bool = True  # not if its numbers are already text


@dataclass(frozen=True)
class Chart:
    """Plotly's traces and layout. A point whose customdata is an address leads there."""

    caption: str
    traces: list[Row]
    layout: Row


Block = Text | Table | Chart
