"""JSON files of messages. Only string values change, and of those only the ones that are text."""

import json
import re
from collections.abc import Iterator
from functools import partial

from converters.documents.document import Document, Edit, Gap, Reading
from converters.documents.segment import Content, Segment, spelled
from converters.documents.text import Lines
from converters.errors import InputError
from converters.io.reading import decode_whole

_TOKEN = re.compile(r'("(?:[^"\\]++|\\.)*+")(\s*+:)?|[\[\]{}]')
# ARB's metadata, JSON Schema's keywords, and the usual stand-ins for comments.
_METADATA = re.compile(r"@|\$(?:schema|id|ref|comment)\Z|//|_+(?:comment|meta)")
# Where each message is an object, the key of its text and the others that it may have: in
# Chrome's messages.json, and in the files of FormatJS and Transifex.
_MESSAGES = {
    "message": {"description", "placeholders", "meaning"},
    "defaultMessage": {"description", "id", "file", "start", "end", "line", "col"},
    "string": {"context", "developer_comment", "character_limit"},
}
_IDENTIFIER = re.compile(
    r"""(?=[!-~]++\Z)(?: [a-z][\w+.-]*+:[^\s{]++ | [#./~@][\w./~@-]*\w | [\w.+-]++@[\w.-]++
    | [a-z]{2,3}[-_](?:[A-Z]{2}|[A-Z][a-z]{3}) | [a-z]++[A-Z]\w*+ | [0-9a-fA-F-]{16,}+
    | v?\d[\d.:TZ+-]*+
    | [\w-]{2,}+(?:\.[\w-]{2,}+)++ | [\w.-]*/[\w-]*+[./][\w./-]*+ | (?=[^_]*+_[^_])[a-z\d_]++
    | [A-Z\d]++(?:_[A-Z\d]++)++ | true | false | null )""",
    re.VERBOSE,
)
_NAMING_KEY = re.compile(
    r"(?i:(?:.*[_-])?(?:id|key|type|kind|icon|class|slug|code|lang|language|locale|path|url|href"
    r"|src|format|colou?r|variant))|.*[a-z](?:Id|Key|Type|Icon|Class|ClassName|Path|Url)|className"
)
_NAME = re.compile(r"[a-z][a-z\d/-]*+")
_UNWRITABLE = re.compile("[\ud800-\udfff]")


def json_document(data: bytes, reading: Reading) -> Document:
    text, encoding = decode_whole(data, reading.name, reading.encoding)
    only = _message_key(_parsed(text, reading.name))
    as_ascii = not encoding.lower().startswith("utf") or (text.isascii() and "\\u" in text)
    gaps, lines = list[Gap](), Lines(text)
    for keys, string in _values(text):
        value, key = json.loads(string[0]), keys[-1] if keys else ""
        if (only and keys[1:] != [only]) or not any(map(str.isalpha, value)):
            continue
        line = lines.at(string.start())
        if _UNWRITABLE.search(value):
            reading.tally.add("values with half a character, left as they are", line)
        elif not only and _is_identifier(key, value):
            reading.tally.add("values that are identifiers, left as they are", line)
        else:
            segment = Segment((value,), line, keys[0] if only else key)
            gaps.append(Gap(segment, partial(_fill, string, as_ascii)))
    return Document(text, gaps, encoding)


def _parsed(text: str, name: str) -> object:
    try:
        return json.loads(text.removeprefix("\ufeff"), parse_int=float)
    except json.JSONDecodeError as error:
        cause = f"this is not JSON ({error.msg.removesuffix(' at')} at column {error.colno})"
        cure = "it may have no comments, no comma before a closing bracket, and only one value"
        raise InputError(f"{name}:{error.lineno}: {cause}; {cure}") from None
    except RecursionError:
        raise InputError(f"{name}: it is nested too deeply; check that it holds messages") from None


def _message_key(value: object) -> str | None:
    """The key of the text, if every entry of the file is an object that describes a message."""
    if isinstance(value, dict):
        value = [entry for key, entry in value.items() if not _METADATA.match(key)]
    if isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
        for key, others in _MESSAGES.items():
            if all(entry.keys() - others == {key} for entry in value):
                return key
    return None


def _values(text: str) -> Iterator[tuple[list[str], re.Match[str]]]:
    """The string values of valid JSON that are no metadata, each with the keys that lead to it.
    The values of an array have its own key once more."""
    keys, hidden = list[str](), [False, False]
    for token in _TOKEN.finditer(text):
        if token[2]:
            keys[-1] = json.loads(token[1])
            hidden[-1] = hidden[-2] or bool(_METADATA.match(keys[-1]))
        elif token[1]:
            if not hidden[-1]:
                yield keys, token
        elif token[0] in "[{":
            keys.append(keys[-1] if keys else "")
            hidden.append(hidden[-1])
        else:
            del keys[-1], hidden[-1]


def _is_identifier(key: str, value: str) -> bool:
    """By its own shape, or as a bare name under a key such as "type" or "icon"."""
    is_name = value != key and _NAME.fullmatch(value) and _NAMING_KEY.fullmatch(key[-100:])
    return bool(is_name or (len(value) < 2000 and _IDENTIFIER.fullmatch(value)))


def _fill(string: re.Match[str], as_ascii: bool, content: Content) -> Iterator[Edit]:
    written = json.dumps(spelled(content), ensure_ascii=as_ascii)
    if "\\/" in string[0]:  # which keeps a </script> in it from ending the page's script
        written = written.replace("/", "\\/")
    yield Edit(*string.span(), written)
