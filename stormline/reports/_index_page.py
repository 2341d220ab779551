"""reports/index.html, which lists the pages beside it."""

import html
import re
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from stormline.reports._blocks import Column, Section, Table, note
from stormline.reports._notices import is_own_page
from stormline.reports._page import render_page

INDEX = "index"
_HEAD_BYTES = 2000
_KINDS = {  # in the order in which a path is tried
    "Filings": r"filed/.*",
    "Storms": r"storms/.*",
    "Months and quarters": r"\d{4}-(\d\d|Q\d)(-.*)?",
    "Years": r"\d{4}",
    "Companies and bases": r".+-\d{4}-\d\d",
    "Other pages": r".*",
}
_ORDER = ("Months and quarters", "Years", "Companies and bases", "Filings", "Storms", "Other pages")
_FILES = {".xlsx": "Workbook", ".docx": "Word"}

Listing = list[tuple[str, str, list[str]]]  # each page's path without its suffix, its title, and its other files


def page_listing(folders: Sequence[Path]) -> Listing:
    """Of the reports folder, and of any that is about to be published over it."""
    pages = {}
    for folder, path in ((each, page) for each in folders for page in each.rglob("*.html")):
        stem = path.relative_to(folder).with_suffix("").as_posix()
        try:
            if stem != INDEX and (stem.startswith("filed/") or is_own_page(path)):
                pages[stem] = _title(path)
        except OSError:
            continue
    return [
        (stem, title, [suffix for suffix in _FILES if any((each / f"{stem}{suffix}").is_file() for each in folders)])
        for stem, title in sorted(pages.items(), reverse=True)
    ]


def is_users_index(folder: Path) -> bool:
    """A page of that name that Stormline did not write is left alone."""
    path = folder / f"{INDEX}.html"
    return path.is_file() and not is_own_page(path)


def write_index(utility: str, listing: Listing, folder: Path) -> None:
    rows: dict[str, list[dict[str, str | None]]] = {kind: [] for kind in _ORDER}
    for stem, title, suffixes in listing:
        kind = next(kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, stem, re.S))
        title = title.removeprefix(f"{utility}: ")
        version = re.search(r"-v(\d+)$", stem) if kind == "Filings" else None
        files = {name: name if suffix in suffixes else None for suffix, name in _FILES.items()}
        title = title[:1].upper() + title[1:] + (f", version {version[1]}" if version else "")
        rows[kind].append({"stem": stem, "title": title, **files})
    sections = [_section(kind, pl.DataFrame(own, infer_schema_length=None)) for kind, own in rows.items() if own]
    lead = Section("reports", "Reports", [note("The latest come first." if sections else "There is no report yet.")])
    page = render_page(f"{utility}: reports", "", [lead, *sections], name=INDEX)
    (folder / f"{INDEX}.html").write_text(page, encoding="utf-8")


def _section(kind: str, pages: pl.DataFrame) -> Section:
    def link(label: str, name: str, suffix: str) -> Column:
        return Column(name, label, link=lambda row: row[name] and row["stem"] + suffix)

    columns = [link("Page", "title", ".html")]
    columns += [link("", name, suffix) for suffix, name in _FILES.items() if pages[name].count()]
    return Section(kind.split()[0].lower(), kind, [Table("", "", pages, columns, pages.height)])


def _title(path: Path) -> str:
    with path.open("rb") as file:
        found = re.search(r"<title>(.*?)</title>", file.read(_HEAD_BYTES).decode(errors="ignore"), re.S)
    return html.unescape(found[1]) if found else path.stem
