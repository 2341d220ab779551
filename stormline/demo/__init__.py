"""The simulated utility."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.demo._generator import write_demo
    from stormline.demo._outlook import write_outlook
else:
    __getattr__ = load_on_use(__name__)
