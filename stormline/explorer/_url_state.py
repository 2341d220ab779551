"""A view and its filters, as the browser's address holds them."""

import calendar
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from urllib.parse import parse_qsl, urlencode

from stormline.common import StormlineError

PERIOD = ("from", "to")
MEMBERS = ("basis", "region", "feeder", "cause")
FILTERS = (*PERIOD, *MEMBERS, "storm")
OF_ONE_CUSTOMER = ("device", "customer")
KEPT = (*FILTERS, *OF_ONE_CUSTOMER)  # from view to view, whether or not they apply


@dataclass(frozen=True)
class UrlState:
    view: str
    query: dict[str, str]

    @classmethod
    def of(cls, path: str, search: str) -> "UrlState":
        return cls(path.strip("/"), dict(parse_qsl(search.lstrip("?"))))

    def __str__(self) -> str:
        return f"/{self.view}?{urlencode(self.query)}".rstrip("?")

    def to(self, view: str, **changes: object) -> str:
        """Another view with the same filters. ``period`` sets both ends."""
        if "period" in changes:
            changes |= dict.fromkeys(PERIOD, changes.pop("period"))
        kept = {name: value for name, value in self.query.items() if view == self.view or name in KEPT}
        if any(name in KEPT for name in changes):  # other rows, so their first page
            kept = {name: value for name, value in kept.items() if not name.startswith("page.")}
        return str(
            UrlState(view, {name: str(each) for name, each in (kept | changes).items() if each not in (None, "")})
        )

    def span(self, name: str) -> tuple[date, date]:
        """The first and last day of a year, month or day."""
        text = self.query.get(name, "").strip()
        if not text:
            return date(1, 1, 1), date(9999, 1, 1)
        if found := re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text):
            year, month, day = (int(each) if each else None for each in found.groups())
            with suppress(ValueError):
                first = date(year or 0, 1 if month is None else month, 1 if day is None else day)
                last_month = month or 12
                return first, date(first.year, last_month, day or calendar.monthrange(first.year, last_month)[1])
        raise StormlineError(f'"{text}" is not a year, month or day. Write 2024, 2024-11 or 2024-11-04.')

    def numbers(self, name: str, count: int) -> list[float] | None:
        if name not in self.query:
            return None
        with suppress(ValueError):
            if len(found := [float(each) for each in self.query[name].split(",")]) == count:
                return found
        raise StormlineError(f'The address is broken: {name} cannot be "{self.query[name]}".')
