"""Runs a query on the outage system's database, a chunk at a time, and keeps the password out of every message."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from time import sleep
from typing import Any
from urllib.parse import quote, quote_plus

import pyarrow
import pyarrow.parquet
import sqlalchemy

from stormline.common import fingerprint
from stormline.config import DatabaseFetch, FetchSettings
from stormline.fetch._client import BadReply, FetchError
from stormline.fetch._folder import Folder
from stormline.fetch._mirror import (
    alters_an_outage,
    drop_held,
    merge_rows,
    outage_column,
    replace_rows,
    require_distinct,
)
from stormline.readers.tables import listed
from stormline.zones import wall_time

# Trying again could lock the account, or keep it locked. SQL Server's "Login timeout expired" is no refusal.
_REFUSED = r"(?i)password|authentic|denied|login(?! timeout)|account (is|has been) (locked|expired)|ORA-280\d\d"
_BUSY = r"(?i)(database|table|schema) is locked|deadlock|lock wait timeout|login timeout"


def fetch_database(block: DatabaseFetch, folder: Folder, settings: FetchSettings, zone: str, now: datetime) -> None:
    url, asked = _url(block.url_variable), fingerprint(block.query, block.key, str(block.first_day))
    since = first = datetime.combine(block.first_day, datetime.min.time())
    last = folder.notes.get("last", {})
    if last.get("asked") == asked and all((folder.path / name).exists() for name in last["files"]):
        reach = datetime.fromisoformat(last["at"]) - timedelta(days=block.look_back_days)
        since = max(since, wall_time(reach, zone))
    with folder.draft("rows.parquet") as draft:
        _download_patiently(url, block, since, draft, settings)
        if block.key:
            require_distinct(draft, block.key)
            merge_rows(draft, folder, block.key, block.rows_per_piece)
        elif not block.takes_since:
            replace_rows(draft, folder)
        else:
            outage = outage_column(draft)
            # Without a key, a corrected step cannot be told from a further one. Only the whole outage shows which.
            if since > first and (outage is None or alters_an_outage(draft, folder, outage)):
                _download_patiently(url, block, first, draft, settings)
            elif since > first and outage:
                drop_held(draft, folder, outage)
            if outage is None:
                replace_rows(draft, folder)
            else:
                merge_rows(draft, folder, (outage,), block.rows_per_piece)
    files = sorted(path.name for path in folder.path.glob("part-*.parquet"))
    folder.note("last", {"asked": asked, "at": now.astimezone(UTC).isoformat(), "files": files})


def _download_patiently(
    url: sqlalchemy.URL, block: DatabaseFetch, since: datetime, path: Path, settings: FetchSettings
) -> None:
    for attempt in range(settings.attempts):
        try:
            _download(url, block, since, path, settings.timeout_seconds)
            return
        except BadReply:
            if attempt + 1 == settings.attempts:
                raise
            sleep(settings.retry_seconds * 2**attempt)


def _url(variable: str) -> sqlalchemy.URL:
    text, url = os.environ.get(variable, "").strip(), None
    if not text:
        raise FetchError(f"{variable}, which should hold the database's URL, is not set.")
    with suppress(sqlalchemy.exc.ArgumentError, ValueError):
        url = sqlalchemy.make_url(text)
    # With a second @, part of the password would pass for the host, which errors name.
    if url is None or (url.password is not None and text.count("@") > 1):
        raise FetchError(
            f"{variable} is not a URL such as postgresql://USER:PASSWORD@HOST/NAME. Write any other @ as %40."
        )
    if url.get_backend_name() == "sqlite" and "uri" not in url.query and not Path(url.database or "").is_file():
        raise FetchError(f"{variable} names a SQLite file that does not exist.")  # which connecting would make
    return url


def _download(url: sqlalchemy.URL, block: DatabaseFetch, since: datetime, path: Path, timeout_seconds: float) -> None:
    query, is_connected = sqlalchemy.text(block.bindable_query), False
    try:
        if block.takes_since:
            query = query.bindparams(sqlalchemy.bindparam("since", since, sqlalchemy.DateTime))
        limits = {"connect_timeout": int(timeout_seconds) + 1, "keepalives_idle": 60}
        is_libpq = url.get_backend_name() == "postgresql" and url.get_driver_name().startswith("psycopg")
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, connect_args=limits if is_libpq else {})
        with engine.connect() as connection:  # never committed
            is_connected = True
            result = connection.execution_options(stream_results=True, postgresql_readonly=True).execute(query)
            names = list(result.keys())
            if len(set(names)) < len(names):
                raise FetchError("The query gives two columns of one name. Rename one with AS.")
            _refuse_lost_zones(result.cursor.description)
            schema = pyarrow.schema([(name, pyarrow.string()) for name in names])
            with pyarrow.parquet.ParquetWriter(path, schema) as writer:
                for rows in result.partitions(block.rows_per_piece):
                    columns = [[_as_text(value) for value in column] for column in zip(*rows, strict=True)]
                    writer.write_table(pyarrow.table(columns, schema=schema))
        return
    except FetchError:
        raise
    except ImportError as error:
        failure = FetchError(f"The database's driver, {error.name}, is not installed. Install it beside Stormline.")
    except Exception as error:  # a driver may raise anything, and say anything
        why = _hidden(" ".join(str(getattr(error, "orig", None) or error).split()), url)[:300].rstrip(".")
        is_away = not is_connected and isinstance(error, sqlalchemy.exc.OperationalError)
        is_lost = getattr(error, "connection_invalidated", False)
        may_pass = _may_pass(why, is_connected=is_connected, is_away=is_away or is_lost)
        failure = (BadReply if may_pass else FetchError)(f"{why}.")
    raise failure  # out here, so that it does not carry the driver's error


def _may_pass(why: str, *, is_connected: bool, is_away: bool) -> bool:
    if not is_connected and re.search(_REFUSED, why):
        return False
    return is_away or bool(re.search(_BUSY, why))


def _refuse_lost_zones(description: Sequence[Sequence[Any]]) -> None:
    """Oracle's drivers drop the zone of such a time, and it would then be read on the utility's clock."""
    if names := [str(column[0]) for column in description if re.search(r"TIMESTAMP_L?TZ", str(column[1]))]:
        raise FetchError(
            f"Oracle's driver gives {listed(names)} without the time zone. Select each as text, as in "
            f"""TO_CHAR(SYS_EXTRACT_UTC({names[0]}), 'YYYY-MM-DD"T"HH24:MI:SS"Z"') AS {names[0]}."""
        )


def _hidden(text: str, url: sqlalchemy.URL) -> str:
    options = [(name, value) for name, values in url.normalized_query.items() for value in values]
    secrets = [url.password, *(value for name, value in options if re.search("(?i)pass|pwd|key|token|secret", name))]
    secrets += [each for _, value in options for each in re.findall(r"(?i)(?:pwd|password)=\{?([^;}]+)", value)]
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        for form in (secret, quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1], " ".join(secret.split())):
            text = text.replace(form, "***")
    return text


def _as_text(value: object) -> str | None:
    """As the log's reader takes it. A column's type may differ between chunks, or in SQLite between rows."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float | Decimal):
        text = format(Decimal(str(value)), "f")
        return text.rstrip("0").removesuffix(".") if "." in text else text
    if isinstance(value, timedelta):
        # MySQL's drivers give a TIME so. Written as 8:30:00, it reads as a time of day or as a duration.
        minutes, rest = divmod(value, timedelta(minutes=1))
        clock = f"{minutes // 60:02}:{minutes % 60:02}:{rest.total_seconds():09.6f}".removesuffix(".000000")
        return clock if minutes >= 0 else f"{value.total_seconds()} s"
    return bytes(value).hex() if isinstance(value, bytes | memoryview) else str(value)
