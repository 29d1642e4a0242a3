"""Zip archives. Each member is read as a corpus, or as one language of a corpus, or is named."""

import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import chain, zip_longest
from pathlib import PurePosixPath

from converters.documents.unit import NoCorpus, Unit, sides
from converters.errors import InputError, log
from converters.io.limits import MAX_DOCUMENT, MAX_ENTRY
from converters.io.paths import StrPath, display_name
from converters.io.reading import decode_lines, marked_encoding, unpacked
from converters.languages import Direction, Language
from converters.memories.files import Request, format_of, read_units
from converters.memories.rows import NEVER_IN_TEXT, SEPARATORS, too_long

_BLOCK = 1 << 20
_DAMAGE = EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
_PACKED = re.compile(r"(?i)\.(gz|bz2|xz|zst)$")
_TABLE = re.compile(r"(?i).*\.(tsv|csv|tab)")
# Hidden files, what describes a corpus, and the places and scores of OPUS's pairs.
_NO_CORPUS = re.compile(r"(?i)[._].*|(readme|licen[cs]e|copying|citation)\b.*|.*\.(ids|scores)")
_OFFICE = "[Content_Types].xml", "mimetype"


def is_archive(path: StrPath) -> bool:
    """For a regular file."""
    with open(path, "rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def read_archive(path: StrPath, request: Request) -> Iterator[tuple[str, Iterator[Unit]]]:
    """The name and the units of each corpus in it, which must be read before the next is taken."""
    name = display_name(path)
    try:
        archive = zipfile.ZipFile(path)
    except (*_DAMAGE, ValueError) as error:
        raise _damaged(name, error) from None
    with archive:
        if any(member in _OFFICE for member in archive.namelist()):
            cure = "save its table as CSV in UTF-8, or as Unicode text"
            raise InputError(f"{name}:1: this is a workbook or another office file; {cure}")
        yield from _Archive(archive, name, request).corpora()


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name}: it cannot be unpacked ({error}); pack it again, with no password")


class _Archive:
    def __init__(self, archive: zipfile.ZipFile, name: str, request: Request) -> None:
        self._archive, self._name, self._request = archive, name, request
        self._unread: list[str] = []

    def corpora(self) -> Iterator[tuple[str, Iterator[Unit]]]:
        texts = []
        for member in self._archive.infolist():
            plain = _PACKED.sub("", PurePosixPath(member.filename).name)
            if member.is_dir():
                continue
            if _NO_CORPUS.fullmatch(plain):
                self._unread.append(member.filename)
            elif _TABLE.fullmatch(plain) or self._has_format(member):
                yield self._place(member), self._units(member, SEPARATORS)
            else:
                texts.append(member)
        paired = set()
        for both in _side_by_side(texts, self._request.direction):
            paired |= set(both.values())
            yield self._place(next(iter(both.values()))), self._lines(both)
        for member in texts:
            if member not in paired:  # commas alone do not show that prose is a table
                yield self._place(member), self._units(member, NEVER_IN_TEXT)
        if self._unread:
            message = "%s: members that are no corpus of these languages, not read: %s"
            log.warning(message, self._name, ", ".join(self._unread))

    def _place(self, member: zipfile.ZipInfo) -> str:
        return f"{self._name}/{member.filename}"

    def _has_format(self, member: zipfile.ZipInfo) -> bool:
        return bool(format_of(next(self._blocks(member), b""), self._request.encoding))

    def _blocks(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        name = self._place(member)
        is_streamed = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if member.file_size > MAX_DOCUMENT and not is_streamed:
            cause = f"over {MAX_DOCUMENT:,} bytes, and packed in a way that we cannot stream"
            raise InputError(f"{name}: it has {cause}; unpack the archive first")
        try:
            with self._archive.open(member) as stream:
                yield from unpacked(iter(partial(stream.read, _BLOCK), b""), name)
        except _DAMAGE as error:
            raise _damaged(name, error) from None

    def _units(self, member: zipfile.ZipInfo, separators: tuple[str, ...]) -> Iterator[Unit]:
        blocks = self._blocks(member)
        try:
            if separators == NEVER_IN_TEXT and _is_binary(next(self._blocks(member), b"")):
                raise NoCorpus
            yield from read_units(blocks, self._place(member), self._request, separators)
        except NoCorpus:
            self._unread.append(member.filename)

    def _lines(self, members: dict[str, zipfile.ZipInfo]) -> Iterator[Unit]:
        files, encoding = list(members.values()), self._request.encoding
        texts = (
            decode_lines(self._blocks(f), self._place(f), encoding, False, None) for f in files
        )
        for number, lines in enumerate(zip_longest(*texts), 1):
            if None not in lines:
                for file, line in zip(files, lines, strict=True):
                    if len(line) > MAX_ENTRY:
                        raise too_long(self._place(file), number)
                yield Unit.of(number, dict(zip(members, lines, strict=True)))
            elif any(line and line.strip() for line in lines):
                cause = f"{files[lines.index(None)].filename} ends before the other language does"
                raise InputError(f"{self._name}:{number}: {cause}; download the corpus again")


def _is_binary(start: bytes) -> bool:
    return b"\0" in start and not marked_encoding(start)


def _side_by_side(
    members: list[zipfile.ZipInfo], direction: Direction | None
) -> Iterator[dict[str, zipfile.ZipInfo]]:
    """Two members whose names differ only in the language, each under its language.

    They may be Books.de-en.de and Books.de-en.en, as OPUS has them, or train_en.txt, or en/a.txt.
    """
    groups: dict[tuple[str, str], dict[str, zipfile.ZipInfo]] = {}
    for member in members:
        path = _PACKED.sub("", member.filename)
        for part in chain(re.finditer("[^./]+", path), re.finditer("[^./_-]+", path)):
            if Language.parse(part[0]):
                groups.setdefault((path[: part.start()], path[part.end() :]), {})[part[0]] = member
    taken: set[zipfile.ZipInfo] = set()
    for group in groups.values():
        names = sides(tuple(group), direction)
        if names and taken.isdisjoint(both := [group[name] for name in names]):
            taken.update(both)
            yield dict(zip(names, both, strict=True))
