"""What an outlook must say of its figures, each with the figure that it concerns."""

from datetime import date
from typing import Literal, NamedTuple

Topic = Literal["file", "weather", "outages", "stop", "plan", "crews"]


class Caution(NamedTuple):
    topic: Topic
    text: str
    is_warning: bool = False
    local_date: date | None = None

    def __str__(self) -> str:
        return f"{self.local_date}: {self.text}" if self.local_date else self.text
