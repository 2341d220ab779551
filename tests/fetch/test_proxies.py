"""Fetching behind a company's proxy, with its own root certificate."""

import os
import urllib.request

import httpx
import pytest
from websockets.proxy import get_proxy
from websockets.uri import parse_uri

from stormline.common import keep_loopback_direct, proxy_for
from stormline.config import load_project
from stormline.fetch import fetch_all
from tests.fetch.services import Services
from tests.projects import write_settings
from tests.stand_ins import Proxy, company_certificate, serving, without_proxies

STATION = '[[fetch.weather]]\nservice = "iem"\nstation = "AAA"\nfirst_year = 2024\n'


@pytest.fixture
def proxy(monkeypatch):
    without_proxies(monkeypatch)
    with serving(Proxy()) as server:
        yield server


def fetch(folder, services):
    return fetch_all(load_project(write_settings(folder, services.settings() + STATION)), services.now)


def test_the_libraries_that_prefect_calls_with_reach_this_machine_directly(proxy, monkeypatch):
    for name in ("HTTP_PROXY", "HTTPS_PROXY"):
        monkeypatch.setenv(name, proxy.address)
    events = parse_uri("ws://127.0.0.1:4200/api/events/in")
    assert get_proxy(events) == proxy.address
    keep_loopback_direct()
    with serving(Services()) as server:
        assert httpx.get(f"{server.address}/ghcnh/doc/ghcnh-station-list.csv").is_success
    assert (proxy.requests, get_proxy(events)) == ([], None)


@pytest.mark.skipif("STORMLINE_UNDER_WINE" in os.environ, reason="Wine 8 accepts a certificate of an unknown issuer")
def test_a_failed_certificate_is_named_and_not_tried_again(tmp_path, proxy, monkeypatch):
    root = company_certificate(tmp_path)
    monkeypatch.setenv("HTTPS_PROXY", proxy.address)
    keep_loopback_direct()
    with serving(Services(), root) as services:
        services.address = services.address.replace("http:", "https:")
        problem = fetch(tmp_path, services).problems[0]
        assert "The certificate of Iowa Mesonet is not trusted" in problem
        assert proxy.requests == [f"CONNECT 127.0.0.1:{services.server_port}"]
        monkeypatch.setenv("SSL_CERT_FILE", str(root))
        proxy.refusal = 407
        problem = fetch(tmp_path, services).problems[0]
        assert ("Give a name and password in HTTPS_PROXY" in problem, len(proxy.requests)) == (True, 2)
        proxy.refusal = None
        fetched = fetch(tmp_path, services)
        assert (fetched.problems, bool(fetched.files), len(proxy.requests) > 2) == ([], True, True)


def test_the_systems_proxy_and_its_exceptions_outlast_the_bypass_for_prefect(tmp_path, proxy, monkeypatch):
    monkeypatch.setattr(urllib.request, "getproxies_registry", lambda: {"http": proxy.address}, raising=False)
    monkeypatch.setattr(urllib.request, "proxy_bypass_registry", lambda host: host == "intranet", raising=False)
    monkeypatch.setenv("no_proxy", "mirror")  # which alone would hide the system's
    for _ in range(2):  # as in a child process
        keep_loopback_direct()
    assert os.environ["no_proxy"] == "mirror,127.0.0.1,localhost,::1"
    assert urllib.request.getproxies()["http"] == proxy.address
    assert [proxy_for(f"http://{host}/") for host in ("intranet", "mirror", "other")] == [None, None, proxy.address]
    with serving(Services()) as services:
        assert fetch(tmp_path, services).problems == []
        assert len(proxy.requests) == len(services.requests) > 0
