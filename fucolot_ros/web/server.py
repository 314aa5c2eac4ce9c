"""The page's HTTP server, on a thread of its own.

| Address | Token | What |
|---|---|---|
| `/` and its files | none | The page itself, which holds nothing of the flight |
| `/role` | either | Tells the page whether its token is good |
| `/live` | either | A WebSocket: pictures and the situation one way, and the operator's commands the other |
| `/target/ID`, `/result` | the operator's | Downloads |
| `/target` | the operator's | Takes a target file or a photograph |
"""

from __future__ import annotations

import asyncio
import json
import logging
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from tornado import httpserver, netutil, web, websocket

from ..interface.parameters import parse_roi
from .access import Access, Role, WebConfig
from .operator_commands import Commands, reason_for
from .station import Station
from .viewers import MAX_VIEWERS, Audience, Viewer

MAX_UPLOAD_BYTES, MAX_MESSAGE_BYTES = 2_000_000, 4096
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_TRY_LATER = 1013
_WATCH_ONLY = "this link only shows the picture"


class PageServer:
    """Serves a station from now until `close`. A bad setting or a taken port raises a ValueError."""

    def __init__(self, config: WebConfig, station: Station) -> None:
        self.access, self.commands, self.station = Access(config), Commands(station), station
        try:
            self._sockets = netutil.bind_sockets(config.port, self.access.host)
        except OSError as error:
            raise ValueError(f"cannot listen on {config.host} port {config.port}: {error.strerror}") from None
        self.port: int = self._sockets[0].getsockname()[1]
        folder = Path(__file__).with_name("page")
        self.files = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in _TYPES}
        logging.getLogger("tornado.general").setLevel(logging.ERROR)  # It would quote malformed headers.
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(
            target=self._loop.run_until_complete, args=[self._serve()], daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        """Stop listening."""
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join(2.0)
        self.commands.close()

    async def _serve(self) -> None:
        self.audience = Audience(self.station)
        self.sockets: set[_Live] = set()
        routes: Any = [
            ("/live", _Live),
            ("/role", _RoleCheck),
            ("/target", _Upload),
            (r"/target/([0-9]{1,9})", _Download),
            ("/result", _Download),
            ("/(.*)", _PageFile),
        ]
        application = web.Application(
            routes,
            page_server=self,
            log_function=lambda _: None,
            websocket_max_message_size=MAX_MESSAGE_BYTES,
        )
        server = httpserver.HTTPServer(
            application, max_body_size=MAX_UPLOAD_BYTES, body_timeout=120, idle_connection_timeout=60
        )
        server.add_sockets(self._sockets)
        await self._closing.wait()
        server.stop()
        for each in list(self.sockets):
            each.drop()
        await server.close_all_connections()


class _Guarded(web.RequestHandler):
    """Refuses a request from another site, or with a token that is not among `roles`."""

    roles: tuple[Role | None, ...] = (Role.OPERATOR,)

    @property
    def server(self) -> PageServer:
        """The server that it belongs to."""
        return self.settings["page_server"]

    def set_default_headers(self) -> None:
        """Keep the page out of caches and of other sites' frames."""
        self.set_header("Cache-Control", "no-store")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("X-Frame-Options", "DENY")
        self.set_header("Cross-Origin-Resource-Policy", "same-origin")
        self.set_header("Content-Type", "text/plain; charset=utf-8")

    def prepare(self) -> None:
        """Check the request before any of its body is read."""
        headers, access = self.request.headers, self.server.access
        connection: Any = self.request.connection
        local_address = (
            "localhost" if connection.stream.closed() else connection.stream.socket.getsockname()[0]
        )
        if not access.is_own(headers.get("Host", ""), headers.get("Origin"), local_address):
            self.refuse(403, "this page is not served to other sites or names: add a name to public_names")
        self.role = access.role_of(self._token())
        if self.role not in self.roles:
            self.refuse(
                *(
                    (403, _WATCH_ONLY)
                    if self.role
                    else (401, "open the link that the server printed, with its token")
                )
            )

    def refuse(self, status: int, reason: str) -> None:
        """End the request with words for the operator."""
        self.set_status(status)
        raise web.Finish(reason)

    def _token(self) -> str:
        """It is in a header, which proxies do not log. A browser's WebSocket can set only its protocols."""
        headers = self.request.headers
        _, _, as_protocol = headers.get("Sec-WebSocket-Protocol", "").partition("token.")
        return as_protocol or headers.get("Authorization", "").removeprefix("Bearer ")


class _PageFile(_Guarded):
    """One of the page's own files."""

    roles = (*Role, None)

    def get(self, name: str) -> None:
        """Send it."""
        name, host = name or "index.html", self.request.host
        if name not in self.server.files:
            self.refuse(404, "there is no such page")
        self.set_header("Content-Type", f"{_TYPES[Path(name).suffix]}; charset=utf-8")
        # Older Safaris do not count a WebSocket as 'self'.
        policy = f"default-src 'self'; connect-src 'self' ws://{host} wss://{host}; frame-ancestors 'none'"
        self.set_header("Content-Security-Policy", policy)
        self.write(self.server.files[name])


class _RoleCheck(_Guarded):
    """The page asks here before it opens its WebSocket."""

    roles = tuple(Role)

    def get(self) -> None:
        """Name the role."""
        self.write("operator" if self.role is Role.OPERATOR else "viewer")


class _Download(_Guarded):
    """A target file, or a recording's result."""

    async def get(self, target_id: str = "") -> None:
        """Send it."""
        station = self.server.station
        try:
            data = await self.server.commands.run(
                partial(station.save, int(target_id)) if target_id else station.result
            )
        except Exception as error:
            self.refuse(400, reason_for(error))
        self.set_header("Content-Type", "application/octet-stream")
        self.write(data)


@web.stream_request_body
class _Upload(_Guarded):
    """A target file, or a photograph with an optional `box` of x,y,width,height."""

    def prepare(self) -> None:
        """Refuse a large file before it is sent."""
        super().prepare()
        self._data, length = bytearray(), self.request.headers.get("Content-Length", "")
        if length.isdecimal() and int(length) > MAX_UPLOAD_BYTES:
            self.refuse(413, f"the file has {length} bytes, and the limit is {MAX_UPLOAD_BYTES}")

    def data_received(self, chunk: bytes) -> None:
        """Keep a piece."""
        self._data += chunk

    async def post(self) -> None:
        """Load it."""
        try:
            box = parse_roi(text) if (text := self.get_query_argument("box", "")) else None
            await self.server.commands.run(partial(self.server.station.load, bytes(self._data), box))
        except Exception as error:
            self.refuse(400, reason_for(error))


class _Live(_Guarded, websocket.WebSocketHandler):
    """One open page's WebSocket."""

    roles = tuple(Role)

    def check_origin(self, origin: str) -> bool:
        """`prepare` has checked it."""
        return True

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        """Choose the one that is not the token."""
        return "fucolot" if "fucolot" in subprotocols else None

    def open(self, *_: str, **__: str) -> None:
        """Admit the viewer, if there is room."""
        assert self.role
        self.set_nodelay(True)
        self._viewer = Viewer(self.role, self._send, self.drop)
        self._obeying: set[asyncio.Task[None]] = set()
        if self.server.audience.admit(self._viewer):
            self.server.sockets.add(self)
        else:
            self.close(_TRY_LATER, f"{MAX_VIEWERS} pages are open already")

    def on_close(self) -> None:
        """Let the viewer go."""
        if self in self.server.sockets:
            self.server.sockets.remove(self)
            self.server.audience.dismiss(self._viewer)

    def drop(self) -> None:
        """End the connection without a farewell, which a dead link would not carry."""
        if self.ws_connection:
            self.ws_connection.stream.close()  # type: ignore[union-attr]
        self.on_close()

    def on_message(self, message: str | bytes) -> None:
        """Take the answer to one of our messages, or a command."""
        try:
            content = json.loads(message)
        except (ValueError, RecursionError):
            content = None
        match content:
            case {"got": int(number), "at": float(at) | int(at)} if abs(at) < 1e12:
                self._viewer.answered(number, at)
                self.server.audience.show_newest()
            case {"request": int(request)} if self in self.server.sockets:
                self._obeying.add(task := asyncio.create_task(self._obey(request, content)))
                task.add_done_callback(self._obeying.discard)
            case _:
                self.drop()

    async def _obey(self, request: int, command: dict[str, Any]) -> None:
        refusal = ""
        try:
            if self.role is not Role.OPERATOR:
                raise ValueError(_WATCH_ONLY)
            await self.server.commands.obey(command)
        except Exception as error:
            refusal = reason_for(error)
        self._send(json.dumps({"request": request, "refusal": refusal}))

    def _send(self, message: str | bytes) -> None:
        with suppress(websocket.WebSocketClosedError):
            written = self.write_message(message, binary=isinstance(message, bytes))
            written.add_done_callback(
                lambda done: done.cancelled() or done.exception()
            )  # `on_close` follows.
