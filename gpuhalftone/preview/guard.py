"""Keeps out every request that does not come from the page that the user opened."""

import hmac

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


class Guard:
    """The token is in each address, since a cookie would be sent to this machine's other ports."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = [f"{name}:{port}" for name in (LOOPBACK, "localhost")]

    def _admits(self, request: HTTPConnection) -> bool:
        host, token = request.headers.get("host"), request.query_params.get("token", "")
        is_ours = host in self._hosts and request.headers.get("origin") in (None, f"http://{host}")
        return is_ours and hmac.compare_digest(token.encode(), self._token)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        refusal = PlainTextResponse("Open the address that `gpuhalftone preview` printed.", 403)
        app = self._app if self._admits(HTTPConnection(scope)) else refusal
        await app(scope, receive, send_guarded)
