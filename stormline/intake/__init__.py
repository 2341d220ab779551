"""Finds a project's files, and has each read and validated."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.intake._inputs import (
        Inputs,
        Kinds,
        customers_table,
        find_inputs,
        no_match_message,
        require_inputs,
        sources_of,
    )
    from stormline.intake._take_in import READERS, FileRequest, Intake, needs_pieces, take_in, take_in_pieces
else:
    __getattr__ = load_on_use(__name__)
