"""The preview's routes, and the server that runs them until Ctrl-C."""

import asyncio
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from types import FrameType
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from gpuhalftone.errors import HalftoneError, LimitError, OptionError, printable
from gpuhalftone.preview.controls import controls
from gpuhalftone.preview.guard import LOOPBACK, Guard
from gpuhalftone.preview.held import Outdated
from gpuhalftone.preview.looking import View
from gpuhalftone.preview.session import Session
from gpuhalftone.preview.shelf import MOST_BYTES
from gpuhalftone.system.scratch import scratch_errors

STATIC = Path(__file__).with_name("static")
MOST_MESSAGE_BYTES = 1 << 20


def serve(source: Path, keywords: Mapping[str, Any], port: int, opens_browser: bool) -> None:
    """Prints the page's address, and serves it. Bad options or a bad file are refused first."""
    with closing(Session(source, keywords)) as session, _listening(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = Guard(_application(session, token), port, token)
        config = uvicorn.Config(
            app, log_level="error", lifespan="off", ws="none", timeout_graceful_shutdown=5
        )
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        with suppress(KeyboardInterrupt):
            print(address, flush=True)
            if opens_browser:
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
            _Server(config, session.stop).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise HalftoneError(f"port {port} cannot be used; try another --port ({error})") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
    return listener


class _Server(uvicorn.Server):
    """Drops the work in hand when it is told to stop, and so does not wait for it."""

    def __init__(self, config: uvicorn.Config, stop_work: Callable[[], None]) -> None:
        super().__init__(config)
        self._stop_work = stop_work

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._stop_work()
        super().handle_exit(sig, frame)


def _application(session: Session, token: str) -> Starlette:
    async def page(request: Request) -> Response:
        return HTMLResponse((STATIC / "index.html").read_text("utf-8").replace("{token}", token))

    async def setup(request: Request) -> Response:
        return JSONResponse({**controls(), "values": session.first_values})

    async def check(request: Request) -> Response:
        return JSONResponse(await run_in_threadpool(session.check, *await _asked(request)))

    async def view(request: Request) -> Response:
        values, number = await _asked(request)
        wanted = View.of(request.query_params)
        if wanted.is_draft:
            picture = await run_in_threadpool(session.view, values, number, wanted)
        else:
            picture = await asyncio.wrap_future(session.later(session.view, values, number, wanted))
        headers = {"x-exact": str(int(picture.is_exact))}
        return Response(picture.png, media_type="image/png", headers=headers)

    async def result(request: Request) -> Response:
        return JSONResponse(await run_in_threadpool(session.result, *await _asked(request)))

    async def download(request: Request) -> Response:
        path, remove = await run_in_threadpool(session.download, (await _asked(request))[0])
        return FileResponse(path, filename=path.name, background=BackgroundTask(remove))

    async def preset(request: Request) -> Response:
        text = await run_in_threadpool(session.preset, (await _asked(request))[0])
        return Response(text, media_type="application/toml")

    async def upload(request: Request) -> Response:
        purpose, name = (request.query_params.get(key, "") for key in ("for", "name"))
        room = MOST_BYTES["source" if purpose == "source" else "other"]
        refusal = LimitError(f"{name}: an upload of this kind may be {room // 10**6} MB at most")
        with session.shelf.arriving(name) as path:
            with scratch_errors(), path.open("wb") as file:
                async for chunk in request.stream():
                    if file.tell() + len(chunk) > room:
                        raise refusal
                    file.write(chunk)
            return JSONResponse(await run_in_threadpool(session.take, purpose, path))

    async def refuse(request: Request, error: Exception) -> Response:
        is_outdated = isinstance(error, Outdated | ClientDisconnect)
        message = printable(session.shelf.without_folders(str(error)))
        return JSONResponse({"error": message}, 409 if is_outdated else 400)

    actions = check, view, result, download, preset, upload
    routes = [
        Route("/", page),
        Route("/setup", setup),
        *(Route(f"/{action.__name__}", action, methods=["POST"]) for action in actions),
        Mount("/static", StaticFiles(directory=STATIC)),
    ]
    refused = dict.fromkeys((HalftoneError, ClientDisconnect), refuse)
    return Starlette(routes=routes, exception_handlers=refused)


async def _asked(request: Request) -> tuple[dict[str, Any], int]:
    """Returns the controls' values, and the number of the page, or 0 for the first."""
    if not 0 < int(request.headers.get("content-length", 0)) <= MOST_MESSAGE_BYTES:
        raise OptionError(f"a message must state its length, of {MOST_MESSAGE_BYTES:,} at most")
    try:
        message = await request.json()
        return dict(message["values"]), int(message.get("page", 0))
    except (ValueError, LookupError, TypeError, OverflowError):
        raise OptionError("the message is not one that the preview's page sends") from None
