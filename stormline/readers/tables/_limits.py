"""Sizes past which a file is refused. docs/inputs.md lists them."""

MEBIBYTE = 1 << 20
FILE_BYTES = 4096 * MEBIBYTE
UNPACKED_BYTES = 4096 * MEBIBYTE
# Workbooks and JSON are held in memory whole, at several times their size.
IN_MEMORY_BYTES = 1024 * MEBIBYTE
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

    def __init__(self, message: str, guess: tuple[str, str] | None = None) -> None:
        super().__init__(message)
        self.guess = guess


def describe_size(size_bytes: int) -> str:
    return f"{size_bytes / MEBIBYTE:,.0f} MiB"


def check_columns(count: int) -> None:
    if count > COLUMNS:
        raise Unreadable(f"has {count:,} columns, and the limit is {COLUMNS:,}. Export only the columns you need.")


def check_cells(count: int, limit: int = CELLS) -> None:
    if count > limit:
        raise Unreadable(f"has more than {limit:,} cells, which is the limit. Split it, for example by year.")
