"""Moses's XML-RPC, as its server and OmegaT's connector speak it."""

import secrets
from typing import Any
from xml.parsers import expat
from xmlrpc import client

from starlette.responses import Response

from converters.errors import InputError
from moses_syntax.decode.config import NBest
from moses_syntax.decode.translation import format_n_best
from moses_syntax.pipeline.translation import Translation
from moses_syntax.server.calls import Call
from moses_syntax.server.service import Service, Turns

_METHODS = ["translate", "close_session", "system.listMethods"]
_UNSUPPORTED = "sg", "topt", "weights", "lambda"
_OFF = False, "false", "False", "FALSE", "0"
_SESSIONS = range(2, 2**31)  # a client asks for a new one with 0 or 1


def answer(service: Service, call: Call) -> Turns[Response]:
    result: tuple[Any] | client.Fault
    try:
        method, arguments = _call(call.body)
        if method == "translate":
            result = ((yield from _translate(service, arguments)),)
        elif method in _METHODS:
            result = (_METHODS if method == "system.listMethods" else "Session closed",)
        else:
            result = client.Fault(client.METHOD_NOT_FOUND, f"no such method; use {_METHODS[0]}")
    except InputError as error:
        result = client.Fault(client.INVALID_METHOD_PARAMS, str(error))
    xml = client.dumps(result, methodresponse=True)
    return Response(xml.replace("\r", "&#13;"), media_type="text/xml")  # or it is read as LF


def _call(body: bytes) -> tuple[str | None, tuple[Any, ...]]:
    def refuse(*_: object) -> None:
        raise ValueError

    try:
        guard = expat.ParserCreate()
        guard.StartDoctypeDeclHandler = refuse  # and with it, all entities
        guard.Parse(body, True)
        arguments, method = client.loads(body)
    except (ArithmeticError, LookupError, TypeError, ValueError, client.Error, expat.ExpatError):
        raise InputError("this is no call of XML-RPC; send a methodCall, without a DTD") from None
    return method, arguments


def _translate(service: Service, arguments: tuple[Any, ...]) -> Turns[dict[str, object]]:
    match arguments:
        case [{"text": str(text)} as keys]:
            flags = {key for key, value in keys.items() if value not in _OFF}
        case _:
            raise InputError("the source text is missing; give one struct with the string `text`")
    if type(count := keys.get("nbest", 0)) is not int:
        raise InputError("nbest is not an int; give the number of translations")
    if type(session := keys.get("session-id", 0)) is not int:
        raise InputError("session-id is not an int; give 1 for a new session")
    if unsupported := [key for key in _UNSUPPORTED if key in flags and keys[key]]:
        raise InputError(f"{min(unsupported)} is not supported; leave it out")
    links = bool(flags & {"align", "word-align"})
    wanted = NBest(
        count or 1, "nbest-distinct" in flags, steps=links, confidence="details" in flags
    )
    (found,) = yield from service.translated([text], wanted)
    result = _packed(found[0] if found else Translation("", 0, {}), "text", flags)
    if count:
        result["nbest"] = [_packed(translation, "hyp", flags) for translation in found]
    if "session-id" in keys:  # no feature of ours has a session's state, so it is only a number
        result["session-id"] = session if session in _SESSIONS else secrets.choice(_SESSIONS)
    return result


def _packed(found: Translation, key: str, flags: set[str]) -> dict[str, object]:
    packed: dict[str, object] = {key: found.text}
    if "word-align" in flags:
        packed["word-align"] = [{"source-word": i, "target-word": j} for i, j in found.alignment]
    if "align" in flags:  # of phrases, which a chart has none of, so each link is one
        packed["align"] = [
            {"src-start": i, "src-end": i, "tgt-start": j, "tgt-end": j}
            for i, j in sorted(found.alignment, key=lambda link: link[1])
        ]
    if "details" in flags and key == "text":
        packed |= {name: value for name, value in found.details().items() if value is not None}
    if key == "hyp":
        packed["totalScore"] = found.score
        if "add-score-breakdown" in flags:
            packed["fvals"] = format_n_best(0, found).split(" ||| ")[-2]
            packed["scores"] = {name: [values, {}] for name, values in found.features.items()}
    return packed
