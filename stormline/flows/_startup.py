"""What a run does while Prefect's server starts."""

import logging
import os
from contextlib import suppress
from importlib import import_module

from stormline.expectations import load_library
from stormline.flows.runner import RUN_MODULES


def quieten_prefect() -> None:
    os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")
    import_module("prefect.main")
    from prefect.logging.handlers import PrefectConsoleHandler

    for logger in (logging.getLogger(), *logging.getLogger().manager.loggerDict.values()):
        for handler in getattr(logger, "handlers", ()):
            if isinstance(handler, PrefectConsoleHandler):
                handler.setLevel(logging.CRITICAL + 1)


def load_libraries() -> None:
    with suppress(Exception):  # a fault shows again in the step that needs the library
        for name in ("stormline.flows._flows", *RUN_MODULES):
            import_module(name)
        load_library()
