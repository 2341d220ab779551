"""`stormline notify --test` against a mail server, webhooks and a proxy."""

import io
import json
import logging
import re
import socket
import sys

import pytest
import requests

from stormline.common import keep_loopback_direct
from stormline.notify import send, titled
from tests.projects import command, write_settings
from tests.stand_ins import MailServer, Proxy, Webhook, company_certificate, serving

MARKUP = "<b>A</b> <at>all</at> <!channel> [pay](//here) *x*"


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    return company_certificate(tmp_path_factory.mktemp("certificate"))


@pytest.fixture
def tried(tmp_path, caplog):
    write_settings(tmp_path, '[[notify]]\nurl_variable = "ALERTS"')
    caplog.set_level(logging.DEBUG)

    def tried():
        result = command("notify", "--test", "--project", tmp_path)
        assert "s3cret" not in result.stdout + result.stderr + caplog.text
        assert result.returncode == (1 if result.stderr else 0)
        return result.stdout + result.stderr

    return tried


def mail_address(server, scheme="mailto"):
    return f"{scheme}://robot:s3cret@{server.address}?from=robot@example.com&to=engineer@example.com"


def test_a_webhook_and_each_way_in_which_an_address_fails(tried, hook, monkeypatch):
    assert tried() == "Sent to ALERTS: a test\n"
    assert "failed_run, held_file" in hook.take()["a test"]
    hook.status = 404
    assert "The service answered 404." in tried()
    for address, words in {
        "": "ALERTS, which should hold the address, is not set",
        "s3cret": "does not hold an address that Apprise knows",
        f"json://{hook.address}/s3cret json://{hook.address}/other": "holds several addresses",
    }.items():
        monkeypatch.setenv("ALERTS", address)
        assert words in tried()


def test_mail_arrives_as_text_and_a_wrong_password_is_named(tried, monkeypatch):
    with serving(MailServer()) as server:
        monkeypatch.setenv("ALERTS", mail_address(server))
        send("ALERTS", titled("Énergie\nBcc: x", "a test", [MARKUP]))
        (mail,) = server.messages
        assert (mail["Subject"], mail["To"]) == ("Stormline, Énergie Bcc: x: a test", "engineer@example.com")
        assert (mail.get_content_type(), mail.get_content().strip()) == ("text/plain", MARKUP)
        server.refuses_login = True
        assert "refused the name or password (535)" in tried()


@pytest.mark.skipif(sys.platform != "linux", reason="only on Linux can a test add to the system's certificates")
def test_a_companys_certificate_is_named_until_the_system_trusts_it(tried, certificate, monkeypatch):
    with serving(Webhook(), certificate) as hook, serving(MailServer(certificate)) as mail:
        for address in (f"jsons://{hook.address}/s3cret", mail_address(mail, "mailtos")):
            with monkeypatch.context() as patch:
                patch.setenv("ALERTS", address)
                assert "Its certificate is not trusted" in tried()
                patch.setenv("SSL_CERT_FILE", str(certificate))  # where OpenSSL has the system's store
                assert tried() == "Sent to ALERTS: a test\n"
        assert (len(hook.documents), len(mail.messages)) == (1, 1)


def test_markup_is_not_run_in_teams_or_slack(monkeypatch):
    """Slack's host is fixed, so the requests are caught before they reach a socket."""
    documents = []

    def accept(_adapter, request, **_options):
        documents.append(json.loads(request.body))
        reply = requests.Response()
        reply.status_code, reply.raw, reply.request = 200, io.BytesIO(b"ok"), request
        return reply

    monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", accept)
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: pytest.fail("a request was not caught"))
    for address in ("workflows://127.0.0.1/workflow/signature", "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"):
        monkeypatch.setenv("ALERTS", address)
        send("ALERTS", titled(MARKUP, "a test", [MARKUP]))
    teams, slack = documents
    card = teams["attachments"][0]["content"]
    title, body = (block["text"] for block in card["body"])
    assert not re.search(r"[<\[*]", title + re.sub(r"\\.", "", body))
    assert re.sub(r"\\(.)", r"\1", body) == MARKUP
    assert "entities" not in card["msteams"]
    assert ("<" in json.dumps(slack), slack["mrkdwn"]) == (False, False)


def test_a_service_is_reached_through_the_proxy_and_this_machine_directly(tried, hook, monkeypatch):
    with serving(Proxy()) as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy.address)
        keep_loopback_direct()
        assert (tried(), proxy.requests) == ("Sent to ALERTS: a test\n", [])
        monkeypatch.setenv("ALERTS", f"json://127.0.0.2:{hook.server_port}/s3cret")  # which only the proxy can find
        assert (tried(), len(proxy.requests), len(hook.documents)) == ("Sent to ALERTS: a test\n", 1, 2)
        proxy.refusal = 407
        assert "The proxy wants a name and password" in tried()


@pytest.mark.parametrize(
    "settings",
    ['[[notify]]\nurl_variable = "json://s3cret"', '[[notify]]\nurl = "json://s3cret"', 'notify = ["json://s3cret"]'],
)
def test_an_address_in_the_settings_is_refused_and_not_repeated(tmp_path, settings):
    (tmp_path / "stormline.toml").write_text(f'{settings}\n[utility]\nname = "A"\ntimezone = "UTC"', encoding="utf-8")
    result = command("run", "--direct", "--project", tmp_path)
    assert (result.returncode, "url_variable" in result.stderr) == (1, True)
    assert "s3cret" not in result.stderr + (tmp_path / ".stormline/attempt.json").read_text(encoding="utf-8")
