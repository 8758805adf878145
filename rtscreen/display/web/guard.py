"""Check the host, origin and token of every request and WebSocket, and add security headers to answers."""

import re
from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rtscreen.display.web.address import Address

_HOST = re.compile(r"(?:\[(?P<ip6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "cache-control": "no-store",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


class Guard:
    """ASGI middleware that refuses foreign requests. A token comes once in the address, then in a cookie."""

    def __init__(self, app: ASGIApp, address: Address) -> None:
        self._app, self._address, self._cookie = app, address, f"rtscreen-{address.port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        refusal = self._refusal(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if self._address.token and not refusal and "token" in request.query_params:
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
        headers, token = request.headers, self._address.token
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
        offered = request.query_params.get("token") or request.cookies.get(self._cookie, "")
        if token and not compare_digest(offered.encode(errors="replace"), token.encode()):
            return "Open the whole address that rtscreen printed, with its token."
        return ""
