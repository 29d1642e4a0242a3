"""The server's routes. The event loop only moves bytes: all else is work for the `Service`."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from converters.errors import InputError
from moses_syntax.server import browser, libretranslate, moses
from moses_syntax.server.access import Access
from moses_syntax.server.calls import Call, received
from moses_syntax.server.service import Service, Turns

T = TypeVar("T")
_Work = Callable[[Service, Call], Turns[Response]]
_Refusal = Callable[[Call, HTTPException], Response]


def application(service: Service, access: Access) -> ASGIApp:
    def fixed(path: str, response: Response, *methods: str) -> Route:
        """It is answered even when the queue is full."""

        async def copy(_: Request) -> Response:
            return Response(response.body, response.status_code, response.headers)

        return Route(path, copy, methods=methods)

    def worked(path: str, work: _Work, refusal: _Refusal = _as_json, slack: int = 1) -> Route:
        return Route(path, partial(_answer, service, work, refusal, slack), methods=["POST"])

    routes = [
        fixed("/", browser.blank(service), "GET"),
        worked("/", browser.answer, partial(browser.refusal, service), browser.SLACK),
        worked("/RPC2", moses.answer),
        worked("/translate", libretranslate.translate),
        worked("/suggest", libretranslate.suggest),
        worked("/detect", libretranslate.detect),
        *(fixed(*both, "GET", "POST") for both in libretranslate.fixed_answers(service).items()),
    ]
    app = CORSMiddleware(
        Starlette(routes=routes, exception_handlers={HTTPException: _as_json}),
        allow_origins=access.origins,
        allow_methods=["GET", "POST"],
        allow_headers=["*"],
        expose_headers=["Retry-After"],
    )

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        cause = access.refusal(headers.get("host"), headers.get("origin"))
        await (JSONResponse({"error": cause}, 403) if cause else app)(scope, receive, send)

    return guarded


async def _answer(
    service: Service, work: _Work, refusal: _Refusal, slack: int, request: Request
) -> Response:
    call = Call()
    try:
        call = await received(request, service.limits.body, slack)
        return await _while_wanted(service, work(service, call), request)
    except ClientDisconnect:
        return Response(status_code=400)
    except asyncio.CancelledError:  # by uvicorn, when the time of grace is over
        cause = "the server is stopping; send the request again later"
        return _as_json(call, HTTPException(503, cause, {"Connection": "close"}))
    except InputError as error:
        fault = HTTPException(400, str(error))
    except HTTPException as error:
        fault = error
    return await asyncio.to_thread(refusal, call, fault)


async def _while_wanted(service: Service, work: Turns[T], request: Request) -> T:
    running = asyncio.create_task(service.run(work))
    gone = asyncio.ensure_future(request.receive())  # after the body, that is all the news
    try:
        await asyncio.wait([running, gone], return_when=asyncio.FIRST_COMPLETED)
        if not running.done():
            raise ClientDisconnect
        return running.result()
    finally:
        running.cancel()
        gone.cancel()


def _as_json(_: object, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return JSONResponse({"error": error.detail}, error.status_code, error.headers)
