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

from rtscreen.app.saved_equipment import SavedEquipment, save_equipment
from rtscreen.core.documents import validate
from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.display import choices, library, uploads
from rtscreen.display.clinic import Clinic, ClinicCommand
from rtscreen.display.records import past_record, past_sessions
from rtscreen.display.review import ReviewRequest, review
from rtscreen.display.station import Command, Station
from rtscreen.display.watch.feed import Feed
from rtscreen.display.watch.hub import Hub, Viewer, quick_json
from rtscreen.display.web.guard import NEEDS_TOKEN
from rtscreen.display.web.page import page_files

_REPORT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'self'; sandbox allow-same-origin allow-modals"
)
_MOST_COMMAND_BYTES = 1 << 16


class _NoToken(InputError):
    pass


def _need_token(request: Request) -> None:
    if not request.scope["trusted"]:
        raise _NoToken(f"Participants' records need the token. {NEEDS_TOKEN}")


def _json(content: Any, status: int = 200) -> Response:
    return Response(quick_json(content), status, media_type="application/json")


async def _body(request: Request) -> Any:
    body = b""
    async for piece in request.stream():
        if len(body := body + piece) > _MOST_COMMAND_BYTES:
            raise InputError("The request is too long. Shorten what you typed.")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise InputError("The request is not JSON. Reload the page.") from None


def _as_json(handle: Callable[[Request], Awaitable[Any]], folder: Path) -> Callable[..., Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        try:
            answer = await handle(request)
            return answer if isinstance(answer, Response) else _json(answer)
        except (RtscreenError, OSError, ClientDisconnect) as error:
            message = library.without_folders(str(error), folder)
            status = 403 if isinstance(error, _NoToken) else 400 if isinstance(error, InputError) else 500
            return _json({"error": message, "field": getattr(error, "field", None)}, status)

    return endpoint


class _Routes:
    def __init__(self, station: Station, hub: Hub, feed: Feed) -> None:
        self._station, self._hub, self._feed = station, hub, feed
        self._clinic = Clinic(station)
        self._page_files = page_files()

    async def page(self, request: Request) -> Response:
        if file := self._page_files.get(request.path_params.get("name", "index.html")):
            return Response(file[0], media_type=file[1])
        return PlainTextResponse("There is no such file.", 404)

    async def listing(self, request: Request) -> Any:
        station, name = self._station, request.path_params["name"]
        lists: dict[str, Callable[[], Any]] = {
            "choices": lambda: choices.choices(station.folder, request.scope["trusted"]),
            "streams": choices.streams,
            "equipment": choices.equipment,
            "access": lambda: {"trusted": request.scope["trusted"]},
        }
        if name not in lists:
            _need_token(request)
        lists["opened"] = lambda: station.opened_name
        lists["sessions"] = lambda: past_sessions(station.folder)
        lists["session"] = lambda: past_record(
            library.session(request.query_params.get("name", ""), *station.folders)
        )
        return await run_in_threadpool(library.pick(lists, name, "list"))

    async def command(self, request: Request) -> Any:
        command = validate(Command, await _body(request), "The request")
        if command.needs_token:
            _need_token(request)
        answer = await run_in_threadpool(self._station.run_command, command)
        self._feed.send_now()
        return answer

    async def equipment(self, request: Request) -> Any:
        """Save or delete the equipment of a name, and return all that is saved."""
        _need_token(request)
        saved = (
            validate(SavedEquipment, await _body(request), "The request") if request.method == "PUT" else None
        )
        await run_in_threadpool(save_equipment, request.query_params.get("name", ""), saved)
        return choices.equipment()

    async def review(self, request: Request) -> Any:
        _need_token(request)
        asked = validate(ReviewRequest, await _body(request), "The request")
        answer = await run_in_threadpool(review, self._station, asked)
        return (
            Response(answer, media_type="application/octet-stream") if isinstance(answer, bytes) else answer
        )

    async def clinic_page(self, request: Request) -> Any:
        _need_token(request)
        return await run_in_threadpool(
            self._clinic.look_up, request.path_params["name"], request.query_params.get("name", "")
        )

    async def clinic_command(self, request: Request) -> Any:
        _need_token(request)
        return await run_in_threadpool(
            self._clinic.run_command, validate(ClinicCommand, await _body(request), "The request")
        )

    async def table(self, request: Request) -> Response:
        _need_token(request)
        text = await run_in_threadpool(self._clinic.table)
        headers = {"content-disposition": 'attachment; filename="participants.csv"'}
        # Excel needs the byte-order mark.
        return Response(text.encode("utf-8-sig", "replace"), media_type="text/csv", headers=headers)

    async def upload(self, request: Request) -> Any:
        _need_token(request)
        kind = request.path_params["kind"]
        name, batch = (request.query_params.get(key, "") for key in ("name", "batch"))
        return {"name": await uploads.store(kind, name, request.stream(), self._station.folder, batch)}

    def session_file(self, request: Request) -> Response:
        """Serve a session's report or recording, and nothing else that may lie in the folder."""
        name = request.path_params["name"]
        session = name.removesuffix(".report.html").removesuffix(".xdf")
        if not (request.scope["trusted"] or self._station.is_open_to_all(session)):
            return PlainTextResponse(NEEDS_TOKEN, 403)
        with suppress(InputError):
            files = library.session(session, *self._station.folders)
            if name == files.report.name and library.is_inside(files.report, files.report.parent):
                headers = {"content-security-policy": _REPORT_POLICY}
                return FileResponse(files.report, media_type="text/html", headers=headers)
            if name == files.recording.name and library.is_inside(files.recording, files.recording.parent):
                return FileResponse(files.recording, media_type="application/octet-stream", filename=name)
        return PlainTextResponse("There is no such file in the sessions folder.", 404)

    async def watch(self, socket: WebSocket) -> None:
        await socket.accept()
        loop, woken = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(woken.set)

        viewer = Viewer(wake, socket.scope["trusted"])
        self._hub.join(viewer)
        sender = asyncio.create_task(self._send_news(socket, viewer, woken))
        try:
            while (message := await socket.receive())["type"] == "websocket.receive":
                visibility, says, family = (message.get("text") or "").partition(" shows ")
                viewer.shows = family if says else None
                self._hub.answered(viewer, looking=visibility == "visible")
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
            Route("/page/{name:path}", routes.page),
            Route("/lists/{name}", _as_json(routes.listing, station.folder)),
            Route("/command", _as_json(routes.command, station.folder), methods=["POST"]),
            Route("/equipment", _as_json(routes.equipment, station.folder), methods=["PUT", "DELETE"]),
            Route("/review", _as_json(routes.review, station.folder), methods=["POST"]),
            Route("/uploads/{kind}", _as_json(routes.upload, station.folder), methods=["PUT"]),
            Route("/clinic/participants.csv", _as_json(routes.table, station.folder)),
            Route("/clinic/{name}", _as_json(routes.clinic_page, station.folder)),
            Route("/clinic", _as_json(routes.clinic_command, station.folder), methods=["POST"]),
            Route("/files/{name}", routes.session_file),
            WebSocketRoute("/watch", routes.watch),
        ]
    )
