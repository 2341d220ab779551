"""The simulated utility."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.demo._generator import write_demo
    from stormline.demo._outlook import write_outlook
else:
    __getattr__ = lazy_getattr(__name__)
