"""A translation as the memory keeps it, to be given back letter for letter."""

import json
import unicodedata
from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

from converters.documents.segment import Code, Content, Kind, Segment, content_of, spelled
from moses_syntax.text.masks import ANY_MASK, MASK_OF


class Entry(NamedTuple):
    """The source's codes are kept apart, so that it also fits a source with other codes."""

    source: str  # with a mask for each code
    codes: str  # JSON: the text of each code, or null for a format's own markup
    target: str  # JSON: strings, and for each code the number of the source's, or -1
    context: str
    plural: int | None
    whole: bool  # it is a message as its file has it, and no sentence that we cut out of one
    date: str
    file: str  # its bare name

    @classmethod
    def of(cls, source: Segment, target: Segment, whole: bool, file: str) -> "Entry":
        codes, free = _codes(source.content), dict[tuple[Kind, str], list[int]]()
        for number, code in reversed(list(enumerate(codes))):
            free.setdefault((code.kind, code.key), []).append(number)
        parts: list[object] = []
        for part in target.content:
            if isinstance(part, str):
                parts.append(part)
            elif numbers := free.get((part.kind, part.key)):
                is_same = part.markup or part.text == codes[numbers[-1]].text
                parts.append(numbers.pop() if is_same else -1)
            elif not part.markup:
                parts.append(-1)
        facts = source.context, source.plural, whole, target.date, file
        return cls(shape_of(source.content), code_texts(source.content), _json(parts), *facts)

    def translation(self, source: Content) -> Content | None:
        """Gives the target with the codes of `source`, which has this entry's shape.

        It is None if that would lose or change a code, or put ordered ones out of order.
        """
        codes, parts = _codes(source), json.loads(self.target)
        used = [part for part in parts if not isinstance(part, str)]
        ordered = [number for number in used if number >= 0 and codes[number].ordered]
        if sorted(used) != list(range(len(codes))) or ordered != sorted(ordered):
            return None
        return content_of(part if isinstance(part, str) else codes[part] for part in parts)

    @property
    def typed(self) -> tuple[str, str]:
        """Is the source and the target for people to read, without a format's own markup. A code
        that only the target had was not kept, and an ellipsis stands for it."""
        codes = [code or "" for code in json.loads(self.codes)]
        waiting, parts = iter(codes), json.loads(self.target)
        target = (p if isinstance(p, str) else codes[p] if p >= 0 else "…" for p in parts)
        return ANY_MASK.sub(lambda _: next(waiting, ""), self.source), "".join(target)

    @property
    def text(self) -> str:
        """Is the target without its codes."""
        return "".join(part for part in json.loads(self.target) if isinstance(part, str))


def shape_of(content: Content) -> str:
    parts = (part if isinstance(part, str) else MASK_OF[part.kind] for part in content)
    return unicodedata.normalize("NFC", spelled(parts))


def code_texts(content: Content) -> str:
    return _json([None if code.markup else code.text for code in _codes(content)])


def key_of(*texts: object) -> int:
    """Is 64 bits of a hash, as SQLite stores a number."""
    digest = blake2b("\0".join(map(str, texts)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


def _codes(content: Content) -> list[Code]:
    return [part for part in content if isinstance(part, Code)]


def _json(parts: Sequence[object]) -> str:
    return json.dumps(parts, ensure_ascii=False, separators=(",", ":")) if parts else "[]"
