"""What a string holds in any format: directives, tags, ICU's branches and wrapped lines.

A string is read in layers, from what the program reads first to what only a person sees: ICU's
choices, directives, tags, things that are no words, the access key, and the layout. A
translation goes back through the same layers in reverse.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from converters.documents.access_keys import Key, mark_key
from converters.documents.codes import CURRENCY, mark_compounds, mark_things
from converters.documents.directives import Syntax, has_braces, syntaxes
from converters.documents.icu import Choices, Selectors, choices
from converters.documents.masking import Found, Masked, compiled, opened
from converters.documents.segment import Code, Content, Kind, Segment, content_of, spelled
from converters.documents.tags import mark_tags
from converters.documents.wrapping import Wrapping, mark_layout

# A text in which this finds nothing has no code. It starts with one set, to be searched quickly.
_SIGNS = (
    rf"[\0-\x1f\x7f-\x9f\xad<%{{@/\\`&_#*~=+\[•·{CURRENCY}\u2028\u2029\u2066-\u2069\ue000-\uf8ff"
    r".:()>–UF -](?:(?<![.:()>–UF -])|(?<=[.:])[\w:]|(?<=\()[1-8]?\)|(?<=^[->–])|(?<=^[0-9]\))"
    r"|(?<=^[0-9]{2}\))|(?<=-)(?:(?<!\w-)[-A-Za-z]|[A-Z](?![a-z]))|(?<=U)(?:E|LL)|(?<=F)ALSE"
    r"|(?<= )(?: |$)|(?<=^ ))"
)
_NO_LINE = r"[\t-\r\x1c-\x1e\x85\u2028\u2029]"
_PROSE = syntaxes((), "")
_NUMBERED = {Kind.PLACEHOLDER: "<{}/>", Kind.OPENING: "<{}>", Kind.CLOSING: "</{}>"}
_AS_TAG = {**_NUMBERED, Kind.POINT: "<wbr>", Kind.BREAK: "<br>", Kind.ACCESS_KEY: ""}


class Message(NamedTuple):
    segments: Sequence[Segment]  # with every code typed
    # From a translation of each segment, to content with only the codes that it came with.
    assembled: Callable[[Sequence[Content]], Content]


class _Read(NamedTuple):
    """A text with its codes typed, and what is needed to write its translation in the same way."""

    content: Content
    syntaxes: Sequence[Syntax] = _PROSE
    key: Key | None = None
    wrapping: Wrapping | None = None

    def written(self, content: Content) -> Content:
        if self.wrapping:
            content = self.wrapping.written(content)
        if self.key:
            content = self.key.written(content)
        if any(syntax.layer == "kde-kuit" for syntax in self.syntaxes):  # it must be valid XML
            content = tuple(p.replace("<", "&lt;") if isinstance(p, str) else p for p in content)
        content = content_of(opened(content))
        for syntax in reversed(self.syntaxes):
            content = syntax.written(content)
        return content


def message(segment: Segment) -> Message:
    """Finds the codes in a segment that has only its format's own."""
    if _is_prose(segment):
        return Message([segment], _assembled_prose)
    icu = choices(segment.content)
    found = [_read(content, _formats(segment, icu)) for _, content in _sentences(segment, icu)]

    def assembled(translations: Sequence[Content]) -> Content:
        pairs = list(zip(found, translations, strict=True))
        if all(read.content == translation for read, translation in pairs):
            return segment.content  # with its own way of quoting, which need not be ours
        written = [read.written(translation) for read, translation in pairs]
        return icu.written(written) if icu else written[0]

    return Message([segment._replace(content=read.content) for read in found], assembled)


def paired(source: Segment, target: Segment) -> Iterator[tuple[Segment, Segment]]:
    """The segments of a message and of its translation that belong together.

    The translation is read as its source is, and a code has the key of its counterpart.
    """
    if _is_prose(source) and _is_prose(target):
        yield source, target
        return
    icu, translated_icu = choices(source.content), choices(target.content)
    translations = dict(reversed(_sentences(target, translated_icu)))
    for selectors, content in _sentences(source, icu):
        if (translation := translations.pop(selectors, None)) is not None:
            read = _read(content, _formats(source, icu))
            alike = _keyed_alike(read.content, _read(translation, (), like=read).content)
            yield source._replace(content=read.content), target._replace(content=alike)


def as_line(content: Content) -> str:
    """One line of plain text, in which `message` finds equivalent codes again.

    A code that would not be found as it is written becomes a tag. Tags are numbered in the order
    of their keys, so a translation with the same codes gets the same numbers.
    """
    codes = [part for part in content if isinstance(part, Code)]
    lost = {code for code in codes if code.markup or compiled(_NO_LINE).search(code.text)}
    line = _line(content, lost)
    if len(lost) < len(codes):
        again = _read((line,), ()).content
        found = {(part.kind, part.text) for part in again if isinstance(part, Code)}
        missed = {code for code in codes if (code.kind, code.text) not in found}
        line = _line(content, lost | missed)
    return line


def _line(content: Content, as_tags: set[Code]) -> str:
    numbered = {code.key for code in as_tags if code.kind in _NUMBERED}
    kept = spelled(part for part in content if part not in as_tags)
    first = 1 + max(map(int, compiled("</?([0-9]{1,9})/?>").findall(kept)), default=0)
    numbers = {key: k for k, key in enumerate(sorted(numbered, key=lambda k: (len(k), k)), first)}
    line = spelled(
        _AS_TAG[part.kind].format(numbers.get(part.key))
        if isinstance(part, Code) and part in as_tags
        else part
        for part in content
    )
    return " ".join(line.splitlines())


def _is_prose(segment: Segment) -> bool:
    match segment.content:
        case [str(text)]:
            return not segment.formats and not compiled(_SIGNS).search(text)
    return not segment.content


def _assembled_prose(translations: Sequence[Content]) -> Content:
    (translation,) = translations
    text = spelled(translation)
    return _Read(()).written(translation) if "%" in text or "{" in text else translation


def _sentences(segment: Segment, icu: Choices | None) -> list[tuple[Selectors, Content]]:
    return icu.sentences if icu else [(frozenset(), segment.content)]


def _formats(segment: Segment, icu: Choices | None) -> Sequence[str]:
    """In an ICU message, braces and apostrophes are ICU's, whatever a flag says."""
    return [flag for flag in segment.formats if not (icu and has_braces(flag))]


def _read(content: Content, formats: Sequence[str], like: _Read | None = None) -> _Read:
    masked = Masked(content)
    found = like.syntaxes if like else syntaxes(formats, masked.text)
    for syntax in found:
        syntax.read(masked)
    mark_tags(masked)
    mark_things(masked)
    key = mark_key(masked, (like.key.sign if like.key else "") if like else None)
    mark_compounds(masked)
    mark_layout(masked)
    if "\n" not in masked.text:
        return _Read(masked.content(), found, key)
    wrapping = Wrapping(masked.content())
    return _Read(wrapping.content, found, key, wrapping)


def _keyed_alike(source: Content, target: Content) -> Content:
    """Things that a translator adapts, as Ctrl+S or <file>, pair off in their order if each side
    has equally many that the other lacks."""

    def unmatched(content: Content, other: Content) -> list[int]:
        keys, found = Counter(part.key for part in other if isinstance(part, Code)), []
        for k, part in enumerate(content):
            if isinstance(part, Found) and part.kind is Kind.PLACEHOLDER and not part.layer:
                keys[part.key] -= 1
                found += [k] * (keys[part.key] < 0)
        return found

    ours, theirs, parts = unmatched(source, target), unmatched(target, source), list(target)
    for k, j in zip(ours, theirs, strict=True) if len(ours) == len(theirs) else ():
        code, counterpart = source[k], target[j]
        assert isinstance(code, Code) and isinstance(counterpart, Code)
        parts[j] = replace(counterpart, key=code.key)
    return tuple(parts)
