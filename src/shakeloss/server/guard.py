"""Answers only the page that the user opened: by its token, its Host and its Origin."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_HEADERS = {
    # BokehJS styles its elements inline.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    """There is no cookie, as a browser would send it to every other port of this machine too."""

    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "http":
            reason = self._objection(Request(scope))
            answer = PlainTextResponse(reason, 403, {"Connection": "close"}) if reason else self.app
            await answer(scope, receive, send_with_headers)

    def _objection(self, request: Request) -> str | None:
        ports = [f":{self.port}", *[""] * (self.port == 80)]
        hosts = [name + port for name in (LOOPBACK, "localhost") for port in ports]
        if (host := request.headers.get("host", "").lower()) not in hosts:
            return "This server answers only to its own address."
        if request.headers.get("origin", f"http://{host}").lower() != f"http://{host}":
            return "This server answers only its own page."
        given = request.query_params.get("token", "")
        if not secrets.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return "Open the whole address that shakeloss serve printed, with its token."
        return None
