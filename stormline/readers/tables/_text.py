"""Bytes in any usual encoding as blocks of whole UTF-8 lines that end in a line feed."""

import codecs
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import polars as pl

from stormline.common import counted
from stormline.readers.tables import _limits
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._members import Member

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Letters and signs that each single-byte Latin code page is likely to be used for; the first best fit wins.
_WESTERN = "àáâãäåæçèéêëíîïñóôõöøùúûüßœÀÁÂÃÄÅÇÉÊÍÑÓÔÕÖØÚÜ°ºª’‘“”–—…€£§µ½†‡±\xa0"
_CENTRAL = "áäąčćďéěęíĺľłńňóôöőřśšşťţúůüűýźżžăâîÁČĆÉÍŁÓÖŘŚŠÚÜŹŻŽ°–\xa0"
_LATIN_PAGES = {"cp1252": _WESTERN, "cp1250": _CENTRAL, "cp850": _WESTERN, "mac_roman": _WESTERN}
_RIVAL_FIT = 0.8
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_PUNCTUATION_IN_WORD = re.compile(r"[A-Za-z][‘“”…€£§†‡±\xa0][a-z]|[a-z][À-Ý]")


class Text:
    """A member's text, which can be read any number of times."""

    def __init__(self, member: Member, encoding: str | None = None) -> None:
        self.member = member
        self.encoding = _marked_encoding(member.head) or encoding or _wide_encoding(member.head)
        self.guessed_code_page: str | None = None
        self.ends_with_line_end = True
        self._rival, self._guessed_lines = "", 0

    @cached_property
    def head(self) -> str:
        """The first few hundred lines, for recognising the format."""
        blocks = self.blocks()
        if len(self.member.head) < 1 << 16 or self.member.head.count(b"\n") > 60:
            raw = next(self._decoded(iter([self.member.head]), is_whole=False), b"")
            return self._clean(raw).decode()
        return next(blocks, b"")[: 4 * _limits.LINE_BYTES].decode(errors="ignore")

    def blocks(self) -> Iterator[bytes]:
        rest = b""
        for block in self._decoded(self.member.blocks(), is_whole=True):
            # A final carriage return may be half of a CR LF pair, so it waits for the next block.
            cut = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
            if cut:
                yield _check_line_lengths(self._clean(b"".join((rest, memoryview(block)[:cut]))))
                rest = block[cut:]
            else:
                rest = _check_line_lengths(rest + block)
        if rest.strip(b"\x1a\x00"):
            self.ends_with_line_end = rest.endswith(b"\r")
            yield _check_line_lengths(self._clean(rest.rstrip(b"\x1a\x00") + b"\n"))

    def unbroken(self) -> Iterator[bytes]:
        """The text with no limit on the length of a line, for JSON."""
        return self._decoded(self.member.blocks(), is_whole=True)

    def lines(self) -> Iterator[pl.DataFrame]:
        """Frames of `source_row` and `line`."""
        first = 1
        for block in self.blocks():
            frame = split_lines(block).to_frame()
            yield frame.with_columns(source_row=pl.int_range(first, first + frame.height, dtype=pl.Int64))
            first += frame.height

    def fetch(
        self, rows: pl.Series, spans: dict[int, int] | None = None, within: tuple[int, list[bytes]] | None = None
    ) -> pl.Series:
        """The text of the given lines. `spans` gives the last line of each row that takes several.

        `within` is a line number and the blocks from there on, which spare reading the file again.
        """
        wanted = set(rows.to_list())
        spans = {first: last for first, last in (spans or {}).items() if first in wanted}
        wanted.update(row for first, last in spans.items() for row in range(first, last + 1))
        found: dict[int, str] = {}
        numbers = pl.Series(sorted(wanted), dtype=pl.Int64)
        first, blocks = within or (1, self.blocks())
        for block in blocks if wanted else ():
            count = block.count(b"\n")
            if len(hits := numbers.filter(numbers.is_between(first, first + count, closed="left"))):
                found.update(zip(hits, split_lines(block).gather(hits - first), strict=True))
            first += count
            if len(found) == len(wanted):
                break
        for first, last in spans.items():
            found[first] = "\n".join(found.get(row, "") for row in range(first, last + 1))
        return pl.Series("raw", [found.get(row) for row in rows], dtype=pl.String)

    def describe(self) -> str:
        return self.guessed_code_page or self.encoding or "utf-8"

    def warnings(self) -> list[str]:
        if self.guessed_code_page is None:
            return []
        size = f"That decides {counted(self._guessed_lines, 'line')} or more{self._rival}."
        return [f'not UTF-8, so read as {self.guessed_code_page}. If accents look wrong, set encoding = "...". {size}']

    def _decoded(self, blocks: Iterator[bytes], *, is_whole: bool) -> Iterator[bytes]:
        if self.encoding is None:
            for index, block in enumerate(blocks):
                yield block if index else block.removeprefix(codecs.BOM_UTF8)
            return
        decoder = codecs.getincrementaldecoder(self.encoding)()
        try:
            for block in blocks:
                yield decoder.decode(block).encode()
            decoder.decode(b"", final=is_whole)
        except UnicodeError as error:
            raise Unreadable(f"is not valid {self.encoding} ({error}). Export it again as UTF-8.") from None

    def _clean(self, block: bytes) -> bytes:
        if b"\x00" in block:
            if block.count(b"\x00") > len(block) // 200 + 8:
                raise Unreadable("is neither text nor a workbook, Parquet file or archive. Export it as CSV.")
            block = block.replace(b"\x00", "\ufffd".encode())
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n")
            if b"\r" in block:
                block = block.replace(b"\r", b"\n" if _returns_end_lines(block) else b" ")
        if block.isascii():
            return block
        # Files joined end to end carry a byte-order mark at each seam.
        return self.as_utf8(block.replace(codecs.BOM_UTF8, b""))

    def as_utf8(self, block: bytes) -> bytes:
        """Line by line, since a log that several programs appended to can mix encodings."""
        try:
            block.decode()
        except UnicodeDecodeError as error:
            if error.reason == "unexpected end of data" and error.start >= len(block) - 3:
                return block[: error.start]
        else:
            return block
        lines = block.split(b"\n")
        legacy = []
        for index, line in enumerate(lines):
            if not line.isascii() and not _is_utf8(line):
                if (mended := _mend_stray_bytes(line)) is None:
                    legacy.append(index)
                else:
                    lines[index] = mended
        if not legacy:
            return b"\n".join(lines)
        if self.guessed_code_page is None:
            sample = b"\n".join(lines[index] for index in legacy[:500])
            self.guessed_code_page = _guess_code_page(sample)
            self._rival, self._guessed_lines = _rival_reading(sample, self.guessed_code_page), len(legacy)
        # In a mostly legacy file, a line that happens to be valid UTF-8 is chance.
        if len(legacy) > 0.9 * sum(not line.isascii() for line in lines):
            return block.decode(self.guessed_code_page, errors="replace").encode()
        for index in legacy:
            lines[index] = lines[index].decode(self.guessed_code_page, errors="replace").encode()
        return b"\n".join(lines)


def split_lines(block: bytes) -> pl.Series:
    # The leading line feed stops polars from taking the first bytes for a compressed stream's signature.
    return pl.read_lines(b"\n" + block).to_series().slice(1)


def _returns_end_lines(block: bytes) -> bool:
    """Lone carriage returns are within cells if they are few, or if the lines are more alike without them."""
    if block.count(b"\n") * 2 > block.count(b"\r") + 1:
        return False

    def likeness(lines: list[bytes]) -> float:
        bare = [re.sub(rb'"[^"]*"', b"", line) for line in lines if line]
        shapes = Counter((sign, line.count(sign)) for line in bare for sign in b",;\t|" if sign in line)
        return max(shapes.values(), default=0) / max(len(bare), 1)

    whole = block[: 1 << 16].split(b"\n")[:-1]
    return len(whole) < 2 or likeness(whole) <= likeness(b"\r".join(whole).split(b"\r"))


def _is_utf8(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeDecodeError:
        return False
    return True


def _mend_stray_bytes(line: bytes) -> bytes | None:
    """A line of Latin text that is UTF-8 but for a byte or two pasted in from Windows."""
    text = line.decode(errors="surrogateescape")
    if len(re.findall("[\u00c0-\u017f]", text)) <= len(_STRAY_BYTE.findall(text)):
        return None
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text).encode()


def _marked_encoding(head: bytes) -> str | None:
    return next((name for mark, name in _MARKS if head.startswith(mark)), None)


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every other byte."""
    even, odd = head[0:400:2], head[1:400:2]
    if odd.count(0) > 0.6 * len(odd) and even.count(0) < 0.1 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.6 * len(even) and odd.count(0) < 0.1 * len(odd):
        return "utf-16-be"
    return None


def _guess_code_page(sample: bytes) -> str:
    high = sum(byte > 127 for byte in sample)
    in_runs = sum(len(run) for run in re.findall(rb"[\x80-\xff]{3,}", sample))
    if in_runs > high / 2:  # whole words of high bytes: not a Latin alphabet
        # The detector needs more text than a few names to tell Cyrillic from a two-byte script.
        cyrillic = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1251", errors="replace"))
        if all(re.fullmatch("[А-ЯЁ]?[а-яё]*|[А-ЯЁ]+", word) for word in cyrillic):
            return "cp1251"
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\x7b\x80-\xff ]*", sample)))
        pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "koi8_r", "cp866"]
        if best := from_bytes(words, cp_isolation=pages).best():
            return best.encoding
    return max(_LATIN_PAGES, key=lambda page: _fit(sample, page))


def _fit(sample: bytes, page: str) -> int:
    text = sample.decode(page, errors="replace")
    return sum(text.count(sign) for sign in _LATIN_PAGES[page]) - len(_PUNCTUATION_IN_WORD.findall(text))


def _rival_reading(sample: bytes, chosen: str) -> str:
    """A word as another code page has it, if that one fits about as well."""
    pages = [page for page in _LATIN_PAGES if page != chosen] if chosen in _LATIN_PAGES else []
    for page in (page for page in pages if _fit(sample, page) >= _RIVAL_FIT * _fit(sample, chosen)):
        for word in re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}", sample):
            if (ours := word.decode(chosen, "replace")) != (theirs := word.decode(page, "replace")):
                return f': {page} fits too, in which "{ours}" is "{theirs}"'
    return ""


def _check_line_lengths(block: bytes) -> bytes:
    position = 0
    while len(block) - position > _limits.LINE_BYTES:
        position = block.rfind(b"\n", position, position + _limits.LINE_BYTES + 1) + 1
        if not position:
            limit = _limits.describe_size(_limits.LINE_BYTES)
            raise Unreadable(f"has a line longer than {limit}, which is the limit. Check that it is a table.")
    return block
