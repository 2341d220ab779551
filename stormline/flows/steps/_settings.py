"""The step that records the settings, so that a report states those that its figures were computed with."""

from stormline.config import ProjectSettings
from stormline.flows.actions import settings_table
from stormline.flows.runner import Step

STEP = Step(
    "settings",
    lambda context: context.warehouse.replace("settings", settings_table(context.project)),
    reads=(lambda context: settings_table(context.project),),  # which also knows a default from the same value set
    settings=tuple(ProjectSettings.model_fields),
    writes=("settings",),
    is_essential=True,
)
