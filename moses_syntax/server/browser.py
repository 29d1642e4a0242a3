"""The page at /, with its box to type in."""

from collections.abc import Sequence
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, Response

from converters.errors import InputError
from moses_syntax.report.explanation import Explanation, explained, jobs_to_explain
from moses_syntax.report.page import POLICY, form, page
from moses_syntax.server.calls import Call
from moses_syntax.server.service import Service, Turns

_EXPLAINED_WORDS = 300  # explaining is slow, since it matches in Python
_RUNNERS_UP = 5


def blank(service: Service) -> Response:
    return _page(service, "")


def answer(service: Service, call: Call) -> Turns[Response]:
    pipeline, text, found = service.pipeline, _text(call), []
    jobs = []
    for job in jobs_to_explain(pipeline, [pipeline.input.of_string(text)]):
        jobs.append(job)
        if sum(len(job.typed) for job in jobs) > _EXPLAINED_WORDS:
            raise InputError(f"this page explains up to {_EXPLAINED_WORDS} words; give it fewer")
    for job in jobs:
        found.append(explained(pipeline, job, _RUNNERS_UP))
        yield
    return _page(service, text, found)


def refusal(service: Service, call: Call, error: HTTPException) -> Response:
    """The text stays in the box."""
    text = ""
    with suppress(InputError):
        text = _text(call)
    return _page(service, text, fault=error.detail, status=error.status_code)


def _text(call: Call) -> str:
    return call.form().get("text", "").replace("\r\n", "\n")


def _page(
    service: Service,
    text: str,
    found: Sequence[Explanation] = (),
    fault: str = "",
    status: int = 200,
) -> Response:
    html = "".join(page(service.pipeline.model, found, form(service.pipeline, text, fault)))
    policy = {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
    return HTMLResponse(html, status, policy)
