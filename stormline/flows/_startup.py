"""Waits for Prefect's server, and uses the wait."""

import logging
import os
import threading
from contextlib import suppress
from contextvars import copy_context
from importlib import import_module

from stormline._errors import StormlineError

_LIBRARIES = (
    "stormline.flows._flows",
    "stormline.flows._pipeline",
    "stormline.reports._annual",
    "statsmodels.genmod.generalized_linear_model",
)


def start_quietly() -> None:
    """A temporary server takes seconds to answer, which is time enough to load the run's own libraries."""
    os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")
    import_module("prefect.main")
    from prefect.logging.handlers import PrefectConsoleHandler
    from prefect.settings import get_current_settings

    for logger in (logging.getLogger(), *logging.getLogger().manager.loggerDict.values()):
        for handler in getattr(logger, "handlers", ()):
            if isinstance(handler, PrefectConsoleHandler):
                handler.setLevel(logging.CRITICAL + 1)
    if get_current_settings().api.url:
        require_server()
        return
    import_module("prefect.server.api.server")  # now, as two threads must not both be importing Prefect
    faults: list[Exception] = []

    def wait_for_server() -> None:
        try:
            require_server()
        except Exception as error:
            faults.append(error)

    waiting = threading.Thread(target=copy_context().run, args=(wait_for_server,), daemon=True)
    waiting.start()
    with suppress(Exception):  # a fault shows again in the step that needs the library
        for name in _LIBRARIES:
            import_module(name)
        import_module("stormline.transforms._expectations").prepare_suites()
    waiting.join()
    if faults:
        raise faults[0]


def require_server() -> None:
    from prefect import get_client
    from prefect.settings import get_current_settings

    url = get_current_settings().api.url
    try:
        with get_client(sync_client=True) as client:
            problem = client.api_healthcheck()
    except Exception as error:
        problem = error
    if problem and url:
        raise StormlineError(
            f"The Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL to run without one."
        )
    if problem:
        raise StormlineError(
            f"Prefect could not start its temporary server: {problem} Check that PREFECT_HOME, by default "
            "~/.prefect, can be written."
        )
