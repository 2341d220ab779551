"""The columns that could have each role in a log: by whole name, or by words that the values bear out."""

from collections.abc import Mapping

import polars as pl

from stormline.config import OutageSource
from stormline.readers.outages._planned import planned_answers
from stormline.readers.outages._time_columns import sample_of, time_shape
from stormline.readers.outages._words import is_of_power, word_ranks, wording
from stormline.readers.tables import YES_OR_NO, Columns, Table, header_scale, key

_NUMBER = r"(?i)^[-+]?\d[\d.,\s'’]*(e[-+]?\d+)?$"
_COUNT = r"(?i)^\d+(\.0+)?$|^\d{1,3}([.,\s'’]\d{3})+$|^\d(\.\d+)?e\+?\d+$|^([<>]=?|(less|fewer) than) ?\d+$"
_FORMS = {
    "customers": (_COUNT, 0.6),
    "customers_served": (_COUNT, 0.9),
    "customer_minutes": (_NUMBER, 0.6),
    "duration": (r"^\d[\d.,: hms]*$", 0.6),
    "voltage": (r"(?i)^\d[\d., ]*(k?v)?$", 0.9),
    "cause": (r"\p{L}", 0.5),
    "equipment": (r"\p{L}", 0.5),
}


class LogColumns(Columns):
    def __init__(self, table: Table, source: OutageSource, mapping: Mapping[str, str]) -> None:
        super().__init__(table, "outages", mapping)
        self.source = source
        self.excluded = {name for name in table.headers if key(name) in map(key, source.ignore)}
        self._worded: dict[str, dict[str, float]] = {}
        self._barred: dict[str, set[str]] = {}

    def ranks(self, header: str) -> Mapping[str, float]:
        if header in self.excluded:
            return {}
        if header not in self._worded:
            self._worded[header] = {role: rank for role, rank in word_ranks(header).items() if self.holds(role, header)}
        ranks = self._worded[header] | dict(super().ranks(header))
        if header not in self._barred:
            self._barred[header] = self._roles_ruled_out(header, set(ranks))
        return {role: rank for role, rank in ranks.items() if role not in self._barred[header]}

    def _roles_ruled_out(self, header: str, roles: set[str]) -> set[str]:
        """Whatever the name says."""
        barred = {"customers"} if is_of_power(header) else set()
        if roles & {"start", "end", "duration"} and self.is_yes_or_no(header):
            is_numeric = sample_of(self.table, header).str.contains(r"\d").any()
            barred |= {"start", "end"} if is_numeric else {"start", "end", "duration"}
        return barred | ({"duration", "customer_minutes"} if self.is_minimum(header) else set())

    def is_yes_or_no(self, header: str) -> bool:
        """A lone 0 is how some systems write "no end yet", and 10 is an hour."""
        values = {key(value) for value in sample_of(self.table, header).unique()}
        return bool(values - {"0", "00"}) and values <= YES_OR_NO.keys() - {"10"}

    def is_minimum(self, header: str) -> bool:
        """Beside the same name with "max", "min" does not mean minutes."""
        own = [{"min": "max", "minimum": "maximum"}.get(word, word) for word in wording(header).words]
        return "min" in key(header) and any(
            name != header and list(wording(name).words) == own for name in self.table.headers
        )

    def named(self, role: str) -> list[str]:
        """The candidates whose whole name is known."""
        return [name for name in self.candidates(role) if role in super(LogColumns, self).ranks(name)]

    def free(self) -> list[str]:
        return [name for name in self.unused() if name not in self.excluded and not self.is_blank(name)]

    def holds(self, role: str, header: str) -> bool:
        """Whether the values look like those of the role."""
        sample = sample_of(self.table, header)
        if role in ("start", "end"):
            says_time = "when" in wording(header).meanings or key(header) in ("etr", "etor", "ert")
            is_bare = sample.str.contains(r"^[\d.,]+$").all() and not says_time
            return not is_bare and time_shape(self.table, header) in ("full", "date", "clock")
        if role == "planned":
            return any(answer is not None for answer in planned_answers(sample, header, self.source).values())
        if role == "customers" and is_of_power(header):
            return False
        if role == "customers" and header_scale(self.table, header) > 1:
            role = "customer_minutes"  # any number
        pattern, min_share = _FORMS.get(role, ("", 0))
        return len(sample) > 0 and sample.str.contains(pattern).sum() >= min_share * len(sample)

    def is_estimate(self, header: str) -> bool:
        said = wording(header)
        hints = {word for word in said.words if "estimate" in wording(word).meanings}
        if hints == {"est"}:  # Eastern Standard Time, if it stands in brackets or the start has it too
            starts = [name for name in self.table.headers if "start" in self.ranks(name)]
            return "(EST)" not in header and not any("est" in wording(name).words for name in starts)
        return bool(hints) or said.words[-2:] == ("restore", "by")

    def rows_sampled(self) -> pl.DataFrame:
        return self.table.cells.gather_every(max(1, self.table.cells.height // 2000))
