"""Runs another copy of the package: a release, or today's with a change."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.projects import copy_project

ROOT = Path(__file__).parents[2]


def installed_copy(tree):
    copy_project(ROOT / "stormline", tree / "stormline")
    (tree / "tests").mkdir()
    for name in ("__init__.py", "projects.py"):
        shutil.copyfile(ROOT / "tests" / name, tree / "tests" / name)
    return tree


def python(tree, *arguments):
    """Runs with the package in ``tree``."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    result = subprocess.run([sys.executable, *arguments], cwd=tree, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout
