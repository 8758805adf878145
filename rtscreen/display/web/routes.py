"""The server's routes. All but ``/`` are internal to the page, and may change with it."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket, WebSocketDisconnect

from rtscreen.core.documents import to_json, validate
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.display import library, setup, uploads
from rtscreen.display.feed import Feed
from rtscreen.display.hub import Hub, Viewer
from rtscreen.display.records import past_records
from rtscreen.display.station import Command, Station

_PAGE = Path(__file__).parents[1] / "page"
# Not left to the system's table: on Windows it often calls a script plain text, which a browser will not run.
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'self'; sandbox allow-same-origin allow-modals"
)
_MOST_COMMAND_BYTES = 1 << 16


def _json(content: Any, status: int = 200) -> Response:
    return Response(to_json(content), status, media_type="application/json")


def _as_json(handle: Callable[[Request], Awaitable[Any]], folder: Path) -> Callable[..., Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            return _json(await handle(request))
        except (RtscreenError, OSError, ClientDisconnect) as error:
            message = library.without_folders(str(error), folder)
            return _json({"error": message}, 400 if isinstance(error, InputError) else 500)

    return endpoint


class _Routes:
    def __init__(self, station: Station, hub: Hub, feed: Feed) -> None:
        self._station, self._hub, self._feed = station, hub, feed
        self._page_files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}

    async def page(self, request: Request) -> Response:
        if path := self._page_files.get(request.path_params.get("name", "index.html")):
            return Response(path.read_bytes(), media_type=_TYPES[path.suffix])
        return PlainTextResponse("There is no such file.", 404)

    async def listing(self, request: Request) -> Any:
        folder = self._station.folder
        lists: dict[str, Callable[[], Any]] = {
            "choices": lambda: setup.choices(folder),
            "streams": setup.streams,
            "sessions": lambda: past_records(folder),
        }
        return await run_in_threadpool(library.pick(lists, request.path_params["name"], "list"))

    async def command(self, request: Request) -> Any:
        body = b""
        async for piece in request.stream():
            if len(body := body + piece) > _MOST_COMMAND_BYTES:
                raise InputError("The request is too long. Shorten what you typed.")
        try:
            values = json.loads(body)
        except (ValueError, RecursionError):
            raise InputError("The request is not JSON. Reload the page.") from None
        await run_in_threadpool(self._station.run_command, validate(Command, values, "The request"))
        self._feed.send_now()
        return {}

    async def upload(self, request: Request) -> Any:
        kind, name = request.path_params["kind"], request.query_params.get("name", "")
        return {"name": await uploads.store(kind, name, request.stream(), self._station.folder)}

    def session_file(self, request: Request) -> Response:
        """Serve a session's report or recording, and nothing else that may lie in the folder."""
        folder, name = self._station.folder, request.path_params["name"]
        files = library.sessions(folder).get(name.removesuffix(".report.html").removesuffix(".xdf"))
        if files and name == files.report.name and library.is_inside(files.report, folder):
            headers = {"content-security-policy": _REPORT_POLICY}
            return FileResponse(files.report, media_type="text/html", headers=headers)
        if files and name == files.recording.name and library.is_inside(files.recording, folder):
            return FileResponse(files.recording, media_type="application/octet-stream", filename=name)
        return PlainTextResponse("There is no such file in the sessions folder.", 404)

    async def watch(self, socket: WebSocket) -> None:
        await socket.accept()
        loop, woken = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(woken.set)

        viewer = Viewer(wake)
        self._hub.join(viewer)
        sender = asyncio.create_task(self._send_news(socket, viewer, woken))
        try:
            while (message := await socket.receive())["type"] == "websocket.receive":
                self._hub.answered(viewer, looking=message.get("text") == "visible")
                woken.set()  # a viewer that lagged may have news waiting, such as the last state
        finally:
            self._hub.leave(viewer)
            sender.cancel()

    async def _send_news(self, socket: WebSocket, viewer: Viewer, woken: asyncio.Event) -> None:
        with suppress(WebSocketDisconnect, RuntimeError):  # the viewer has gone
            while await woken.wait():
                woken.clear()
                for message in self._hub.news(viewer):
                    await (
                        socket.send_text(message) if isinstance(message, str) else socket.send_bytes(message)
                    )


def application(station: Station, hub: Hub, feed: Feed) -> Starlette:
    routes = _Routes(station, hub, feed)
    return Starlette(
        routes=[
            Route("/", routes.page),
            Route("/page/{name}", routes.page),
            Route("/lists/{name}", _as_json(routes.listing, station.folder)),
            Route("/command", _as_json(routes.command, station.folder), methods=["POST"]),
            Route("/uploads/{kind}", _as_json(routes.upload, station.folder), methods=["PUT"]),
            Route("/files/{name}", routes.session_file),
            WebSocketRoute("/watch", routes.watch),
        ]
    )
