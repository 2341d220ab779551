"""The Prefect flows. They are imported on first use, because Prefect takes seconds to load."""

import os
from typing import TYPE_CHECKING, Any

# Prefect reads these when it is imported, and a temporary server inherits them.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")
# One transaction for each change of a task's state would double the work of a server that shares the run's cores.
os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "100")

from stormline.flows._deployment import deployment_values

if TYPE_CHECKING:
    from stormline.flows._flows import annual_report, nightly

__all__ = ["annual_report", "deployment_values", "nightly"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from stormline.flows import _flows

    return getattr(_flows, name)
