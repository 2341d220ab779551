"""Writes sections as a Word file."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.reports.word._writer import render_word
else:
    __getattr__ = lazy_getattr(__name__)
