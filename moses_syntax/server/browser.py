"""The page at /, with its box to type in and its place for a file."""

from collections.abc import Sequence
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, Response

from converters.errors import InputError
from converters.formats.svg import as_text
from moses_syntax.pipeline.job import Job
from moses_syntax.report.explanation import Explanation, explanations
from moses_syntax.report.page import POLICY, page
from moses_syntax.report.review import Review, reviewed
from moses_syntax.report.wording import languages
from moses_syntax.server.calls import Call
from moses_syntax.server.files import filled
from moses_syntax.server.service import Service, Turns

SLACK = 10  # a request of up to so many times the limit is read, only to give its text back

_EXPLAINED = 400  # words and marks. Explaining is slow, since it matches in Python
_RUNNERS_UP = 5


def blank(service: Service) -> Response:
    return _page(service, _form(service))


def answer(service: Service, call: Call) -> Turns[Response]:
    pipeline, limit = service.pipeline, service.limits.body
    fields, file = call.form_and_file()
    if len(call.body) > limit:
        size = f"as it is sent, it has {len(call.body):,} bytes, and this server takes {limit:,}"
        if file:
            cure = "split it, or use `moses-syntax translate`"
            raise HTTPException(413, f"{file.name}: it is too large: {size}; {cure}")
        raise HTTPException(413, f"The text is too long: {size}. Translate it in parts.")
    if file:
        return (yield from filled(pipeline, file))
    if "fill" in fields:
        raise InputError("No file was chosen. Choose one first.")
    if not (text := _text(fields)).strip():
        raise InputError("The box is empty. Type or paste a text to translate.")
    review = yield from reviewed(pipeline, pipeline.input.of_string(text))
    found, note = yield from _explained(service, review)
    return _page(service, _form(service, text), [review], found, note)


def refusal(service: Service, call: Call, error: HTTPException) -> Response:
    """The text stays in the box, if it has arrived."""
    text, fault = "", error.detail
    with suppress(InputError):
        text = _text(call.form_and_file()[0])
    if not call.body and error.status_code in (408, 413):
        fault += ". Go back in your browser to find what you typed."
    return _page(service, _form(service, text, fault), status=error.status_code)


def _explained(service: Service, review: Review) -> Turns[tuple[list[list[Explanation]], str]]:
    """Explains the first sentences, and gives a note if those are not all."""
    left, found = _EXPLAINED, list[list[Explanation]]()

    def fits(job: Job) -> bool:
        nonlocal left
        left -= len(job.typed)
        return left >= 0

    for item in review.items:
        yield
        own = list(explanations(service.pipeline, item, _RUNNERS_UP, fits))
        if left < 0:
            cause = f"the explanations stop before number {len(found) + 1}, since they are slow"
            return (
                found,
                f"All of the text is translated, but {cause}. Paste a part to see its own.",
            )
        found.append(own)
    return found, ""


def _text(fields: dict[str, str]) -> str:
    return fields.get("text", "").replace("\r\n", "\n")


def _form(service: Service, text: str = "", fault: str = "") -> str:
    """It is one form, so the text outlasts a file that is refused. Only its last button sends the
    file."""
    pipeline, file = service.pipeline, ""
    needs_trees = pipeline.model.system.needs_trees and not pipeline.given.parser
    label = "Parsed sentences, such as CoNLL-U" if needs_trees else "Sentences, one on a line"
    if pipeline.direction:
        label = f"{pipeline.direction.source.name} text"
        file = (
            '<details class="file"><summary>Translate a file</summary><p class="help">'
            '<label for="file">A PO, XLIFF, HTML, Markdown, JSON, subtitle or text file</label> of '
            f"under {service.limits.body:,} bytes. It comes back filled, as a download.</p>"
            '<p class="tools"><input type="file" id="file" name="file"><button name="fill" '
            'formenctype="multipart/form-data">Fill and download</button></p></details>'
        )
    focus = " autofocus" * bool(fault or not text) + ' aria-describedby="fault"' * bool(fault)
    return (
        f'<form method="post"><label for="text">{as_text(label)}</label><textarea id="text" '
        f'name="text" rows="6" {languages(pipeline.model)[0]}{focus}>\n{as_text(text)}</textarea>'
        + f'<p class="fault" id="fault" role="alert">{as_text(fault)}</p>' * bool(fault)
        + f'<p class="tools"><button class="first">Translate</button></p>{file}</form>'
    )


def _page(
    service: Service,
    form: str,
    reviews: Sequence[Review] = (),
    found: Sequence[Sequence[Explanation]] = (),
    note: str = "",
    status: int = 200,
) -> Response:
    html = "".join(page(service.pipeline, reviews, found, form, note))
    policy = {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
    return HTMLResponse(html, status, policy)
