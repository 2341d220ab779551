"""The lists of records in a JSON document, however they are wrapped."""

from collections.abc import Callable
from typing import Any

Score = Callable[[list[str]], int]  # how many of these names of fields the caller knows
_MAX_DEPTH = 4
# GeoJSON and ArcGIS wrap each record's fields in one of these.
WRAPPERS = ("properties", "attributes", "fields")


def record_lists(document: Any, score: Score, path: str = "", depth: int = 0) -> dict[str, list[Any]]:
    """By path, such as data.outages: each list of objects, or table stored by column or as header and rows.

    Empty lists are among them, since a poll that shows no outage is still a poll.
    """
    if isinstance(document, list):
        if document and all(isinstance(row, list) for row in document):
            return {path: [dict(zip(map(str, document[0]), row, strict=False)) for row in document[1:]]}
        return _innermost(document, score, path)
    if not isinstance(document, dict):
        return {}
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return record_lists([document["columns"], *document["data"]], score, path)
    if (records := _keyed_records(document, score)) is not None:
        return {path: records}
    found: dict[str, list[Any]] = {}
    for name, value in document.items():
        is_list = isinstance(value, list) and (not value or isinstance(value[0], dict) or _has_header(value))
        if is_list or (isinstance(value, dict) and depth < _MAX_DEPTH):
            found |= record_lists(value, score, f"{path}.{name}" if path else name, depth + 1)
    return found


def _has_header(rows: list[Any]) -> bool:
    """A polygon's points are rows too, but they start with a number."""
    first = rows[0]
    return len(rows) > 1 and isinstance(first, list) and all(str(name)[:1].isalpha() for name in first)


def _holds_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _keyed_records(document: dict[str, Any], score: Score) -> list[Any] | None:
    """Records that are stored by column, or each under its own key."""
    values = list(document.values())
    if len(values) < 2 or not isinstance(first := values[0], list | dict) or not first:
        return None
    if isinstance(first, list):
        is_by_column = all(isinstance(each, list) and len(each) == len(first) for each in values)
        if is_by_column and not any(map(_holds_records, values)):
            return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
        return None
    if not all(isinstance(each, dict) and each.keys() == first.keys() for each in values):
        return None
    if all(name.isdigit() for name in first):
        return [{name: column[row] for name, column in document.items()} for row in first]
    holds_lists = any(_holds_records(inner) for each in values for inner in each.values())
    return None if holds_lists and score(list(first)) < 2 else values


def _fields(record: dict[str, Any]) -> list[str]:
    return [*record, *(name for each in WRAPPERS if isinstance(record.get(each), dict) for name in record[each])]


def _innermost(records: list[Any], score: Score, path: str) -> dict[str, list[Any]]:
    """Where each record is a group, such as a district with its outages, the members with their group's fields."""
    if not records or not isinstance(first := records[0], dict):
        return {path: records}
    found = {}
    for name in [name for name, value in first.items() if isinstance(value, list)]:
        groups = [each for each in records if isinstance(each, dict) and isinstance(each.get(name), list)]
        member = next((each[name][0] for each in groups if _holds_records(each[name])), None)
        if member is not None and score(_fields(member)) > max(score(_fields(first)), 1):
            found[f"{path}.{name}" if path else name] = [
                {**each, **_shared_fields(group, path)} if isinstance(each, dict) else each
                for group in groups
                for each in group[name]
            ]
    return found or {path: records}


def _shared_fields(group: dict[str, Any], path: str) -> dict[str, Any]:
    prefix = path.rpartition(".")[2].removesuffix("s") or "group"
    return {f"{prefix}.{name}": value for name, value in group.items() if not isinstance(value, list | dict)}
