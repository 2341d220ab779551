"""Looks at files that no settings describe, for `init` and `inspect`."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.intake.survey._configuration import GUESS, render_configuration
    from stormline.intake.survey._folder import survey_folder
    from stormline.intake.survey._inspection import Inspection, inspect_file
else:
    __getattr__ = lazy_getattr(__name__)
