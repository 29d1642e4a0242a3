"""A file that was sent to the page, filled as `translate` would fill it. It stays in memory."""

from pathlib import PurePosixPath
from urllib.parse import quote

from starlette.responses import Response

from converters.documents.document import Reading
from converters.documents.registry import read_document
from converters.errors import InputError
from moses_syntax.decode.config import NBest
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.server.calls import Upload
from moses_syntax.server.service import Turns


def filled(pipeline: Pipeline, file: Upload) -> Turns[Response]:
    """A catalogue keeps its name, and any other file's gets the target language."""
    if not pipeline.direction:
        raise InputError("only a model of raw text takes files; paste the sentences into the box")
    name, data = file
    if not data.strip():
        raise InputError(f"{name}: it is empty; choose another file")
    path = PurePosixPath(name)
    new_name = f"{path.stem}.{pipeline.direction.target}{path.suffix}"
    if not (format := pipeline.input.document_format(name, data)):
        lines = []
        for text in list(pipeline.input.of_file(name, None, iter([data]))):
            (best,) = yield from pipeline.in_turns(text, NBest())
            lines.append(f"{best.text}\n")
            yield
        return _download(new_name, "".join(lines).encode())
    reading = Reading(name, pipeline.direction, pipeline.given.encoding)
    document = read_document(format, data, reading)
    if not document.gaps:
        cause = "all its messages have a translation" if document.left_alone else "it has no text"
        raise InputError(f"{name}: {cause}, so there is nothing to fill")
    (best,) = yield from pipeline.in_turns(document, NBest())
    reading.tally.report(name)
    return _download(name if document.keeps_source else new_name, document.encoded(best.text, name))


def _download(name: str, data: bytes) -> Response:
    """A browser must never show it, since it may be a page with scripts."""
    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(data, headers=headers, media_type="application/octet-stream")
