"""The routes of `shakeloss serve`, and its start and its end."""

import asyncio
import json
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Awaitable, Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from shakeloss.core.errors import InputError, refusal
from shakeloss.report.assets import map_library, templates
from shakeloss.server import uploads
from shakeloss.server.choices import EXAMPLES
from shakeloss.server.guard import LOOPBACK, Guard
from shakeloss.server.session import Session, problems_of

_USUAL_PORT, _MOST_JSON_BYTES = 8765, 100_000
Handler = Callable[[Request], Awaitable[Any]]


def _own(name: str) -> str:
    return (files("shakeloss.server") / "static" / name).read_text("utf-8")


def _of_report(name: str) -> str:
    return templates().get_template(name).render()


def _route(path: str, method: str, handle: Handler) -> Route:
    """Whatever goes wrong is an answer, and never the server's end."""

    async def answer(request: Request) -> Response:
        try:
            found = await handle(request)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            is_large = isinstance(error, uploads.TooLarge)
            status = 413 if is_large else 400 if isinstance(error, InputError) else 500
            return JSONResponse({"problems": problems_of(error)}, status, {"Connection": "close"})
        if isinstance(found, Response):
            return found
        return Response(
            json.dumps(found or {}, separators=(",", ":")), media_type="application/json"
        )

    return Route(path, answer, methods=[method])


async def _field(request: Request, name: str, kind: type) -> Any:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_JSON_BYTES:
            raise uploads.TooLarge("The request is too long.")
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        if isinstance(value := json.loads(body)[name], kind):
            return value
    raise refusal(f"The request has no {name}.", "Reload the page.")


def application(session: Session, token: str) -> Starlette:
    assets = {
        "map.js": lambda: "\n".join([map_library(), _of_report("map.js"), _of_report("tables.js")]),
        "app.js": lambda: _own("app.js"),
        "app.css": lambda: _of_report("page.css") + _own("app.css"),
    }

    async def page(_: Request) -> Response:
        limit = {"most_bytes": uploads.MOST_BYTES, "endings": ",".join(uploads.ENDINGS)}
        return HTMLResponse(
            templates()
            .from_string(_own("index.html"))
            .render(token=token, examples=EXAMPLES, **limit)
        )

    async def asset(request: Request) -> Response:
        if (name := request.path_params["name"]) not in assets:
            return Response(status_code=404)
        return Response(
            assets[name](), media_type="text/css" if "css" in name else "text/javascript"
        )

    async def parts(request: Request) -> Any:
        after = request.query_params.get("after", "")
        with suppress(TimeoutError):
            change = int(after) if after.isdecimal() and len(after) < 15 else -1
            return await asyncio.wait_for(session.parts_after(change), 25)

    async def upload(request: Request) -> None:
        name, size = request.query_params.get("name", ""), request.headers.get("content-length", 0)
        await uploads.receive(session.files, name, int(size), request.stream())

    async def open_files(request: Request) -> None:
        await session.open_files(await _field(request, "names", list))

    async def example(request: Request) -> None:
        await session.open_example(await _field(request, "name", str))

    async def country(request: Request) -> None:
        session.open_country(await _field(request, "name", str))

    async def shakemap(request: Request) -> None:
        session.use_shakemap(await _field(request, "names", list))

    async def change(request: Request) -> None:
        session.change(await _field(request, "changes", dict))

    async def pin(request: Request) -> None:
        await session.pin(await _field(request, "pinned", bool))

    async def download(request: Request) -> Response:
        path = await session.download(request.path_params["kind"])
        return FileResponse(path, filename=path.name, background=BackgroundTask(path.unlink))

    posts = (example, country, shakemap, change, pin)
    return Starlette(
        routes=[
            _route("/", "GET", page),
            _route("/assets/{name}", "GET", asset),
            _route("/parts", "GET", parts),
            _route("/download/{kind}", "GET", download),
            _route("/upload", "PUT", upload),
            _route("/open", "POST", open_files),
            *(_route(f"/{handle.__name__}", "POST", handle) for handle in posts),
        ]
    )


def _listen(port: int | None) -> socket.socket:
    """With no port named, the usual one or else any that is free."""
    try:
        return socket.create_server((LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        what = f"Port {port} cannot be used: {error.strerror}."
        raise refusal(what, "Choose another with --port, or leave that out.") from None


async def _serve(listener: socket.socket, folder: Path, opens_browser: bool) -> None:
    session, token, port = Session(folder), secrets.token_urlsafe(24), listener.getsockname()[1]

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            session.close()  # first, as open pages are waiting for it
            await super().shutdown(sockets)

    options: dict[str, Any] = {"lifespan": "off", "ws": "none", "proxy_headers": False}
    options |= {"log_level": "critical", "server_header": False, "timeout_graceful_shutdown": 1}
    server = Server(uvicorn.Config(Guard(application(session, token), token, port), **options))
    address = f"http://{LOOPBACK}:{port}/?token={token}"
    print(f"shakeloss is at {address}", flush=True)
    print(
        "Only this machine can open it. Ctrl-C stops it, and removes what was uploaded.", flush=True
    )
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    beginning = asyncio.create_task(session.begin())
    try:
        await server.serve([listener])
    finally:
        beginning.cancel()
        session.close()


def serve(port: int | None, opens_browser: bool) -> None:
    """Until Ctrl-C, or until the terminal is closed."""
    for name in ("SIGINT", "SIGTERM"):
        signal.signal(getattr(signal, name), signal.default_int_handler)
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    with (
        _listen(port) as listener,
        tempfile.TemporaryDirectory(prefix="shakeloss-") as folder,
        suppress(KeyboardInterrupt),
    ):
        asyncio.run(_serve(listener, Path(folder).resolve(), opens_browser))
