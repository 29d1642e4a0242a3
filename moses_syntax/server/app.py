"""The server: its routes, its page, and running it."""

import logging
import signal
import socket
from collections.abc import Awaitable, Callable
from functools import partial

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from converters.errors import InputError, log
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.report.explanation import Explanation, explained
from moses_syntax.report.page import POLICY, form, page
from moses_syntax.server import libretranslate, moses
from moses_syntax.server.service import Limits, Service, Turns

_EXPLAINED_WORDS = 300  # explaining is slow, since it matches in Python
_RUNNERS_UP = 5
_CONNECTIONS = 1000
_GRACE_SECONDS = 5  # for the requests that are under way when the server is told to end


def serve(pipeline: Pipeline, host: str, port: int, jobs: int, limits: Limits) -> None:
    """Until SIGTERM or Ctrl-C."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=_CONNECTIONS)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{host}, port {port}: {cause}; choose another --host or --port") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    service = Service(pipeline.opened(), jobs, limits)
    config = uvicorn.Config(
        application(service),
        log_level=logging.ERROR,
        lifespan="off",
        ws="none",
        limit_concurrency=_CONNECTIONS + limits.queue,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = uvicorn.Server(config)
    signal.signal(signal.SIGTERM, server.handle_exit)  # also for when uvicorn passes it on
    host, port = listener.getsockname()[:2]
    log.info("Listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
    with listener, service.pool:
        server.run([listener])


def application(service: Service) -> Starlette:
    def route(
        path: str, work: Callable[[Service, Request], Awaitable[Response]], *methods: str
    ) -> Route:
        return Route(path, partial(work, service), methods=methods)

    return Starlette(
        routes=[
            route("/", _page, "GET", "POST"),
            route("/RPC2", moses.answer, "POST"),
            route("/translate", libretranslate.translate, "POST"),
            route("/languages", libretranslate.languages, "GET", "POST"),
        ],
        exception_handlers=dict.fromkeys((HTTPException, InputError, ClientDisconnect), _refusal),
    )


async def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    return JSONResponse({"error": str(error)}, 400)


async def _page(service: Service, request: Request) -> Response:
    pipeline, text, fault, status, found = service.pipeline, "", "", 200, []

    def explanations() -> Turns[list[Explanation]]:
        pieces, done = [piece for piece in pipeline.pieces(text) if piece.words], []
        if sum(len(piece.words) for piece in pieces) > _EXPLAINED_WORDS:
            raise InputError(f"this page explains up to {_EXPLAINED_WORDS} words; give it fewer")
        for piece in pieces:
            done.append(explained(pipeline, piece, _RUNNERS_UP))
            yield
        return done

    try:
        if request.method == "POST":
            async with (request := await service.received(request)).form(max_files=0) as fields:
                text = str(fields.get("text", "")).replace("\r\n", "\n")
            found = await service.run(explanations(), request)
    except InputError as error:
        fault, status = str(error), 400
    except HTTPException as error:
        fault, status = error.detail, error.status_code
    html = "".join(page(pipeline.model, found, form(pipeline, text, fault)))
    return HTMLResponse(
        html, status, {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
    )
