"""Who is answered.

Any web page can make its reader's browser call a server that only the reader can reach. It does
so openly, and then the request names the page in `Origin`, or by pointing its own name at the
server's address, and then that name is in `Host`.
"""

import ipaddress
import re
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

from converters.errors import InputError

_ANY = "*"
# Nobody outside a network can own a name that has no dot, or one of these ends.
_PRIVATE_NAME = re.compile(r"[^.]+|.+\.(local|internal|home\.arpa)")
_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*://[^/?#*\s]+)/?")
_USUAL_PORT = re.compile(r"(http://.*):80|(https://.*):443")


class Access:
    """`address` is the one that the server listens on, and `hosts` are further names of it."""

    def __init__(self, address: str, hosts: Iterable[str], origins: Iterable[str]) -> None:
        self._on_loopback = ipaddress.ip_address(address).is_loopback
        self._hosts = set(map(_given_host, hosts))
        self._machine = socket.gethostname().lower()
        self.origins = list(map(_given_origin, origins))

    @property
    def is_private(self) -> bool:
        """Tells whether only this machine's user is answered. Another name means a proxy."""
        is_local = self._on_loopback and self._hosts <= {"localhost"}
        return is_local and _ANY not in self.origins

    def refusal(self, host: str | None, origin: str | None) -> str | None:
        """Why a request with these headers is not answered, or None if it is."""
        is_ours = host is None or self._is_ours(_name(host))
        # On a network, programs may use any name. A browser sends `Origin` with all that it posts.
        if not is_ours and (self._on_loopback or origin is not None):
            return f"this server is not called {host}; to allow it, start it with --allow-host"
        if origin is None or {_ANY, origin} & {*self.origins}:
            return None
        page = origin.partition("://")[2].lower()
        # Our own page. A proxy may have changed `Host`, and then the page has a name that we know.
        if (host and page == host.lower()) or _name(page) in self._hosts - {_ANY}:
            return None
        return f"pages of {origin} may not call this server; start it with --allow-origin"

    def _is_ours(self, name: str) -> bool:
        if {_ANY, name} & self._hosts or name.rpartition(".")[2] == "localhost":
            return True
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            is_private = name == self._machine or bool(_PRIVATE_NAME.fullmatch(name))
            return is_private and not self._on_loopback
        return address.is_loopback or address.is_unspecified or not self._on_loopback


def _name(host: str) -> str:
    """In lower case, without a port or brackets. It is empty if `host` is malformed."""
    try:
        parts = urlsplit(f"//{host}")
    except ValueError:
        return ""
    return (parts.hostname or "").rstrip(".") if parts.netloc == host and "@" not in host else ""


def _given_host(host: str) -> str:
    if not (name := _name(host)) or (_ANY in name and name != _ANY) or not name.isascii():
        raise InputError(f"--allow-host {host}: not a host name; write it as mt.example.org, or *")
    return name


def _given_origin(origin: str) -> str:
    """As a browser spells it."""
    if origin == _ANY:
        return origin
    if not (found := _ORIGIN.fullmatch(origin.lower())):
        cure = "write it as https://app.example.org, or *"
        raise InputError(f"--allow-origin {origin}: not an origin; {cure}")
    usual = _USUAL_PORT.fullmatch(found[1])
    return usual[1] or usual[2] if usual else found[1]
