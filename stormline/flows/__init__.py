"""The Prefect flows. They are imported on first use, because Prefect takes seconds to load."""

import os
import sys
from typing import TYPE_CHECKING

from stormline.common import keep_loopback_direct, lazy_getattr

# Prefect reads these when it is imported, and a temporary server inherits them.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "300")
# One transaction for each change of a task's state would double the work of a server that shares the run's cores.
os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "100")
keep_loopback_direct()

if sys.platform == "linux":
    import resource

    # Arrow's own allocator reserves 1 GB of addresses, which a large log needs under `ulimit -v`.
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")

if TYPE_CHECKING:
    from stormline.flows._aftermath import aftermath
    from stormline.flows._deployment import deployment_values
    from stormline.flows._flows import annual_report, nightly
    from stormline.flows._launch import run_nightly, serve_project
else:
    __getattr__ = lazy_getattr(__name__)

__all__ = ["annual_report", "deployment_values", "nightly"]
