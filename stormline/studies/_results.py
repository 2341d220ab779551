"""What every kind of study returns, as one JSON document or as one long table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stormline.models.core import FloatArray, ParameterSet
from stormline.models.networks import Improvement, Network

# Quantities by name. "name" and "weather" label the row; "intervals" holds [low, high] by quantity.
Row = dict[str, Any]


class Figure(NamedTuple):
    section: str
    member: str | None
    weather: str | None
    quantity: str
    value: float | None
    ci_low: float | None
    ci_high: float | None


class Drawing(NamedTuple):
    network: Network
    customer_hours: FloatArray  # a year, by branch
    chosen: Sequence[Improvement] = ()


@dataclass
class StudyResult:
    description: str
    system: Row
    tables: dict[str, list[Row]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # the results fall short of what was asked
    parameter_set_id: str | None = None
    region: str | None = None
    drawing: Drawing | None = None

    @property
    def sections(self) -> dict[str, list[Row]]:
        return {"system": [self.system]} | {name: rows for name, rows in self.tables.items() if rows}

    def credit(self, parameter_set: ParameterSet) -> None:
        """Name the set that fed the study, and pass on its caveats."""
        self.parameter_set_id, self.region = parameter_set.parameter_set_id, parameter_set.region
        self.notes += parameter_set.notes

    def document(self, kind: str) -> dict[str, Any]:
        sections: dict[str, Any] = {name: list(map(_finite, rows)) for name, rows in self.sections.items()}
        sections["system"] = sections["system"][0]
        if "plans" in sections:
            sections["plans"] = {row.pop("name"): row for row in sections["plans"]}
        heading = {name: getattr(self, name) for name in ("description", "parameter_set_id", "region")}
        return {"kind": kind, **heading, "notes": self.notes, "warnings": self.warnings, **sections}

    def figures(self) -> Iterator[Figure]:
        for section, rows in self.sections.items():
            for row in map(_finite, rows):
                for quantity, value in quantities(row):
                    low, high = row.get("intervals", {}).get(quantity, (None, None))
                    number = None if value is None else float(value)
                    yield Figure(section, row.get("name"), row.get("weather"), quantity, number, low, high)


def quantities(row: Row) -> list[tuple[str, float | None]]:
    """The numbers of a row, without its labels and lists."""
    return [(name, value) for name, value in row.items() if isinstance(value, int | float | None)]


def attributes(source: object, *names: str) -> Row:
    return {name: getattr(source, name) for name in names}


def rows_of(**columns: Any) -> list[Row]:
    """Rows from lists or arrays of equal length. A column that is None is left out."""
    given = {
        name: each.tolist() if hasattr(each, "tolist") else each for name, each in columns.items() if each is not None
    }
    return [dict(zip(given, values, strict=True)) for values in zip(*given.values(), strict=True)]


def _finite(row: Row) -> Row:
    """A copy with None for what is undefined."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value for name, value in row.items()
    }
