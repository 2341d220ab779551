"""Which requests go through a proxy: those to a service do, and those to our own servers never."""

import json
import os
import sys
from typing import Any
from urllib.parse import urlsplit

_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_CHANGES = "STORMLINE_PROXY_CHANGES"  # in the environment, as child processes inherit the changes themselves


def keep_loopback_direct() -> None:
    """Prefect's clients would ask a proxy even for 127.0.0.1, and heed only the environment."""
    if sys.platform == "linux" and not any(name.lower().endswith("_proxy") for name in os.environ):
        return  # before the import, which every command would pay for
    named, own_exceptions = _user_settings()
    system = {} if named else _system_proxies()
    if not (named or system) or own_exceptions == "*":
        return
    # Once no_proxy is set Python no longer asks the system, so its proxies go into the environment too.
    os.environ.update({f"{scheme}_proxy": address for scheme, address in system.items()})
    exceptions = os.environ["no_proxy"] = ",".join(filter(None, [own_exceptions, *_LOOPBACK]))
    os.environ[_CHANGES] = json.dumps({"own": own_exceptions, "set": exceptions, "copied": list(system)})


def proxy_for(url: str) -> str | None:
    """The proxy that the user's own variables name for this address or, if they name none, the system's."""
    named, exceptions = _user_settings()
    parts = urlsplit(url)
    host = parts.netloc.rpartition("@")[2]
    proxies = named or _system_proxies()
    address = proxies.get(parts.scheme) or proxies.get("all")
    if not address or "*" in exceptions.replace(" ", "").split(","):
        return None
    if _urllib().proxy_bypass_environment(host, {"no": exceptions}) or (not named and _system_bypasses(host)):
        return None
    return address if "://" in address else f"http://{address}"


def _user_settings() -> tuple[dict[str, str], str]:
    """The environment's proxies and exceptions, without what `keep_loopback_direct` has added."""
    found, changes = _urllib().getproxies_environment(), json.loads(os.environ.get(_CHANGES, "{}"))
    exceptions = found.get("no", "")
    is_changed = exceptions == changes.get("set")
    schemes = {"http", "https", "all"} - set(changes["copied"] if is_changed else ())
    return {each: found[each] for each in schemes if each in found}, changes["own"] if is_changed else exceptions


def _system_proxies() -> dict[str, str]:
    found = _ask_system("getproxies") or {}
    return {scheme: found[scheme] for scheme in ("http", "https") if scheme in found}


def _system_bypasses(host: str) -> bool:
    return bool(_ask_system("proxy_bypass", host))


def _ask_system(question: str, *arguments: str) -> Any:
    """Windows keeps these settings in its registry, and macOS in its system configuration. Linux has none."""
    for place in ("registry", "macosx_sysconf"):
        if ask := getattr(_urllib(), f"{question}_{place}", None):
            return ask(*arguments)
    return None


def _urllib() -> Any:
    import urllib.request

    return urllib.request
