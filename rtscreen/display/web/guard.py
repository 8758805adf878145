"""Check the host, origin and token of every request and WebSocket, and add security headers to answers."""

import re
from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rtscreen.display.web.address import Address

_HOST = re.compile(r"(?:\[(?P<ip6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
NEEDS_TOKEN = "Open the whole address that rtscreen printed, with its token."
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "cache-control": "no-store",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "strict-origin",  # never the query, which may hold the token
    "x-content-type-options": "nosniff",
}


class Guard:
    """ASGI middleware that refuses foreign requests. The token comes once in the address, then in a cookie.

    It sets ``scope["trusted"]`` to whether the request has the token.
    """

    def __init__(self, app: ASGIApp, address: Address) -> None:
        self._app, self._address, self._cookie = app, address, f"rtscreen-{address.port}"
        self._launch_key: str | None = address.launch_key

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        refusal = self._refusal(request)
        scope["trusted"] = not refusal and self._has_token(request)
        if self._address.beyond_this_computer and not scope["trusted"]:
            refusal = refusal or NEEDS_TOKEN

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if scope["trusted"] and "token" in request.query_params:
                    cookie = f"{self._cookie}={self._address.token}; HttpOnly; SameSite=Strict; Path=/"
                    headers.append("set-cookie", cookie)
            await send(message)

        if not refusal:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(refusal, 403)(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection) -> str:
        headers = request.headers
        host = _HOST.fullmatch(headers.get("host", "").lower())
        if not host or not self._address.answers_to(host["ip6"] or host["name"]):
            return "rtscreen does not answer to that name. Use the address that it printed."
        own_origin = f"http://{host[0]}"
        # Another website may link to the page, but not fetch from it. An image or script sends no Origin.
        foreign = (
            headers.get("sec-fetch-site") in ("cross-site", "same-site") and request.scope["path"] != "/"
        )
        if foreign or headers.get("origin", own_origin).lower() != own_origin:
            return "rtscreen answers only its own page."
        return ""

    def _has_token(self, request: HTTPConnection) -> bool:
        in_address, in_cookie = request.query_params.get("token", ""), request.cookies.get(self._cookie, "")
        if self._launch_key and _same(in_address, self._launch_key):
            self._launch_key = None
            return True
        return _same(in_address, self._address.token) or _same(in_cookie, self._address.token)


def _same(offered: str, secret: str) -> bool:
    return compare_digest(offered.encode(errors="replace"), secret.encode())
