import re
import subprocess
import sys
from contextlib import ExitStack

import pytest


@pytest.fixture(scope="module")
def explore():
    """Starts the command on a project, and gives its address."""

    def start(folder):
        command = [sys.executable, "-m", "stormline", "explore", "--project", folder, "--port", "0"]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(process.terminate)
        return re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]

    with ExitStack() as stack:
        yield start
