"""gettext catalogues: reading their pairs, and filling their empty entries."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate

from converters.documents.gaps import Edit, Gap, Gaps
from converters.documents.unit import FUZZY, SOURCE, TARGET, Unit
from converters.errors import InputError, Tally
from converters.io.reading import marked_encoding
from converters.io.xml_stream import as_utf8

_STRING = re.compile(r'(msgctxt|msgid|msgid_plural|msgstr(?:\[\d+\])?)?\s*"((?:[^"\\]|\\.)*+)"')
_CHARSET = re.compile(rb'"Content-Type:[^"]*charset=(?!CHARSET)([\w.-]+)')
_LANGUAGE = re.compile(r"^Language: *(\S+)", re.MULTILINE)
_LETTERS = dict(zip('ntrabfv"\\', '\n\t\r\a\b\f\v"\\', strict=True))
_ESCAPES = {ord(character): f"\\{letter}" for letter, character in _LETTERS.items()}


@dataclass
class _Entry:
    """Its lines count from 0."""

    first: int = -1  # of its keywords, or of the comments with their earlier texts
    flags: int = -1
    fuzzy: bool = False
    texts: dict[str, str] = field(default_factory=dict)
    lines: dict[str, range] = field(default_factory=dict)

    def translations(self) -> Iterator[tuple[str, str]]:
        """The key of each, with its source. A language with one form uses that of the plural."""
        keys = [key for key in self.texts if key.startswith("msgstr")]
        one = self.texts["msgid"]
        many = self.texts.get("msgid_plural", one)
        return ((key, one if k == 0 < len(keys) - 1 else many) for k, key in enumerate(keys))


def po_encoding(start: bytes, default: str) -> str:
    declared = _CHARSET.search(start)
    return marked_encoding(start) or (declared[1].decode() if declared else default)


def read_po(lines: Iterable[str], name: str, tally: Tally) -> Iterator[Unit]:
    for entry, language in _messages(lines, name):
        if entry.fuzzy:
            tally.add(FUZZY, entry.first + 1)
            continue
        for key, source in list(entry.translations())[:2]:
            yield Unit.of(entry.first + 1, {SOURCE: source, language: entry.texts[key]})


def po_gaps(raw: bytes, name: str, encoding: str) -> Gaps:
    encoding = po_encoding(raw, encoding)
    data = b"".join(as_utf8(iter([raw]), name, encoding))
    lines = data.split(b"\n")
    starts = list(accumulate((len(line) + 1 for line in lines), initial=0))

    def end(line: int) -> int:
        return starts[line] + len(lines[line].rstrip())

    def fill(entry: _Entry, key: str, text: str) -> list[Edit]:
        place, new = entry.lines[key], f'{key} "{text.translate(_ESCAPES)}"'
        edits = [(starts[place[0]], end(place[-1]), new.encode())]
        if entry.flags < 0:
            newline = b"\r\n" if lines[entry.first].endswith(b"\r") else b"\n"
            at = starts[entry.first] or len(data) - len(data.removeprefix("\ufeff".encode()))
            edits.append((at, at, b"#, fuzzy" + newline))
        elif not entry.fuzzy:
            at = data.index(b"#,", starts[entry.flags]) + 2
            edits.append((at, at, b" fuzzy,"))
        return edits

    gaps = [
        Gap(entry.first + 1, source, (SOURCE, language), partial(fill, entry, key))
        for entry, language in _messages(map(bytes.decode, lines), name)
        for key, source in entry.translations()
        if not entry.texts[key]
    ]
    return Gaps(data, encoding, "strict", gaps)


def _messages(lines: Iterable[str], name: str) -> Iterator[tuple[_Entry, str]]:
    """Each but the header, with the language that it names."""
    language = TARGET
    for entry in _entries(lines, name):
        if "msgid" not in entry.texts or not any(entry.translations()):
            cure = "give it a msgid and a msgstr"
            raise InputError(f"{name}:{entry.first + 1}: this entry is not whole; {cure}")
        if entry.texts["msgid"]:
            yield entry, language
        elif "msgctxt" not in entry.texts:
            named = _LANGUAGE.search(entry.texts.get("msgstr", ""))
            language = named[1] if named else TARGET


def _entries(lines: Iterable[str], name: str) -> Iterator[_Entry]:
    entry, key = _Entry(), ""
    for number, line in enumerate(lines):
        if not (line := line.removeprefix("\ufeff").strip()):
            continue
        if key.startswith("msgstr") and line.startswith(("#", "msgid", "msgctxt")):
            yield entry
            entry, key = _Entry(), ""
        if line.startswith("#~"):  # obsolete, with the comments before it
            entry = entry if key else _Entry()
        elif line.startswith("#,"):
            entry.flags, entry.fuzzy = number, entry.fuzzy or "fuzzy" in line
        elif line.startswith("#|") or not line.startswith("#"):
            entry.first = number if entry.first < 0 else entry.first
        if line.startswith("#"):
            continue
        if not (string := _STRING.fullmatch(line)) or not (key := string[1] or key):
            cure = 'write a keyword and a "string", with \\" for a quote inside it'
            raise InputError(f"{name}:{number + 1}: this is no line of a PO file; {cure}")
        text = re.sub(r"\\(.)", lambda match: _LETTERS.get(match[1], match[0]), string[2])
        entry.texts[key] = entry.texts.get(key, "") + text
        entry.lines[key] = range(entry.lines.get(key, [number])[0], number + 1)
    if key:
        yield entry
