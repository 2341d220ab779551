"""Digests of a table's content, day by day."""

from dataclasses import dataclass
from datetime import date

from stormline.warehouse._database import Warehouse
from stormline.warehouse._dictionary import relations

# The first of these that a table has gives each row its day. An instant's is in UTC.
_DAYS = {
    "local_date": "local_date",
    "observed_at": "make_timestamp(epoch_us(observed_at))::DATE",
    "period_start": "period_start",
    "year": "make_date(year, 1, 1)",
}


@dataclass(frozen=True)
class Rows:
    """A table, or some of its columns."""

    table: str
    only: tuple[str, ...] = ()
    without: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        names = self.only or [column.name for column in relations()[self.table].columns]
        return [name for name in names if name not in self.without]

    @property
    def is_derived(self) -> bool:
        """Only the step that declares it can change it. That is not so of a view, or of stored rows."""
        return not (relations()[self.table].is_view or relations()[self.table].is_durable)

    @property
    def is_of_files(self) -> bool:
        """It holds what was read from the input files, and so changes only with their register."""
        relation = relations()[self.table]
        return relation.is_durable and any(column.name == "file_id" for column in relation.columns)

    @property
    def has_utc_days(self) -> bool:
        return day_of_rows(self.table) == _DAYS["observed_at"]


def day_of_rows(table: str) -> str:
    """SQL for the day of each of its rows."""
    names = {column.name for column in relations()[table].columns}
    return next((sql for name, sql in _DAYS.items() if name in names), "NULL::DATE")


def day_digests(warehouse: Warehouse, rows: Rows, undated: date, since: date = date.min) -> dict[str, str]:
    """By ISO date, and blind to the order of rows. Rows without a day, or before ``undated``, count for that day."""
    wanted = f"{day_of_rows(rows.table)} >= DATE '{since}'" if since > undated else "true"
    content = ", ".join(f'"{name}"' for name in rows.columns)
    statement = f"""
        SELECT least(greatest(day, ?::DATE), DATE '9999-12-30')::VARCHAR, hex(hash(sum(digest)))
        FROM (
            SELECT {day_of_rows(rows.table)} AS day, sum(hash(hash({content}))) AS digest
            FROM {relations()[rows.table].quoted} WHERE {wanted} GROUP BY ALL
        )
        GROUP BY ALL
    """
    return dict(warehouse.connection.execute(statement, [undated]).fetchall())
