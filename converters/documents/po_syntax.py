"""The entries of a PO file, as gettext's own parser reads them, with their places in the text.

polib and Babel go line by line: they misread numeric escapes and several strings on a line, and
they cannot say where a string stands."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from converters.errors import InputError, Tally
from converters.io.reading import codec_of, decode_whole

_LETTERS = dict(zip('ntrabfv"\\', '\n\t\r\a\b\f\v"\\', strict=True))
_ESCAPES = {ord(character): f"\\{letter}" for letter, character in _LETTERS.items()}
_ESCAPE = re.compile(r"\\(?:([0-7]{1,3})|x([0-9a-fA-F]+)|\r?\n|(.))")
_NUMERIC = re.compile(r"\\[0-7x]")
_LINE = re.compile(r".*\n|.+")
_COMMENT = re.compile(r"#[^\r\n]*+\r?\n?")

_BLANK = r"[\s\ufeff]"  # files that were joined with cat have a byte-order mark inside
_STRING = re.compile(r'"((?:[^"\\\n]++|\\\r?\n|\\.)*+)"')
_TOKEN = re.compile(
    rf"""(?:{_BLANK}++ | \#(?![,!=]|~[ \t]*+msg)[^\r\n]*+)*+
    (?P<token> (?P<comment>\#[^\r\n]*+)
      | (?P<keyword>msgctxt|msgid_plural|msgid|msgstr|domain)
        (?:\s*+\[\s*+(?P<form>\d{{1,4}})\s*+\])?
        (?P<strings>(?:\s*+{_STRING.pattern})++)
      | (?P<end>\Z) | )""",
    re.VERBOSE,
)
_HEADER = re.compile(rb'msgid\s*+""\s*+msgstr((?:\s*+"(?:[^"\\\n]++|\\.)*+")++)')
_CHARSET = re.compile(rb"charset=(?!CHARSET)([\w.:-]+)", re.IGNORECASE)
# Which keywords may follow each one. After a translation, the next entry may begin.
_FIRST = ("msgctxt", "msgid", "domain")
_NEXT = {
    "": _FIRST,
    "msgctxt": ("msgid",),
    "msgid": ("msgstr", "msgid_plural"),
    "msgid_plural": ("msgstr[0]",),
}


class Translation(NamedTuple):
    text: str
    start: int  # of its keyword
    end: int  # after its last quotation mark


@dataclass(slots=True)
class Entry:
    line: int = 0  # of its first keyword
    start: int = -1  # of that keyword
    head: int = 0  # where the entry before it ends, so its comments lie between this and `start`
    flags: list[str] = field(default_factory=list)
    flags_start: int = -1  # just after the `#,` of its last line of flags
    texts: dict[str, str] = field(default_factory=dict)  # msgctxt, msgid and msgid_plural
    translations: list[Translation] = field(default_factory=list)


def decode_po(data: bytes, name: str, encoding: str) -> tuple[str, str]:
    """The text and its encoding, which the header's charset gives if it names one."""
    headers = (re.sub(rb'"\s*+"', b"", header[1]) for header in _HEADER.finditer(data))
    declared = next(filter(None, map(_CHARSET.search, headers)), None)
    if declared:
        try:
            codec_of(encoding := declared[1].decode())
        except InputError:
            cause = f"its header names the unknown charset {encoding}"
            raise InputError(f"{name}: {cause}; write charset=UTF-8 there, if it is that") from None
    return decode_whole(data, name, encoding)


def quoted(text: str, encoding: str, newline: str) -> str:
    """The text as a PO file has it. As in gettext, one of several lines starts below its keyword,
    with a string for each line."""
    if "¥".encode(encoding, "ignore") == b"\\":  # Japanese charsets have one byte for both
        text = text.replace("¥", "\\")
    lines = ["", *_LINE.findall(text)] if "\n" in text[:-1] else [text]
    return newline.join(f'"{line.translate(_ESCAPES)}"' for line in lines)


def as_comment(text: str, encoding: str) -> str:
    """Gives one line of text so that the file's encoding has all its letters, and so that no
    backslash ends it, by which gettext would take the next line into the comment."""
    text = text.encode(encoding, "replace").decode(encoding)
    return text + "." * text.endswith(("\\", "¥", "₩"))


def comments(text: str, entry: Entry) -> list[re.Match[str]]:
    """The entry's comments in the file's text, each with its line end."""
    return list(_COMMENT.finditer(text, entry.head, entry.start))


def entries(text: str, name: str, encoding: str, tally: Tally) -> Iterator[Entry]:
    """All but the obsolete ones. Headers are among them."""
    # An escape such as \303 is a byte, and a file that Windows saved as UTF-16 meant UTF-8's.
    charset = "utf-8" if encoding.lower().startswith("utf") else encoding
    entry, last, line, counted = Entry(), "", 1, 0
    for token in _TOKEN.finditer(text):
        start, keyword, comment = token.start("token"), token["keyword"], token["comment"]
        line, counted = line + text.count("\n", counted, start), start
        if not token["token"] and token["end"] is None:
            cure = 'write a keyword and a "string", with \\" for a quote inside it'
            raise InputError(f"{name}:{line}: this is no line of a PO file; {cure}")
        key = f"{keyword}[{int(token['form'])}]" if token["form"] else keyword
        if entry.translations and keyword != "msgstr":
            yield entry
            entry, last = Entry(head=token.start()), ""
        if comment:
            if not last and comment.startswith("#~"):
                entry = Entry(head=token.end())  # the comments so far are an obsolete entry's
            elif not last:
                _add_flags(entry, comment, start)
        elif keyword or last:
            expected = _NEXT.get(last) or _after(entry)
            if key not in expected:
                cause = f"this entry is not whole, since {expected[0]} should come next"
                cure = "give it a msgid and a msgstr, or a msgstr[N] for each plural form"
                raise InputError(f"{name}:{line if key else entry.line}: {cause}; {cure}")
            if key == "domain":
                continue
            try:
                value = _unescaped(_STRING.findall(token["strings"]), charset, line, tally)
            except UnicodeError:
                cause = f"the bytes that its escapes give are not valid {charset}"
                raise InputError(f"{name}:{line}: {cause}; write the letters themselves") from None
            if not last:
                entry.line, entry.start = line, start
            if keyword == "msgstr":
                entry.translations.append(Translation(value, start, token.end()))
            else:
                entry.texts[key] = value
            last = key


def _after(entry: Entry) -> tuple[str, ...]:
    return (f"msgstr[{len(entry.translations)}]",) if "msgid_plural" in entry.texts else ("msgid",)


def _add_flags(entry: Entry, comment: str, start: int) -> None:
    entry.flags += comment[2:].replace(",", " ").split()
    if not comment.startswith("#="):  # which older gettext takes for a plain comment
        entry.flags_start = start + 2


def _unescaped(strings: list[str], charset: str, line: int, tally: Tally) -> str:
    """A letter's bytes may lie in several strings, but an escape ends with its own string."""

    def character(escape: re.Match[str]) -> str:
        octal, hexadecimal, letter = escape.groups()
        if octal or hexadecimal:
            byte = int(octal, 8) & 0xFF if octal else int(hexadecimal[-2:], 16)
            return chr(byte if byte < 0x80 else 0xDC00 + byte)
        if letter and letter not in _LETTERS:
            tally.add("backslashes that begin no escape, read as they stand", line)
        return _LETTERS.get(letter, escape[0]) if letter else ""

    text = "".join(_ESCAPE.sub(character, string) for string in strings)
    if any(map(_NUMERIC.search, strings)):
        return text.encode(charset, "surrogateescape").decode(charset)
    return text
