"""Chooses where a project's independent work runs: on its cluster, or on this machine's cores."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from stormline.common import Executors, StormlineError, core_count
from stormline.config import Project
from stormline.flows.runner._cluster import ClusterExecutor
from stormline.readers import find_files

# A smaller run is over before a process has paid for its start. A first run has every fit and report to share.
_LARGE_INPUT_BYTES, _LARGE_WAREHOUSE_BYTES = 4 * 2**20, 128 * 2**20
_MAX_PROCESSES = 3
RUN_MODULES = (
    "stormline.flows.steps._order",
    "stormline.reports._period_report",
    "scipy.stats",
    "statsmodels.genmod.generalized_linear_model",
)


@contextmanager
def project_executors(project: Project, *, will_fit: bool = True) -> Iterator[Executors]:
    with ExitStack() as stack:
        executors = Executors()
        if address := project.settings.dask.address:
            cluster = ClusterExecutor(address, stack)
            executors = Executors(cluster, cluster)
        elif will_fit and core_count() > 1 and _is_large(project):
            from stormline.flows.runner._processes import ProcessExecutor

            processes = stack.enter_context(ProcessExecutor(min(core_count() - 1, _MAX_PROCESSES), RUN_MODULES))
            executors = Executors(interpreted=processes, local=processes)
        yield executors


def _is_large(project: Project) -> bool:
    with suppress(OSError, StormlineError):  # the run reports it
        if project.warehouse_path.exists():
            return project.warehouse_path.stat().st_size > _LARGE_WAREHOUSE_BYTES
        return sum(path.stat().st_size for path in bulk_inputs(project)) > _LARGE_INPUT_BYTES
    return False


def bulk_inputs(project: Project) -> list[Path]:
    """The logs and station files."""
    sources = (*project.settings.outages, *project.settings.weather)
    return [path for source in sources for path in find_files(project.folder, source.files)]
