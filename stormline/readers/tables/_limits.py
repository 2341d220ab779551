"""Sizes past which a file is refused. docs/inputs.md lists them."""

import sys
from contextlib import suppress
from pathlib import Path

import psutil

MEBIBYTE = 1 << 20
CHUNK_BYTES = 30 * MEBIBYTE  # a chunk of a log's text ends with the block that passes this
FILE_BYTES = 4096 * MEBIBYTE
UNPACKED_BYTES = 4096 * MEBIBYTE
# Workbooks and JSON are held in memory whole, at several times their size.
IN_MEMORY_BYTES = 1024 * MEBIBYTE
# The memory that reading takes, per byte unpacked; or per cell.
MEMORY_PER = {"text": 6, "workbook": 4, "json": 8, "json lines": 5, "parquet cell": 80, "sheet cell": 100}
# Real logs pack 5 to 50 times. The ratio is only held against files that unpack to more than PACKING_FREE_BYTES.
PACKING_RATIO = 400
PACKING_FREE_BYTES = 64 * MEBIBYTE
ARCHIVE_MEMBERS = 10_000
LINE_BYTES = MEBIBYTE
COLUMNS = 2_000
CELLS = 500_000_000
SHEET_CELLS = 100_000_000
LINES_ABOVE_HEADER = 200
LINES_IN_ONE_ROW = 200


class Unreadable(Exception):
    """Why a file cannot be read. `naming_file` turns it into the error that users see.

    If a setting would settle it, `guess` is that setting (dotted, as in units.wind_speed) and its likeliest value.
    """

    def __init__(self, cause: str, guess: tuple[str, str] | None = None, remedy: str = "") -> None:
        """A ``remedy`` that is given apart can be replaced by a reader whose table has no such setting."""
        super().__init__(f"{cause} {remedy}" if remedy else cause)
        self.cause, self.guess = cause, guess


def describe_size(size_bytes: int) -> str:
    return f"{size_bytes / MEBIBYTE:,.0f} MiB"


def free_memory_bytes() -> int:
    """The least that the machine, a container's limit and `ulimit -v` leave to this process."""
    free, used = [psutil.virtual_memory().available], psutil.Process().memory_info()
    with suppress(OSError, ValueError):
        free.append(int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii")) - used.rss)
    if sys.platform == "linux" and (limit := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free.append(limit - used.vms)
    return int(max(min(free), 0))


def check_memory(needed_bytes: int, remedy: str = "Split it, or export it as CSV.", how: str = "whole") -> None:
    """Running out of memory in compiled code ends the process with no message, so it must not be tried."""
    if needed_bytes > 8 * CHUNK_BYTES and needed_bytes > (free := free_memory_bytes()):
        raise Unreadable(
            f"needs about {describe_size(needed_bytes)} of memory to be read {how}, and {describe_size(free)} is free. "
            + remedy
        )


def check_room_for_chunk(*, is_first: bool) -> None:
    """The first chunk also brings the buffers that the later ones use again."""
    check_memory((48 if is_first else 10) * CHUNK_BYTES, "Give the run more memory.", "in chunks")


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise Unreadable(f"has {count:,} columns, and the limit is {COLUMNS:,}. Export only the columns you need.")


def check_cells(count: int, limit: int = CELLS) -> None:
    if count > limit:
        raise Unreadable(f"has more than {limit:,} cells, which is the limit. Split it, for example by year.")
