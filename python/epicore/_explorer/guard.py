"""Who may reach the explorer. It has no login, so other sites in the browser must be kept out."""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_Address = ipaddress.IPv4Address | ipaddress.IPv6Address


def _address(name: str) -> _Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _name_in(header: str) -> str:
    """Without the port, which a tunnel may have changed. Empty if the header is no host."""
    try:
        parts = urlsplit(f"//{header}")
        is_plain = parts.netloc == header and parts.username is None and parts.port != 0
    except ValueError:
        return ""
    return (parts.hostname or "") if is_plain else ""


class Guard:
    """Lets through only requests that read, to this server's own name, from its own page."""

    def __init__(self, app: ASGIApp, host: str) -> None:
        self._app, self._own = app, _address(host)
        self._is_local = host.lower() == "localhost" or bool(self._own and self._own.is_loopback)
        machine = socket.gethostname().lower()
        shared = (machine, machine.partition(".")[0], f"{machine.partition('.')[0]}.local")
        self._names = {"localhost", host.lower(), *(() if self._is_local else shared)} - {""}

    def _is_own(self, name: str) -> bool:
        """Another site can point a name of its own at this machine, but not an address."""
        if address := _address(name):
            return address.is_loopback or not self._is_local
        return name in self._names

    def _objection(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        host = ",".join(headers.getlist("host")).lower()
        if not self._is_own(_name_in(host)):
            return 403, "Not this explorer's name. Use its address, or start it with --host NAME."
        own = f"http://{host}", f"https://{host}"
        if any(origin.lower() not in own for origin in headers.getlist("origin")):
            return 403, "The explorer answers only its own page."
        if scope.get("method", "GET") not in ("GET", "HEAD"):
            return 405, "The explorer takes no uploads."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        objection = None if scope["type"] == "lifespan" else self._objection(scope)
        if objection is None:
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose(1008)(scope, receive, send)
        else:
            await PlainTextResponse(objection[1], objection[0])(scope, receive, send)
