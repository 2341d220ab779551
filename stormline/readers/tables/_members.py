"""A file, or the files inside it, as streams of bytes."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

from stormline.common import StormlineError
from stormline.readers.tables import _limits
from stormline.readers.tables._limits import Unreadable, describe_size

BLOCK_BYTES = 16 * _limits.MEBIBYTE
_HEAD_BYTES = 1 << 16
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLE = b"\xd0\xcf\x11\xe0"
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NESTING = 3


class AmbiguousFile(StormlineError):
    """A file that a setting would make readable."""

    guess: tuple[str, str]
    cause: str  # the message without the advice on that setting


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Report whatever stops a file being read as a StormlineError that starts with the file's name."""
    try:
        yield
    except Unreadable as error:
        if error.guess is None:
            raise StormlineError(f"{path.name}: {error}") from None
        ambiguity = AmbiguousFile(f"{path.name}: {error}")
        ambiguity.guess, ambiguity.cause = error.guess, f"{path.name}: {error.cause}"
        raise ambiguity from None
    except FileNotFoundError:
        raise StormlineError(f"{path.name}: there is no such file in {path.parent}. Check the path.") from None
    except PermissionError:
        raise StormlineError(f"{path.name}: permission denied. Close it elsewhere, or allow reading.") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise StormlineError(f"{path.name}: is damaged or cut short ({error}). Copy or export it again.") from None


@dataclass(frozen=True)
class Member:
    """One unpacked stream. `part` is its name within an archive."""

    part: str | None
    open: Callable[[], IO[bytes]]
    packed_bytes: int

    @cached_property
    def head(self) -> bytes:
        with self.open() as stream:
            return stream.read(_HEAD_BYTES)

    @cached_property
    def kind(self) -> Literal["workbook", "zip", "parquet", "text"]:
        if self.head.startswith(_ZIP):
            with _open_zip(self) as archive:
                _check_archive(archive, self.packed_bytes)
                return "workbook" if _WORKBOOK_PARTS & set(archive.namelist()) else "zip"
        if self.head.startswith(_OLE):
            return "workbook"
        return "parquet" if self.head.startswith(b"PAR1") else "text"

    def blocks(self) -> Iterator[bytes]:
        total = 0
        with self.open() as stream:
            while block := stream.read(BLOCK_BYTES):
                total += len(block)
                _check_unpacked(total, self.packed_bytes)
                yield block

    def size_bytes(self, max_bytes: int) -> int:
        """The unpacked size, which is only followed until it passes `most`."""
        with self.open() as stream:
            if isinstance(stream, io.BufferedReader):
                return self.packed_bytes
        total = 0
        for block in self.blocks():
            if (total := total + len(block)) > max_bytes:
                break
        return total

    def whole(self) -> bytes:
        return join_in_memory(self.blocks())


def join_in_memory(blocks: Iterator[bytes]) -> bytes:
    buffer = io.BytesIO()
    for block in blocks:
        buffer.write(block)
        check_in_memory(buffer.tell())
    return buffer.getvalue()


def check_in_memory(size_bytes: int) -> None:
    if size_bytes > _limits.IN_MEMORY_BYTES:
        limit = describe_size(_limits.IN_MEMORY_BYTES)
        raise Unreadable(f"holds more than {limit}, the limit for this format. Split it, or export it as CSV.")


def list_members(path: Path) -> list[Member]:
    """The file itself, or what it holds if it is compressed or an archive. Nothing is written to disk."""
    size = path.stat().st_size
    if not path.is_file():
        raise Unreadable("is not a file. Name a file, or use a pattern such as folder/*.")
    if size > _limits.FILE_BYTES:
        limit = describe_size(_limits.FILE_BYTES)
        raise Unreadable(f"is {describe_size(size)}, and the limit is {limit}. Split it, for example by year.")
    members = list(_unpack(Member(None, lambda: path.open("rb"), size), 0))
    if not any(member.head for member in members):
        raise Unreadable("is empty. Export it again, or move it out of the folder.")
    return [member for member in members if member.head]


def _unpack(member: Member, depth: int) -> Iterator[Member]:
    if depth > _NESTING:
        raise Unreadable(f"is packed more than {_NESTING} layers deep. Unpack it first.")
    for signature, unpacker in _UNPACKERS.items():
        if member.head.startswith(signature):
            yield from _unpack(_wrapped(member, member.part, unpacker), depth + 1)
            return
    if member.kind != "zip":
        yield member
        return
    with _open_zip(member) as archive:
        names = sorted({entry.filename for entry in archive.infolist() if _is_content(entry)})
    for name in names:
        part = f"{member.part}/{name}" if member.part else name
        yield from _unpack(_wrapped(member, part, _entry_opener(name)), depth + 1)


def _wrapped(outer: Member, part: str | None, unpacker: Callable[[IO[bytes]], Any]) -> Member:
    @contextmanager
    def open_both() -> Iterator[IO[bytes]]:
        with outer.open() as packed, unpacker(packed) as stream:
            yield stream

    opener: Any = open_both
    return Member(part, opener, outer.packed_bytes)


def _entry_opener(name: str) -> Callable[[IO[bytes]], IO[bytes]]:
    def open_entry(packed: IO[bytes]) -> IO[bytes]:
        try:
            return zipfile.ZipFile(packed).open(name)
        except (RuntimeError, ValueError) as error:  # a password, or a method that Python lacks
            raise Unreadable(f'cannot unpack "{name}" ({error}). Unpack the archive first.') from None

    return open_entry


@contextmanager
def _open_zip(member: Member) -> Iterator[zipfile.ZipFile]:
    with member.open() as stream:
        try:
            archive = zipfile.ZipFile(stream)
        except (NotImplementedError, ValueError) as error:
            raise zipfile.BadZipFile(error) from None
        with archive:
            yield archive


def _is_content(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename)
    is_clutter = path.name.startswith((".", "~$")) or "__MACOSX" in path.parts or path.name == "Thumbs.db"
    return not entry.filename.endswith("/") and not is_clutter


def _check_archive(archive: zipfile.ZipFile, packed_bytes: int) -> None:
    entries = archive.infolist()
    if len(entries) > _limits.ARCHIVE_MEMBERS:
        raise Unreadable(f"holds {len(entries):,} files, and the limit is {_limits.ARCHIVE_MEMBERS:,}. Split it.")
    _check_unpacked(sum(entry.file_size for entry in entries), packed_bytes)


def _check_unpacked(size_bytes: int, packed_bytes: int) -> None:
    if size_bytes > _limits.UNPACKED_BYTES:
        limit = describe_size(_limits.UNPACKED_BYTES)
        raise Unreadable(f"unpacks to more than {limit}, which is the limit. Split it, for example by year.")
    if size_bytes > max(_limits.PACKING_FREE_BYTES, _limits.PACKING_RATIO * packed_bytes):
        raise Unreadable(
            f"unpacks to more than {_limits.PACKING_RATIO} times its size, which is the limit. "
            "If it is not damaged, unpack it first."
        )
