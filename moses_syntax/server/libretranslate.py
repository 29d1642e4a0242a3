"""LibreTranslate's protocol."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, Response

from converters.errors import InputError
from converters.languages import Direction, Language
from moses_syntax.decode.config import NBest
from moses_syntax.pipeline.inputs import text_pair
from moses_syntax.pipeline.translation import best_text
from moses_syntax.server.calls import Call
from moses_syntax.server.service import Service, Turns

# For a model that does not know its languages. It takes any codes.
_UNNAMED = Direction(Language("source"), Language("target"))
_OTHER_FIELDS, _WIDEST_CHARACTER = 1000, 12  # in bytes, when they are percent-encoded
_TYPING_PAUSE = 500  # milliseconds that a front end waits before it asks


def fixed_answers(service: Service) -> dict[str, Response]:
    """By path. What we lack is refused as by a LibreTranslate that has it switched off."""
    source, target = (
        {"code": language.code, "name": language.name}
        for language in service.pipeline.direction or _UNNAMED
    )
    languages = [{**source, "targets": [target["code"]]}, {**target, "targets": []}]
    settings = {
        "apiKeys": False,
        "keyRequired": False,
        "charLimit": max(service.limits.body - _OTHER_FIELDS, 0) // _WIDEST_CHARACTER,
        "frontendTimeout": _TYPING_PAUSE,
        "suggestions": bool(service.learner),
        "filesTranslation": False,
        "supportedFilesFormat": [],
        "language": {"source": source, "target": target},
    }
    no_files = "this call takes no files; use the page at /, or `moses-syntax translate`"
    return {
        "/health": JSONResponse({"status": "ok"}),
        "/languages": JSONResponse(languages),
        "/frontend/settings": JSONResponse(settings),
        "/translate_file": JSONResponse({"error": no_files}, 403),
    }


def detect(service: Service, call: Call) -> Turns[Response]:
    _texts(_fields(call))
    yield
    return JSONResponse([_guess(service)])


def suggest(service: Service, call: Call) -> Turns[Response]:
    if not service.learner:
        cause = "this server takes no suggestions; to learn them, start it with --allow-learning"
        raise HTTPException(403, cause)
    _check_languages(service, keys := _fields(call))
    source, target, context = keys.get("q"), keys.get("s"), keys.get("context", "")
    if not (isinstance(source, str) and isinstance(target, str) and isinstance(context, str)):
        raise InputError("q or s is missing or no text; give a text and its translation")
    yield
    service.learner.learn_pair(text_pair(source, target, context))
    return JSONResponse({"success": True})


def translate(service: Service, call: Call) -> Turns[Response]:
    texts = _texts(keys := _fields(call))
    _check_languages(service, keys)
    if (format := keys.get("format") or "text") not in ("text", "html"):
        raise InputError("this format is not supported; give text or html")
    if not ((more := str(keys.get("alternatives") or 0)).isascii() and more[:9].isdigit()):
        raise InputError("alternatives is no number; give 0 or more")
    wanted = NBest(1 + int(more[:9]), distinct=True, exhaustive=True) if int(more[:9]) else NBest()
    details = str(keys.get("details")).lower() in ("true", "1")
    lists = yield from service.translated(texts, replace(wanted, confidence=details), format)
    answer: dict[str, list[Any]] = {"translatedText": list(map(best_text, lists))}
    if wanted.distinct:
        answer["alternatives"] = [[other.text for other in found[1:]] for found in lists]
    if details:
        answer["details"] = [found[0].details() for found in lists]
    if keys["source"] == "auto":
        answer["detectedLanguage"] = [_guess(service)] * len(texts)
    return JSONResponse(answer if texts is keys["q"] else {k: one for k, (one,) in answer.items()})


def _check_languages(service: Service, keys: Mapping[str, Any]) -> None:
    direction = service.pipeline.direction
    for side, own in zip(Direction._fields, direction or (None, None), strict=True):
        if not (code := keys.get(side)):
            raise InputError(f"the parameter {side} is missing; give a code from /languages")
        if own and (side, code) != ("source", "auto") and not own.among([str(code)]):
            raise InputError(f"this {side} language is not supported; the model's is {own.code}")


def _guess(service: Service) -> dict[str, object]:
    """Nothing is detected, and the confidence says so."""
    return {"confidence": 0.0, "language": (service.pipeline.direction or _UNNAMED).source.code}


def _texts(keys: Mapping[str, Any]) -> list[str]:
    texts: list[Any] = text if isinstance(text := keys.get("q"), list) else [text]
    if not all(isinstance(each, str) for each in texts):
        cure = "give a string or a list of them, in a form or as application/json"
        raise InputError(f"the parameter q is missing or no text; {cure}")
    return texts


def _fields(call: Call) -> Mapping[str, Any]:
    if "json" not in call.content_type.partition(";")[0].lower():
        return call.form()
    try:
        if isinstance(keys := json.loads(call.body), dict):
            return keys
    except UnicodeError:
        raise InputError("the body is not in UTF-8; send it in that encoding") from None
    except (RecursionError, ValueError):
        pass
    raise InputError("the body is no JSON object; send one with q, source and target")
