import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def _shared_folder(name):
    folder = SHARED / name
    if not folder.is_dir():
        reason = f"needs ../shared/{name}, which belongs to others and is not in this repository"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def real():
    """Real logs and station files, read in place."""
    return _shared_folder("real")


@pytest.fixture(scope="session")
def published():
    """Published test systems that may not be copied, read in place."""
    return _shared_folder("published")
