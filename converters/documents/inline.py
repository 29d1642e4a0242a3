"""The inline elements of TMX and XLIFF, as typed codes among the text.

A code's key comes from what the file says to identify it, so its counterpart in another language
has the same. A closing code takes the key of the opening one that it belongs to.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from html import escape
from itertools import groupby
from zlib import crc32

from converters.documents.inline_signs import FORMATTING, Role, sign
from converters.documents.segment import Code, Content, Kind, content_of
from converters.errors import InputError, Tally
from converters.io.limits import MAX_ENTRY
from converters.io.xml_stream import Element, attributes_of, name_of, text_of

# An element as the file writes it: its start tag, all that is inside, and its end tag.
Spelling = Callable[[Element], tuple[str, str, str]]

_AROUND_TEXT = {"g", "pc", "mrk", "hi"}
_OPENING, _CLOSING = {"bpt", "bx", "sc", "sm"}, {"ept", "ex", "ec", "em"}
_ANNOTATIONS = {"mrk", "sm", "em"}
_POSITIONS = {"begin": Role.OPENS, "open": Role.OPENS, "end": Role.CLOSES, "close": Role.CLOSES}
_KINDS = {Role.OPENS: Kind.OPENING, Role.CLOSES: Kind.CLOSING, Role.BREAK: Kind.BREAK}
_KINDS |= {Role.WORD: Kind.PLACEHOLDER, Role.NOTHING: Kind.POINT, Role.TOGGLES: Kind.POINT}
_DELETED = {"x-sdl-deleted", "x-sdl-feedback-deleted", "del"}
_REMARKS = re.compile(r"(?:x-sdl-(?:feedback-)?)?(?:added|comment)|ins")  # their text is as any
# A parser turns each CR into LF, so one that is left was written as &#13;, and is meant.
_WRAP = re.compile(r"(?<![ \t\r])[ \t]*+\n[ \t\n]*+")
_SHORT = {Kind.OPENING: "<{}>", Kind.CLOSING: "</{}>"}
_FULL_STOPS = (".", "!", "?", "…", "。", "！", "？", "।", "؟")


@dataclass(slots=True)
class _Piece:
    """Text, or a code whose kind may yet depend on its neighbours."""

    text: str
    role: Role | None = None  # None for text
    key: str = ""
    link: str = ""  # by which a closing code finds its opening one
    ordered: bool = False
    protected: bool = False
    guessed: bool = False  # only its native code says that it is half of a pair
    is_tag: bool = False  # it is one tag of an element, so it must stay nested as XML is


@dataclass
class InlineReader:
    """Reads the segments of one unit, in their order."""

    name: str  # of the file
    line: int
    tally: Tally
    spelling: Spelling | None = None  # without it, a code is spelled as a short tag
    natives: dict[str, str] = field(default_factory=dict)  # XLIFF 2's original data, by id
    # A code that gives no sign of its kind has, in every language, the kind that it had first.
    _kinds: dict[str, Kind] = field(default_factory=dict)
    # Whether each open <sm> protects its text. It may end in a later segment.
    _spans: dict[str, bool] = field(default_factory=dict)

    def content(self, element: Element, preserve: bool = True, translate: bool = True) -> Content:
        """Without `preserve`, a line break and its indent are one space. Without `translate`,
        all is protected but what an element inside frees."""
        if not len(element) and translate and not self._spans:
            text = self._limited(element.text or "")
            return (text if preserve else _WRAP.sub(" ", text),) if text else ()
        pieces: list[_Piece] = []
        self._flatten(element, not translate, pieces)
        self._limited("".join(piece.text for piece in pieces if not piece.role))
        _pair(pieces)
        if any(piece.protected for piece in pieces):
            pieces = self._with_protected_joined(pieces)
        parts = self._typed(pieces)
        if preserve:
            return parts
        return tuple(_WRAP.sub(" ", part) if isinstance(part, str) else part for part in parts)

    def for_translations(self) -> "InlineReader":
        """A reader for the same unit in another language. A fill counts nothing in what is
        translated already."""
        tally = Tally() if self.spelling else self.tally
        return replace(self, tally=tally, _spans={})

    def _limited(self, text: str) -> str:
        if len(text) > MAX_ENTRY:
            cause = f"a segment has over {MAX_ENTRY:,} characters"
            raise InputError(f"{self.name}:{self.line}: {cause}; split it, or remove it")
        return text

    def _protects(self, protected: bool) -> bool:
        """The innermost open <sm> outranks what the elements around it say."""
        return next(reversed(self._spans.values())) if self._spans else protected

    def _flatten(self, parent: Element, protected: bool, pieces: list[_Piece]) -> None:
        if parent.text:
            pieces.append(_Piece(parent.text, protected=self._protects(protected)))
        for element in parent:
            name = name_of(element)
            if name in _AROUND_TEXT:
                self._add_around(element, name, protected, pieces)
            else:
                piece = self._code(element, name)
                if name == "sm" and (said := element.get("translate")):
                    self._spans[element.get("id", "")] = said == "no"
                piece.protected = self._protects(protected)
                if name == "em":
                    self._spans.pop(element.get("startRef", ""), None)
                pieces.append(piece)
            if element.tail:
                pieces.append(_Piece(element.tail, protected=self._protects(protected)))

    def _add_around(
        self, element: Element, name: str, protected: bool, pieces: list[_Piece]
    ) -> None:
        given = attributes_of(element)
        type = given.get("tctype") or given.get("mtype") or given.get("type", "")
        said = "no" if type == "protected" else given.get("translate")
        if type in _DELETED:
            self.tally.add("tracked deletions, left out", self.line)
            return
        if name == "mrk" and not said and _REMARKS.fullmatch(type):
            self._flatten(element, protected, pieces)
            return
        start, inside, end = self.spelling(element) if self.spelling else ("", "", "")
        key = _key(name, given, type or text_of(element))
        ordered = given.get("canReorder", "yes") != "yes"
        is_empty = not element.text and not len(element)
        if is_empty or (said == "no" and not frees_text(element)):
            role = Role.NOTHING if is_empty else Role.WORD
            whole = start + inside + end
            pieces.append(_Piece(whole, role, key, "", ordered, self._protects(protected)))
            return
        protected, link = said == "no" if said else protected, f"tag {len(pieces)}"
        outer, self._spans = self._spans, {} if said else self._spans
        tag = _Piece(start, Role.OPENS, key, link, ordered, self._protects(protected), is_tag=True)
        pieces.append(tag)
        self._flatten(element, protected, pieces)
        pieces.append(replace(tag, text=end, role=Role.CLOSES, protected=self._protects(protected)))
        self._spans = outer

    def _code(self, element: Element, name: str) -> _Piece:
        """For an element that holds no text of the segment."""
        native = text_of(element)
        if self.natives and not native:
            native = self.natives.get(element.get("dataRef", ""), "")
        role, key, link, ordered, guessed = _described(name, tuple(element.items()), native[:1000])
        text = "".join(self.spelling(element)) if self.spelling else ""
        if text and any(name_of(child) == "sub" for child in element):
            self.tally.add("texts inside codes (<sub>), left untranslated", self.line)
        return _Piece(text, role, key, link, ordered, guessed=guessed)

    def _with_protected_joined(self, pieces: list[_Piece]) -> list[_Piece]:
        """Each run of protected text becomes one code, with the codes inside it. The tag of an
        element that reaches out of the run stays apart, or the XML would not nest."""
        for _, run in groupby(pieces, lambda piece: piece.protected):
            tags: dict[str, list[_Piece]] = defaultdict(list)
            for piece in list(run):
                if piece.is_tag:
                    tags[piece.link].append(piece)
            for first, *others in tags.values():
                first.protected = first.protected and bool(others)
        joined: list[_Piece] = []
        for protected, group in groupby(pieces, lambda piece: piece.protected):
            alike = list(group)
            words = "".join(piece.text for piece in alike if not piece.role).strip()
            if not protected or not words:
                joined += alike
                continue
            text = "".join(p.text if p.role else escaped(p.text) for p in alike)
            before, _, after = text.partition(core := text.strip(" \t\n"))
            role = Role.WORD if any(map(str.isalnum, words)) else Role.NOTHING
            key = alike[0].key or str(crc32(words.encode()))
            code = _Piece(core if self.spelling else "", role, key)
            code.ordered = any(piece.ordered for piece in alike)
            joined += filter(lambda p: p.text or p.role, (_Piece(before), code, _Piece(after)))
        return joined

    def _typed(self, pieces: list[_Piece]) -> Content:
        parts: list[str | Code] = []
        has_neighbours = False  # of text, which a dropped element leaves
        around = _Surroundings(pieces) if any(p.role is Role.UNKNOWN for p in pieces) else None
        for index, piece in enumerate(pieces):
            if piece.role is None:
                has_neighbours = has_neighbours or (bool(parts) and isinstance(parts[-1], str))
                parts.append(piece.text)
                continue
            if around and piece.role is Role.UNKNOWN:
                kind = around.kind_at(index)
                kind = kind if self.spelling else self._kinds.setdefault(piece.key, kind)
            else:
                kind = _KINDS[piece.role]
            parts.append(_made(kind, piece.text, piece.key, piece.ordered))
        return content_of(parts) if has_neighbours else tuple(parts)


@lru_cache(1024)  # a memory has the same few codes over and over
def _made(kind: Kind, text: str, key: str, ordered: bool) -> Code:
    key = f"code:{key}"
    return Code(kind, text or _SHORT.get(kind, "<{}/>").format(key), key, True, ordered)


@lru_cache(1024)
def _described(
    name: str, attributes: tuple[tuple[str, str], ...], native: str
) -> tuple[Role, str, str, bool, bool]:
    """What a piece knows of a code that encloses nothing: role, key, link, ordered, guessed."""
    given = dict(attributes)
    native = native or given.get("equiv-text") or given.get("disp") or given.get("equiv", "")
    type = given.get("ctype") or given.get("subType") or given.get("type", "")
    role, tag = sign(native[:1000], type, given.get("equiv") or given.get("id", ""))
    key, link, guessed = _key(name, given, tag or native or type), f"native {tag}", False
    half = Role.OPENS if name in _OPENING else Role.CLOSES if name in _CLOSING else None
    if half := half or _POSITIONS.get(given.get("pos", "")):
        shared = next((given[k] for k in ("rid", "startRef", "i", "id") if k in given), "")
        link = f"{'annotation' if name in _ANNOTATIONS else 'code'} {shared}"
        role = role if role is Role.BREAK and native.startswith("<") else half
        if not tag and "i" in given and "x" not in given:
            key = f"i{shared}"
    elif role in (Role.OPENS, Role.CLOSES):
        guessed = not FORMATTING.fullmatch(tag) and name != "x"
    elif name in ("ut", "cp") and role is not Role.BREAK:  # old formatting; a control character
        role = Role.NOTHING
    elif role is Role.UNKNOWN and given.get("xid", "").startswith("lock"):
        role = Role.WORD  # Trados keeps locked text in a unit of its own
    return role, key, link, given.get("canReorder", "yes") != "yes", guessed


def frees_text(element: Element) -> bool:
    """Whether something inside it says `translate="yes"`."""
    return any(inner.get("translate") == "yes" for inner in element.iterdescendants())


def escaped(text: str) -> str:
    return escape(text, quote=False).replace("\r", "&#13;")


def _key(name: str, given: dict[str, str], otherwise: str) -> str:
    """TMX matches codes across languages by `x`, and XLIFF by `id`."""
    own = given.get("x") or given.get("id") or given.get("mid") or given.get("startRef")
    key = own or f"_{crc32(otherwise.encode())}"
    return f"mrk{key}" if name in _ANNOTATIONS else key


def _pair(pieces: list[_Piece]) -> None:
    """Gives each closing code the key of its opening one."""
    waiting: dict[str, list[_Piece]] = defaultdict(list)
    paired: set[int] = set()

    def join(opening: _Piece, closing: _Piece) -> None:
        opening.role, closing.role, closing.key = Role.OPENS, Role.CLOSES, opening.key
        opening.ordered = closing.ordered = opening.ordered or closing.ordered
        paired.update((id(opening), id(closing)))

    for piece in pieces:
        if piece.role in (Role.CLOSES, Role.TOGGLES) and waiting[piece.link]:
            join(waiting[piece.link].pop(), piece)
        elif piece.role in (Role.OPENS, Role.TOGGLES):
            waiting[piece.link].append(piece)
    # Some tools give the two halves different ids, and nothing that links them.
    loose: list[_Piece] = []
    for piece in pieces:
        if piece.role not in (Role.OPENS, Role.CLOSES) or id(piece) in paired:
            continue
        if piece.guessed:  # a lone <name> stands for a word
            piece.role = Role.WORD if piece.role is Role.OPENS else Role.UNKNOWN
        elif piece.role is Role.OPENS:
            loose.append(piece)
        elif loose:
            join(loose.pop(), piece)


class _Surroundings:
    """Finds the kind of a code that gives no sign of one, from where it stands."""

    def __init__(self, pieces: list[_Piece]) -> None:
        shown = [_shown(piece) for piece in pieces]
        self.text = "".join(shown)
        self.start = len(self.text) - len(self.text.lstrip())
        self.end = len(self.text.rstrip())
        self.offsets, self.depths = [0], [0]
        for piece, text in zip(pieces, shown, strict=True):
            step = (piece.role is Role.OPENS) - (piece.role is Role.CLOSES)
            self.offsets.append(self.offsets[-1] + len(text))
            self.depths.append(max(self.depths[-1] + step, 0))

    def kind_at(self, index: int) -> Kind:
        """Set off by spaces, it stands for a word. At an end and touching the sentence, it is
        structure, which stays there. Against a word elsewhere, it stays with that word."""
        at = self.offsets[index]
        before, after = self.text[max(at - 1, 0) : at], self.text[at : at + 1]
        opens = at == self.start and (after.isalnum() or after in tuple('¿¡"“„«([\ufffc'))
        closes = at == self.end and (before.isalnum() or before in tuple(':;"”“»)]\ufffc'))
        if opens or closes or (at >= self.end and self.text.endswith(_FULL_STOPS, 0, self.end)):
            return Kind.POINT if self.depths[index] else Kind.BREAK  # which would cut a pair
        # Only letters with case are asked, since scripts such as Chinese set nothing off.
        touched = before + after
        return Kind.POINT if touched.lower() != touched.upper() else Kind.PLACEHOLDER


def _shown(piece: _Piece) -> str:
    return piece.text if piece.role is None else "\ufffc" if piece.role is Role.WORD else ""
