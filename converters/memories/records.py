"""JSON with a record for each pair: one on each line, or a list of them, as Weblate's memory."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from converters.documents.unit import SOURCE, TARGET, NoCorpus, Unit
from converters.errors import InputError, Tally
from converters.io.limits import MAX_ENTRY
from converters.io.reading import first_lines, is_text
from converters.memories.fields import FACTS, field_of, unit_of
from converters.memories.rows import too_long

_STRING = r'"(?:[^"\\\n]++|\\.)*+"'
_RECORD = rf"(?:\{{\s*+{_STRING}\s*+:|\[\s*+{_STRING}\s*+,)"
_JSON = re.compile(rf"(?:\s*+(?://|#).*+)*+\s*+(?:\[\s*+)?{_RECORD}")
_RECORD_LINE = re.compile(rf"\s*+{_RECORD}.*[}}\]],?\s*$")
_BETWEEN = re.compile(r"[\s,]*")
_NESTED = "translation", "translations"


def is_json(start: str) -> bool:
    """Whether a file's start is JSON, perhaps below comments, or mostly lines of it."""
    return bool(_JSON.match(start)) or _is_by_line(start.split("\n", 100)[:100])


def _is_by_line(lines: list[str]) -> bool:
    lines = [line for line in lines if line.strip() and not line.startswith(("//", "#"))]
    return 2 * sum(bool(_RECORD_LINE.match(line)) for line in lines) >= len(lines) > 0


def read_records(lines: Iterator[str], name: str, tally: Tally) -> Iterator[Unit]:
    start = first_lines(lines)
    first = next((s for line in start if (s := line.strip()) and s[0] not in "#/"), "")
    is_list = bool(re.match(r"\[\s*([{\[]|$)", first))
    by_line = not is_list and _is_by_line(start)
    lines = chain(start, lines)
    has_pairs, keys = False, dict[str, None]()
    for line, record in (
        _on_lines(lines, name, tally) if by_line else _anywhere(lines, name, is_list)
    ):
        fields = _fields(record)
        if not is_text("".join(fields.values())):
            tally.add("records with a NUL or half a surrogate pair, skipped", line)
            continue
        if len(fields.keys() - FACTS) < 2:
            tally.add("records that lack one of the two languages, skipped", line)
            keys.update(dict.fromkeys(record if isinstance(record, dict) and not keys else ()))
            continue
        has_pairs = True
        if unit := unit_of(line, fields, tally):
            yield unit
    if not has_pairs:
        found = f" (it has {', '.join(repr(key[:30]) for key in list(keys)[:5])})" if keys else ""
        raise NoCorpus(
            f"{name}:1: this is JSON, but no record has a key for each language{found}; give "
            'records such as {"en": "Hello", "de": "Hallo"}, or convert it with json2po'
        )


def _fields(record: object) -> dict[str, str]:
    if isinstance(record, list) and len(record) == 2:
        record = dict(zip((SOURCE, TARGET), record, strict=True))
    if not isinstance(record, dict):
        return {}
    for key in _NESTED:
        if isinstance(record.get(key), dict):
            record = record[key]
            break
    fields: dict[str, str] = {}
    for key, value in record.items():
        if (field := field_of(key)) and (isinstance(value, str) or (field in FACTS and value)):
            fields.setdefault(field, str(value))
    if (
        len(fields) > 2 and len(fields.keys() - FACTS) > 2
    ):  # then these are neither Indonesian nor Norwegian
        has_text = {name: " " in fields.get(name, "") for name in ("id", "no")}
        fields = {name: text for name, text in fields.items() if has_text.get(name, True)}
    return fields


def _on_lines(lines: Iterable[str], name: str, tally: Tally) -> Iterator[tuple[int, object]]:
    decode = json.JSONDecoder().decode
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_ENTRY:
            raise too_long(name, number)
        if line := line.strip():
            try:
                yield number, decode(line.removesuffix(","))
            except (RecursionError, ValueError):
                tally.add("lines that are no JSON record, skipped", number)


def _anywhere(lines: Iterator[str], name: str, is_list: bool) -> Iterator[tuple[int, object]]:
    """The items of a list, or values that follow each other. It holds only a window of the text."""
    pieces, decoder = _pieces(lines), json.JSONDecoder()
    text, at, line, is_open = "", 0, 1, False
    while True:
        if len(text) - at <= MAX_ENTRY and (more := next(pieces, "")):
            text, at = text[at:] + more, 0
            continue
        if at == len(text):
            break
        between = _BETWEEN.match(text, at)
        if between and between.end() > at:
            end = between.end()
        elif text[at] in "#/":
            end = text.find("\n", at) + 1 or len(text)
        elif is_list and text[at] == "[]"[is_open]:
            end, is_open = at + 1, not is_open
        else:
            try:
                record, end = decoder.raw_decode(text, at)
            except (RecursionError, ValueError) as error:
                raise _broken(error, text, at, name, line) from None
            if end - at > MAX_ENTRY:
                raise too_long(name, line)
            yield line, record
        line, at = line + text.count("\n", at, end), end
    if is_open:
        raise InputError(f"{name}:{line - 1}: the list never closes; copy or export the file again")


def _pieces(lines: Iterable[str]) -> Iterator[str]:
    """The text again, in pieces of about MAX_ENTRY characters."""
    parts, size = [], 0
    for line in lines:
        parts.append(line)
        if (size := size + len(line) + 1) >= MAX_ENTRY:
            text, parts, size = "\n".join([*parts, ""]), [], 0
            yield from (text[at : at + MAX_ENTRY] for at in range(0, len(text), MAX_ENTRY))
    yield "\n".join([*parts, ""])


def _broken(error: Exception, text: str, at: int, name: str, line: int) -> InputError:
    """The fault of the record that begins at `at`, on `line`."""
    if not isinstance(error, json.JSONDecodeError):
        cause = "a record is nested too deeply, or has too long a number"
        return InputError(f"{name}:{line}: {cause}; export the file again")
    is_cut_off = error.pos - at > MAX_ENTRY or error.msg.startswith("Unterminated")
    if is_cut_off and len(text) - at > MAX_ENTRY:
        return too_long(name, line, "give a list with a record for each pair, or JSON lines")
    line += text.count("\n", at, error.pos)
    return InputError(f"{name}:{line}: broken JSON ({error.msg}); mend it, or export it again")
