"""A request that has arrived whole, and the fields of its form."""

import asyncio
import re
from typing import NamedTuple
from urllib.parse import parse_qsl

from python_multipart import FormParser
from python_multipart.multipart import Field, File, parse_options_header
from starlette.exceptions import HTTPException
from starlette.requests import Request

from converters.errors import InputError

_UPLOAD_SECONDS = 20


class Upload(NamedTuple):
    name: str  # without its folders. It is never a path of this machine
    data: bytes


class Call(NamedTuple):
    content_type: str = ""
    query: bytes = b""
    body: bytes = b""

    def form(self) -> dict[str, str]:
        """Gives the fields of a form that may have no file."""
        fields, file = self.form_and_file()
        if file:
            raise InputError("the form has a file; send its text as a field")
        return fields

    def form_and_file(self) -> tuple[dict[str, str], Upload | None]:
        """The fields are those of the query and the body. They are UTF-8, percent-encoded or
        not."""
        kind, options = parse_options_header(self.content_type)
        try:
            if kind.lower() != b"multipart/form-data":
                return _url_encoded(self.query) | _url_encoded(self.body), None
            fields, file = _multipart(self.body, options.get(b"boundary"))
            return _url_encoded(self.query) | fields, file
        except UnicodeError:
            raise InputError("the form is not in UTF-8; send it in that encoding") from None


async def received(request: Request, limit: int, slack: int = 1) -> Call:
    """The body is read only as far as `slack` times `limit` bytes."""
    body, most = bytearray(), slack * limit
    too_large = HTTPException(413, f"the request has over {limit} bytes; send it in parts")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most:
                    raise too_large
    except TimeoutError:
        cause = "the request took too long to arrive; send it again"
        raise HTTPException(408, cause, {"Connection": "close"}) from None
    return Call(request.headers.get("content-type", ""), request.scope["query_string"], bytes(body))


def _url_encoded(data: bytes) -> dict[str, str]:
    return dict(parse_qsl(data.decode("utf-8-sig"), keep_blank_values=True, errors="strict"))


def _multipart(body: bytes, boundary: bytes | None) -> tuple[dict[str, str], Upload | None]:
    fields, files = list[Field](), list[File]()
    in_memory = {"MAX_MEMORY_FILE_SIZE": len(body)}
    try:
        parser = FormParser(
            "multipart/form-data", fields.append, files.append, boundary=boundary, config=in_memory
        )
        parser.write(body)
        parser.finalize()
    except ValueError:
        raise InputError("the body is no multipart form; check its boundary") from None
    texts = {(f.field_name or b"").decode(): (f.value or b"").decode("utf-8-sig") for f in fields}
    chosen = [file for file in files if file.file_name or file.size]  # a browser sends a blank one
    if chosen[1:]:
        raise InputError("the form has several files; send one at a time")
    return texts, next(map(_upload, chosen), None)


def _upload(file: File) -> Upload:
    name = re.split(r"[/\\]", (file.file_name or b"").decode(errors="replace"))[-1]
    file.file_object.seek(0)
    return Upload("".join(filter(str.isprintable, name)) or "file", file.file_object.read())
