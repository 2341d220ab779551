import threading

import pytest

from stormline.fetch import _client, _database
from tests.fetch.services import Services


@pytest.fixture
def services(monkeypatch):
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.setenv(name, "127.0.0.1")
    with Services() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that would have been slept, on a clock that only sleeping moves."""
    slept = []
    monkeypatch.setattr(_client, "sleep", slept.append)
    monkeypatch.setattr(_client, "monotonic", lambda: sum(slept))
    monkeypatch.setattr(_database, "sleep", slept.append)
    return slept
