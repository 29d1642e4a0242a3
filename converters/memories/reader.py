"""One reader for all files with both languages: it unpacks them, tells their format from their
content, and picks the two languages."""

import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import chain, zip_longest
from pathlib import PurePosixPath
from typing import NamedTuple

from converters.documents.po import po_encoding, read_po
from converters.documents.segment import Segment
from converters.documents.unit import SOURCE, TARGET, Unit, sides
from converters.documents.xliff import read_xliff
from converters.errors import InputError, Tally
from converters.formats.recogniser import refuse_binary
from converters.io.paths import StrPath, check_readable, display_name
from converters.io.reading import decode_lines, read_blocks, unpacked
from converters.io.xml_stream import as_utf8, xml_encoding
from converters.languages import Direction
from converters.memories.tables import read_json_lines, read_table
from converters.memories.tmx import read_tbx, read_tmx

_BLOCK = 1 << 20
_XML = {"tmx": read_tmx, "xliff": read_xliff, "martif": read_tbx, "tbx": read_tbx}
_XML_ROOT = re.compile(
    r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+<(?:\w+:)?(\w+)"
)
_PO = re.compile(r'(?:\s*+#.*+)*+\s*msg(?:id|ctxt)\s*"')
_IN_ZIP = re.compile(r"(?i).*\.(tmx|tbx|\w*xliff|xlf|po|tsv|csv|jsonl)(\.(gz|bz2|xz|zst))?")


_DAMAGE = (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


class TextPair(NamedTuple):
    line: int
    source: Segment  # with only the codes that the format itself has
    target: Segment


def format_of(start: bytes) -> str | None:
    """Of a file's first bytes: "po", "jsonl", or the root element of a known kind of XML."""
    wide = xml_encoding(start, "utf-8")
    text = start[:100_000].decode(wide if wide.startswith("utf-") else "latin-1", "ignore")
    text = text.removeprefix("\ufeff")
    if (root := _XML_ROOT.match(text)) and (root[1] in _XML or text.lstrip().startswith("<?xml")):
        return root[1]
    return "po" if _PO.match(text) else "jsonl" if re.match(r'\s*\{\s*"', text) else None


def read_text_pairs(
    path: StrPath, direction: Direction | None, encoding: str, tally: Tally
) -> Iterator[TextPair]:
    """An archive must be a regular file."""
    check_readable(path)
    name, seen, count = display_name(path), dict[str, None](), 0
    for line, texts in _units(path, direction, encoding, tally):
        if keys := sides(names := tuple(texts), direction):
            if keys[0] != SOURCE == keys[1]:
                tally.add("entries read from the translation to the original", line)
            count += 1
            yield TextPair(line, texts[keys[0]], texts[keys[1]])
        else:
            tally.add("entries that lack one of the two languages, skipped", line)
            seen.update(dict.fromkeys(names if len(seen) < 30 else ()))
    if not count:
        wanted = " and ".join(map(str, direction)) if direction else "just two languages"
        has = ", ".join(name for name in seen if name not in (SOURCE, TARGET, ""))
        cure = f"it has {has}, so check the languages" if has else "check that it is the right file"
        raise InputError(f"{name}: no finished entry with {wanted}; {cure}")


unpacked_blocks = read_blocks


def _units(
    path: StrPath, direction: Direction | None, encoding: str, tally: Tally
) -> Iterator[Unit]:
    name = display_name(path)
    if not (os.path.isfile(path) and zipfile.is_zipfile(path)):
        yield from _file_units(read_blocks(path), name, direction, encoding, tally)
        return
    try:
        with zipfile.ZipFile(path) as archive:
            yield from _zip_units(archive, name, direction, encoding, tally)
    except _DAMAGE as error:
        raise InputError(f"{name}: it cannot be unpacked ({error}); pack it again") from None


def _file_units(
    blocks: Iterator[bytes], name: str, direction: Direction | None, encoding: str, tally: Tally
) -> Iterator[Unit]:
    refuse_binary(start := next(blocks, b""), name)
    blocks, format = chain([start], blocks), format_of(start)
    if format in _XML:
        return _XML[format](as_utf8(blocks, name, encoding), name, tally)
    if format not in (None, "po", "jsonl"):
        raise InputError(f"{name}:1: XML with the root <{format}>; export it as TMX or XLIFF")
    encoding = po_encoding(start, encoding) if format == "po" else encoding
    lines = decode_lines(blocks, name, encoding, False, None)
    if format == "po":
        return read_po(lines, name, tally)
    return read_json_lines(lines, tally) if format else read_table(lines, name, direction, tally)


def _zip_units(
    archive: zipfile.ZipFile, name: str, direction: Direction | None, encoding: str, tally: Tally
) -> Iterator[Unit]:
    """OPUS packs a file for each language, as Books.de-en.de and Books.de-en.en."""

    def blocks(member: str) -> Iterator[bytes]:
        with archive.open(member) as stream:
            yield from unpacked(iter(partial(stream.read, _BLOCK), b""), f"{name}/{member}")

    by_stem: dict[str, dict[str, str]] = {}
    for member in archive.namelist():
        if member.endswith("/") or PurePosixPath(member).name.startswith("."):
            continue
        if _IN_ZIP.fullmatch(member):
            yield from _file_units(blocks(member), f"{name}/{member}", direction, encoding, tally)
        else:
            stem, _, suffix = member.removesuffix(".gz").rpartition(".")
            by_stem.setdefault(stem, {})[suffix] = member
    by_stem.pop("", None)  # README and LICENSE
    for members in by_stem.values():
        if not (keys := sides(tuple(members), direction)):
            if len(members) > 1:
                yield Unit.of(1, dict.fromkeys(members, ""))
            continue
        files = [members[key] for key in keys]
        texts = (decode_lines(blocks(f), f"{name}/{f}", encoding, False, None) for f in files)
        for number, lines in enumerate(zip_longest(*texts), 1):
            if None in lines:
                cause = f"{files[lines.index(None)]} ends before the other language does"
                raise InputError(f"{name}:{number}: {cause}; download the corpus again")
            yield Unit.of(number, dict(zip(keys, lines, strict=True)))
