"""Sends one message through Apprise. The address is a secret, so nothing that a library says of it is repeated."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module

from stormline.common import StormlineError, proxy_for
from stormline.notify._events import Message

_TIMEOUT_SECONDS = 60
_WEBHOOKS = ("json", "form", "xml")
# By a pattern in Apprise's log. The first that matches is given.
_CAUSES = {
    r"(?i)certificate|SSLCertVerificationError": (
        "Its certificate is not trusted. If a proxy inspects HTTPS, add its root certificate to the system's store."
    ),
    r"Tunnel connection failed: 407|error=407": "The proxy wants a name and password: give them in HTTPS_PROXY.",
    r"ProxyError": "The proxy could not be reached, or refused the request.",
    r"error=(\d{3})\b": "The service answered {}.",
    r"\((53[045]),": "The mail server refused the name or password ({}).",
    r"\(([45]\d\d),": "The mail server refused the message ({}).",
    r"STARTTLS|WRONG_VERSION_NUMBER": "The server does not offer that kind of encryption. Check the port and the mode.",
    r"(?i)refused|10061": "The connection was refused. Check the host and the port.",
    r"(?i)timed? ?out": "The server did not answer in time.",
    r"(?i)resolve|getaddrinfo|Name or service|name resolution": "Its host was not found.",
}


class SendError(StormlineError):
    """Why a message was not sent, in words that hold no part of the address."""


def send(variable: str, message: Message) -> None:
    if not (url := os.environ.get(variable, "").strip()):
        raise SendError(f"{variable}, which should hold the address, is not set.")
    import_module("apprise")  # first, as it sets up its own logger
    with _captured_log() as log:
        try:
            is_sent = _notify(variable, url, message)
        except SendError:
            raise
        except Exception as error:
            raise SendError(f"Apprise failed with {type(error).__name__}.") from None
    if not is_sent:
        for pattern, words in _CAUSES.items():
            if found := re.search(pattern, "\n".join(log)):
                raise SendError(words.format(*found.groups()))
        raise SendError("The service did not take the message. Check the address.")


def _notify(variable: str, url: str, message: Message) -> bool:
    import apprise
    import truststore

    # Without these a message would have its reader load Apprise's own icons from the web.
    asset = apprise.AppriseAsset(
        app_id="Stormline", app_desc="Stormline", app_url="", image_url_mask="", image_url_logo="", async_mode=False
    )
    services = apprise.Apprise(asset=asset)
    if not services.add(url):
        raise SendError(f"{variable} does not hold an address that Apprise knows, such as mailtos://… or jsons://….")
    if len(services) > 1:  # if one of them failed, the others would be sent it again
        raise SendError(f"{variable} holds several addresses. Give each its own variable and [[notify]].")
    with ExitStack() as stack:
        if url.lower().startswith(_WEBHOOKS):  # in other addresses, a token may stand where the host does
            stack.enter_context(_system_exceptions(str(getattr(services[0], "host", None) or "")))
        truststore.inject_into_ssl()
        stack.callback(truststore.extract_from_ssl)
        return bool(services.notify(message.body, message.title, body_format="text", timeout=_TIMEOUT_SECONDS))


@contextmanager
def _system_exceptions(host: str) -> Iterator[None]:
    """Apprise takes its proxy from the environment, which lacks the system's list of hosts to reach directly."""
    earlier = os.environ.get("no_proxy")
    if not (earlier and host) or proxy_for(f"https://{host}") or proxy_for(f"http://{host}"):
        yield
        return
    os.environ["no_proxy"] = f"{earlier},{host}"
    try:
        yield
    finally:
        os.environ["no_proxy"] = earlier


class _Faults(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING or str(record.msg).startswith("Socket Exception"):
            self.lines.append(record.getMessage())


@contextmanager
def _captured_log() -> Iterator[list[str]]:
    """These libraries log addresses, so for now their records reach no other handler."""
    faults = _Faults()
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("apprise", "urllib3")):
            stack.callback(setattr, logger, "propagate", logger.propagate)
            stack.callback(setattr, logger, "handlers", logger.handlers)
            stack.callback(logger.setLevel, logger.level)
            logger.propagate, logger.handlers = False, [faults]
            logger.setLevel(logging.DEBUG)
        yield faults.lines
