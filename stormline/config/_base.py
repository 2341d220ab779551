"""What every table of settings has in common."""

from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, ConfigDict


class Settings(BaseModel):
    """A misspelt setting is an error, because ignoring it would silently change a result."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def check_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f'"{name}" is not a time zone. Use an IANA name such as "America/Vancouver"') from None
    return name


TimeZoneName = Annotated[str, AfterValidator(check_timezone)]
