"""Requests to one service: at its pace, again where a fault may pass, and with no key in any message."""

import json
import logging
import os
import re
import ssl
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from math import inf
from time import monotonic, sleep
from typing import Any, TypeVar

import certifi
import httpx
import truststore

from stormline.common import StormlineError, proxy_for
from stormline.config import Addresses, FetchSettings
from stormline.readers.tables import quoted

Result = TypeVar("Result")

# By the name of its address: what to call it, and the seconds between requests. Only Iowa and Open-Meteo state a pace.
_SERVICES = {
    "ghcnh": ("NOAA's GHCNh", 0.2),
    "iem": ("Iowa Mesonet", 1.0),
    "eccc": ("Environment Canada", 0.2),
    "nws": ("The Weather Service", 1.0),
    "open_meteo_archive": ("Open-Meteo", 0.1),
    "open_meteo_forecast": ("Open-Meteo", 0.1),
}
_LONGEST_WAIT_SECONDS = 600
_LONGEST_REPLY_SECONDS = 1800
_MAX_BYTES = 1 << 30
# Open-Meteo's free service allows 5,000 calls an hour and 10,000 a day. Some are left for the forecasts.
_FREE_ARCHIVE_CALLS = 4800
_QUOTA_SPENT = r"(?i)(hourly|daily) API request limit"
_DOWN_AFTER = 2  # requests in a row whose every attempt failed


class FetchError(StormlineError):
    """Why something could not be fetched."""


class BadReply(FetchError):
    """A fault that may pass: the service is busy or away, or its reply is not whole."""

    wait_seconds = 0.0


def _hide_key(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"apikey=[^&\s]*", "apikey=***", record.getMessage()), ()
    return True


logging.getLogger("httpx").addFilter(_hide_key)  # it logs each address


class Client:
    def __init__(self, service: str, settings: FetchSettings, http: Callable[[str], httpx.Client]) -> None:
        self.title, self._pace_seconds = _SERVICES[service]
        self._settings, self._http = settings, http
        self._address = getattr(settings.addresses, service).rstrip("/")
        self._key_variable = settings.open_meteo_key_variable if service.startswith("open_meteo") else None
        self._key = os.environ.get(self._key_variable or "", "").strip()
        if self._key_variable and self._address == getattr(Addresses(), service):
            self._address = self._address.replace("://", "://customer-")
        self._free_at, self._failures_in_a_row = 0.0, 0
        self._calls_left = _FREE_ARCHIVE_CALLS if service == "open_meteo_archive" and not self._key_variable else inf

    def get(
        self,
        path: str,
        read: Callable[[httpx.Response], Result],
        parameters: Mapping[str, Any] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        also: tuple[int, ...] = (),
        calls: float = 1,
    ) -> Result:
        """What `read` makes of a reply with status 200, or one of `also`. It raises BadReply to have another."""
        if self._key_variable and not self._key:
            raise FetchError(f"{self._key_variable}, which should hold the key to {self.title}, is not set.")
        if self._failures_in_a_row >= _DOWN_AFTER:
            raise FetchError(f"{self.title} is failing, and was not asked again.")
        if calls > self._calls_left:
            raise FetchError(
                f"{self.title} allows only so many calls an hour and a day. A later run goes on from here."
            )
        parameters = {**(parameters or {}), **({"apikey": self._key} if self._key else {})}
        http = self._http(self._address)
        request = http.build_request("GET", self._address + path, params=parameters or None, headers=headers)
        for attempt in range(self._settings.attempts):
            try:
                result = read(self._checked(self._send(request, calls), also))
            except BadReply as error:
                why, wait = str(error), max(error.wait_seconds, self._settings.retry_seconds * 2**attempt)
                if error.wait_seconds > _LONGEST_WAIT_SECONDS:
                    self._failures_in_a_row = _DOWN_AFTER
                    break
                self._free_at = max(self._free_at, monotonic() + min(wait, _LONGEST_WAIT_SECONDS))
            else:
                self._failures_in_a_row = 0
                return result
        self._failures_in_a_row += 1
        raise FetchError(f"{self.title} {why.rstrip('.')}.")

    def _send(self, request: httpx.Request, calls: float) -> httpx.Response:
        """Follows a redirection only within the service's own host."""
        for _ in range(3):
            sleep(max(self._free_at - monotonic(), 0))
            try:
                reply = self._whole(request)
            except httpx.HTTPError as error:
                if why := self._lasting_fault(error):
                    self._failures_in_a_row = _DOWN_AFTER
                    raise FetchError(why) from None
                raise BadReply(f"gave no whole reply ({type(error).__name__}: {self._hidden(str(error))})") from None
            finally:
                self._calls_left -= calls
                self._free_at = monotonic() + self._pace_seconds * calls
            onward = reply.next_request
            if onward is None or (onward.url.scheme, onward.url.netloc) != (request.url.scheme, request.url.netloc):
                break
            request = onward
        return reply

    def _lasting_fault(self, error: BaseException | None) -> str | None:
        """No second try mends a certificate, or a proxy's refusal."""
        while error is not None:
            if isinstance(error, ssl.SSLCertVerificationError):
                why = str(getattr(error, "verify_message", None) or error).rstrip(". ")
                return (
                    f"The certificate of {self.title} is not trusted ({why}). If a proxy inspects HTTPS, add its root "
                    "certificate to the system's store, or name that file in SSL_CERT_FILE."
                )
            if isinstance(error, httpx.ProxyError) and (status := str(error)[:3]) in ("403", "407"):
                return self._proxy_refusal(int(status))
            error = error.__cause__ or error.__context__
        return None

    def _proxy_refusal(self, status: int) -> str:
        remedy = (
            "Give a name and password in HTTPS_PROXY, as in http://NAME:PASSWORD@HOST:PORT."
            if status == 407
            else f"Have it allow {httpx.URL(self._address).host}."
        )
        return f"The proxy refused the request to {self.title} ({status}). {remedy}"

    def _whole(self, request: httpx.Request) -> httpx.Response:
        deadline, body = monotonic() + _LONGEST_REPLY_SECONDS, bytearray()
        reply = self._http(self._address).send(request, stream=True)
        try:
            for block in reply.iter_bytes():
                body += block
                if len(body) > _MAX_BYTES or monotonic() > deadline:
                    raise FetchError(f"{self.title} sent a reply that does not end.")
        finally:
            reply.close()
        headers = {name: value for name, value in reply.headers.items() if name != "content-encoding"}
        content = bytes(body).replace(self._key.encode(), b"***") if len(self._key) >= 8 else bytes(body)
        whole = httpx.Response(reply.status_code, headers=headers, content=content)
        whole.next_request = reply.next_request
        return whole

    def _checked(self, reply: httpx.Response, also: tuple[int, ...]) -> httpx.Response:
        status = reply.status_code
        if status == 200 or status in also:
            return reply
        if status == 407:
            raise FetchError(self._proxy_refusal(status))
        why = f"answered {status}" + (f", {self._hidden(excerpt(reply))}" if reply.content else "")
        if status not in (408, 429) and status < 500:
            advice = " If it has moved, set its address under [fetch.addresses]." if reply.is_redirect else ""
            raise FetchError(f"{self.title} {why}.{advice}")
        if status == 429 and re.search(_QUOTA_SPENT, why):  # no wait within a run is long enough
            self._calls_left = 0
            raise FetchError(f"{self.title} {why}. A later run goes on from here.")
        error = BadReply(why)
        with suppress(ValueError, TypeError):
            after = reply.headers.get("retry-after", "")
            error.wait_seconds = (
                float(after) if after.isdigit() else (parsedate_to_datetime(after) - datetime.now(UTC)).total_seconds()
            )
        raise error

    def _hidden(self, text: str) -> str:
        text = re.sub(r"apikey=[^&\s]*", "apikey=***", text)
        return text.replace(self._key, "***") if self._key else text


@contextmanager
def clients(settings: FetchSettings) -> Iterator[dict[str, Client]]:
    agent = "Stormline" + (f" ({settings.contact})" if settings.contact else "")
    with ExitStack() as stack:

        @cache
        def through(proxy: str | None) -> httpx.Client:
            """Made on first use, so that a bad proxy or certificate file fails a request and not the run."""
            try:
                return stack.enter_context(
                    httpx.Client(
                        headers={"User-Agent": agent},
                        timeout=settings.timeout_seconds,
                        proxy=proxy,
                        verify=_trusted_certificates(),
                        trust_env=False,
                    )
                )
            except (OSError, ValueError, ImportError, httpx.InvalidURL) as error:  # which may quote a proxy's password
                raise FetchError(f"Check HTTPS_PROXY and SSL_CERT_FILE ({type(error).__name__}).") from None

        http = cache(lambda address: through(proxy_for(address)))
        yield {service: Client(service, settings, http) for service in _SERVICES}


def _trusted_certificates() -> ssl.SSLContext:
    """The system's store, where a company puts its own root. A bare container has none, so a file is added."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(os.environ.get("SSL_CERT_FILE") or certifi.where())
    return context


def excerpt(reply: httpx.Response) -> str:
    text = reply.content[:4000].decode(errors="replace")
    with suppress(ValueError, AttributeError):
        document = json.loads(text)
        text = str(document.get("reason") or document.get("detail") or document.get("description") or text)
    return quoted(" ".join(re.sub(r"<[^>]*>", " ", text).split()), 160)


def json_with(name: str, reply: httpx.Response) -> dict[str, Any]:
    """The reply's document, which is whole and no error if it parses and has this entry."""
    with suppress(ValueError):
        if isinstance(document := reply.json(), dict) and name in document:
            return document
    raise BadReply(f"sent no whole document, but {excerpt(reply)}")


def lines_under(header: str, reply: httpx.Response) -> int:
    """How many lines follow the header, in text that has it and ends at the end of a line."""
    found = re.search(rf"(?im)^(?:\xef\xbb\xbf)?{header}.*\n".encode(), reply.content[:100_000])
    if not found:
        raise BadReply(f"sent no table, but {excerpt(reply)}")
    if not reply.content.endswith(b"\n"):
        raise BadReply("sent a table that is cut off")
    return len(reply.content[found.end() :].strip().splitlines())
