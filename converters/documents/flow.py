"""Running text with markup in it, as HTML and Markdown have, and how it becomes a gap."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from converters.documents.document import Edit, Gap
from converters.documents.segment import Code, Content, Kind, Segment, content_of

SPACE = " \t\n\r\f"
_SPACES = re.compile(" {2,}")
_RUN = re.compile(rf"([{SPACE}]++)|[^{SPACE}]++(?: [^{SPACE}]++)*+")


class Source(NamedTuple):
    """A part of a document. Its lines may stand apart there, as those of a quotation do."""

    text: str
    starts: Sequence[int]  # of the stretches of `text` that are whole in the document
    places: Sequence[int]  # where each of them begins in the document

    def place(self, position: int) -> int:
        stretch = bisect_right(self.starts, position) - 1
        return self.places[stretch] + position - self.starts[stretch]

    def span(self, start: int, end: int) -> range:
        return range(self.place(start), self.place(end))

    def piece(self, start: int, end: int, kind: Kind | None, meaning: str = "") -> "Piece":
        return Piece(self.span(start, end), self.text[start:end], kind, meaning)

    def words(self, start: int, end: int) -> Iterator["Piece"]:
        """Plain text. Any run of white space means one space."""
        for run in _RUN.finditer(self.text, start, end):
            yield self.piece(*run.span(), None, " " if run[1] else run[0])


@dataclass(slots=True)
class Piece:
    span: range  # in the document
    written: str  # for an element that stays whole, only its two tags
    kind: Kind | None  # None for text
    meaning: str = ""  # of text: the same as `written`, unless that is an escape or white space
    partner: "Piece | None" = None  # of a closing code: its opening one
    is_link: bool = False  # it opens a link or a button
    rewritten: bool = False  # a translation has `written` in place of the document's characters


class Passage(NamedTuple):
    """What a format needs to write the translation of a gap."""

    span: range
    content: Content
    places: dict[Code, str | range]  # what to write for each code
    spellings: dict[int, str]  # of the characters that it has only as escapes, such as &nbsp;


Writer = Callable[[Passage, Content], Iterable[Edit]]


def gap_of(
    pieces: list[Piece], line: int, write: Writer, also: Sequence[Edit] = ()
) -> Iterator[Gap]:
    """A gap, if there are letters. `also` is due once the gap is translated."""
    if not any(map(_has_letters, pieces)):
        return
    pieces = _widened(_unlisted(pieces))
    parts, places, keys = list[str | Code](), dict[Code, str | range](), dict[range, str]()
    for piece in pieces:
        if piece.kind is None:
            parts.append(piece.meaning)
            continue
        opening = piece.partner if piece.kind is Kind.CLOSING and piece.partner else piece
        key = keys.setdefault(opening.span, str(len(keys) + 1))
        parts.append(code := Code(piece.kind, piece.written, key, markup=True))
        places[code] = piece.written if piece.rewritten else piece.span
    content = tuple(_SPACES.sub(" ", p) if isinstance(p, str) else p for p in content_of(parts))
    texts = [piece for piece in pieces if piece.kind is None]
    bare = {" ", *"".join(piece.written for piece in texts if piece.written == piece.meaning)}
    escapes = (piece for piece in texts if len(piece.meaning) == 1 and piece.meaning not in bare)
    spellings = {ord(piece.meaning): piece.written for piece in escapes}
    passage = Passage(range(pieces[0].span.start, pieces[-1].span.stop), content, places, spellings)
    yield Gap(Segment(content, line), lambda translation: [*write(passage, translation), *also])


def trimmed(pieces: list[Piece]) -> list[Piece]:
    """Without what need not move: space and bare codes at the ends, and pairs around it all."""
    pieces = _unlisted(pieces)
    first, last = 0, len(pieces) - 1
    while first <= last:
        if _is_space(pieces[first]) or pieces[first].kind in (Kind.BREAK, Kind.POINT):
            first += 1
        elif _is_space(pieces[last]) or pieces[last].kind in (Kind.BREAK, Kind.POINT):
            last -= 1
        elif pieces[last].partner is pieces[first]:
            first, last = first + 1, last - 1
        else:
            break
    return pieces[first : last + 1]


def _has_letters(piece: Piece) -> bool:
    return any(map(str.isalpha, piece.meaning))


def _is_space(piece: Piece) -> bool:
    return piece.meaning == " "


def _unlisted(pieces: list[Piece]) -> list[Piece]:
    """Links with no words between them are a menu and no sentence, so each stays in its place."""
    depth, links = 0, list[Piece]()
    for piece in pieces:
        if piece.kind is Kind.OPENING and piece.is_link:
            depth += 1
        elif piece.kind is Kind.CLOSING and piece.partner and piece.partner.is_link:
            depth -= 1
            links += piece.partner, piece
        elif not depth and _has_letters(piece):
            return pieces
    fixed = {piece.span for piece in links} if len(links) > 2 else set()
    return [replace(p, kind=Kind.BREAK) if p.span in fixed else p for p in pieces]


def _widened(pieces: list[Piece]) -> list[Piece]:
    """A break takes in the white space beside it, so that the file keeps its lines there."""
    done: list[Piece] = []
    for piece in pieces:
        before = done[-1] if done else None
        if before and not (before.rewritten or piece.rewritten):
            space, other = (before, piece) if _is_space(before) else (piece, before)
            if _is_space(space) and other.kind is Kind.BREAK and not space.written.strip():
                span = range(before.span.start, piece.span.stop)
                done[-1] = Piece(span, before.written + piece.written, Kind.BREAK)
                continue
        done.append(piece)
    return done
