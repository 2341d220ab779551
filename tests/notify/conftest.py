import pytest

from tests.stand_ins import Webhook, serving, without_proxies


@pytest.fixture(autouse=True)
def hook(monkeypatch):
    """The webhook whose address is in ALERTS."""
    without_proxies(monkeypatch)
    with serving(Webhook()) as server:
        monkeypatch.setenv("ALERTS", f"json://robot:s3cret-word@{server.address}/s3cret-path")
        yield server
