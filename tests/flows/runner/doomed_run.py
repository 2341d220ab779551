"""Runs the pipeline in a process of its own, and kills it or fills its disk on the way.

Usage: python -m tests.flows.runner.doomed_run FOLDER (count | kill POINT DELAY_SECONDS | limit BYTES)
"""

import os
import resource
import signal
import sys
import threading
from pathlib import Path

from stormline import StormlineError
from tests.projects import run_core

WATCHED = ("_database.py", "_publishing.py", "_schema.py", "_files.py", "_attempts.py")


def main(folder, mode, *arguments):
    points = []

    def die():
        os.kill(os.getpid(), signal.SIGKILL)

    def on_line(frame, event, _):
        points.append(Path(frame.f_code.co_filename).name)
        if mode == "kill" and len(points) == int(arguments[0]):
            delay_seconds = float(arguments[1])  # a delay lands the kill inside DuckDB or a copy
            threading.Timer(delay_seconds, die).start() if delay_seconds else die()
        return on_line

    if mode == "limit":
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(arguments[0]),) * 2)
    else:
        sys.settrace(lambda frame, *_: on_line if frame.f_code.co_filename.endswith(WATCHED) else None)
    try:
        run_core(Path(folder))
    except StormlineError as error:
        sys.exit(str(error))
    sys.settrace(None)
    print("\n".join(points))


if __name__ == "__main__":
    main(*sys.argv[1:])
