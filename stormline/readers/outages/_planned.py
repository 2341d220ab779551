"""What the values of a column that tells planned work from faults mean."""

import re

import polars as pl

from stormline.config import OutageSource
from stormline.readers.tables import YES_OR_NO, key, words

ASKS_PLANNED = "plan|sched|forced|programada|prearranged"
_UNPLANNED = re.compile(
    r"\b(un|non|not|nao|no) ?(plan|sched|program|geplant)|^up?$|^auto\b|"
    r"\b(forced|automatic|faults?|emergency|imprevue|momentary|sustained|trouble|storm|failure|breakdown)(outage)?\b"
)
_PLANNED = re.compile(
    r"^(p|pl|plan|sched|maintenance|prevue)$|\b(planned|scheduled|pre ?arranged|programad|planifie|programme|geplant)"
)
_UNDECIDED = re.compile(r"^(unknown|unk|tb[da]|other|pending|\d*)$")


def planned_answers(values: pl.Series, header: str, source: OutageSource) -> dict[str, bool | None]:
    """By each distinct value. Yes and no mean something only under a header that asks."""
    name = key(header)
    is_negated = re.search("unplanned|unscheduled|forced", name) and not re.search("(?<!un)(planned|scheduled)", name)
    is_question = re.search(ASKS_PLANNED, name) or key(source.columns.get("planned", "")) == name
    own = {key(value): answer for value, answer in source.planned_values.items()}

    def answer(value: str) -> bool | None:
        if key(value) in own:
            return own[key(value)]
        if is_question and key(value) in YES_OR_NO and value != "10":
            return YES_OR_NO[key(value)] != bool(is_negated)
        text = " ".join(words(value))
        is_planned, denial = _PLANNED.search(text), _UNPLANNED.search(text)
        if denial and (not is_planned or denial.start() <= is_planned.start()):  # "Planned - fault repair" is planned
            return False
        return True if is_planned else None

    return {value: answer(value) for value in values.drop_nulls().unique(maintain_order=True)}


def third_values(answers: dict[str, bool | None]) -> list[str]:
    """Values such as "Load shed", which name something, but neither planned work nor a fault."""
    return [value for value, answer in answers.items() if answer is None and not _UNDECIDED.match(key(value))]


def planned_letters(values: pl.Series) -> list[str]:
    """In a column of codes such as P and U, or S and F, those that may stand for planned or scheduled work."""
    codes = values.drop_nulls().unique().sort().to_list()
    if not all(len(code) <= 2 and code.isalpha() for code in codes):
        return []
    letters = {code.upper() for code in codes}
    is_sustained = "M" in letters and not letters & {"F", "U"}  # S beside M, for momentary
    return [code for code in codes if code.upper() in ("P", "PL", "PO") or (code.upper() == "S" and not is_sustained)]
