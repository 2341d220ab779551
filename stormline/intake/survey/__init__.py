"""Looks at files that no settings describe, for `init` and `inspect`."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.intake.survey._configuration import GUESS, render_configuration
    from stormline.intake.survey._folder import survey_folder
    from stormline.intake.survey._inspection import Inspection, inspect_file
else:
    __getattr__ = load_on_use(__name__)
