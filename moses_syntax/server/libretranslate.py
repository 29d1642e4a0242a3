"""LibreTranslate's /translate and /languages."""

import json
from collections.abc import Mapping
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from converters.errors import InputError
from converters.languages import Direction, Language
from moses_syntax.decode.config import NBest
from moses_syntax.pipeline.translation import best_text
from moses_syntax.server.service import Service

# For a model that does not know its languages. It takes any codes.
_UNNAMED = Direction(Language("source"), Language("target"))


async def languages(service: Service, _: Request) -> Response:
    source, target = service.pipeline.direction or _UNNAMED
    return JSONResponse(
        [
            {"code": source.code, "name": source.name, "targets": [target.code]},
            {"code": target.code, "name": target.name, "targets": []},
        ]
    )


async def translate(service: Service, request: Request) -> Response:
    keys, direction = (
        await _fields(request := await service.received(request)),
        service.pipeline.direction,
    )
    texts: list[Any] = text if isinstance(text := keys.get("q"), list) else [text]
    if not all(isinstance(each, str) for each in texts):
        raise InputError("the parameter q is missing or no text; give a string, or a list of them")
    for side, own in zip(Direction._fields, direction or (None, None), strict=True):
        if not (code := keys.get(side)):
            raise InputError(f"the parameter {side} is missing; give a code from /languages")
        if own and (side, code) != ("source", "auto") and not own.among([str(code)]):
            raise InputError(f"this {side} language is not supported; the model's is {own.code}")
    if (keys.get("format") or "text") not in ("text", "html"):
        raise InputError("this format is not supported; give text or html")
    if not ((more := str(keys.get("alternatives") or 0)).isascii() and more[:9].isdigit()):
        raise InputError("alternatives is no number; give 0 or more")
    wanted = NBest(1 + int(more[:9]), distinct=True, exhaustive=True) if int(more[:9]) else NBest()
    lists = await service.run(service.translated(texts, wanted), request)
    answer: dict[str, list[Any]] = {"translatedText": list(map(best_text, lists))}
    if wanted.distinct:
        answer["alternatives"] = [[other.text for other in found[1:]] for found in lists]
    if keys["source"] == "auto":  # nothing is detected, and the confidence says so
        guess = {"confidence": 0.0, "language": (direction or _UNNAMED).source.code}
        answer["detectedLanguage"] = [guess] * len(texts)
    return JSONResponse(answer if texts is text else {k: values[0] for k, values in answer.items()})


async def _fields(request: Request) -> Mapping[str, Any]:
    if "json" not in request.headers.get("content-type", ""):
        async with request.form(max_files=0) as form:
            return {**request.query_params, **form}
    try:
        if isinstance(keys := json.loads(await request.body()), dict):
            return keys
    except (RecursionError, ValueError):
        pass
    raise InputError("the body is no JSON object; send one with q, source and target")
