"""Moses's XML input, one sentence to a line. Words and labels pass as spelled: callers escape."""

import re
from xml.parsers import expat

from converters.errors import LineError
from converters.io.limits import MAX_DEPTH
from converters.trees.spans import Label, LabelledSpans
from converters.words import split_words

_MAX_NESTING = 200  # in what is written, since many XML libraries stop at 256
_SPAN = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?", re.ASCII)
# XML forbids these characters, but a word may hold them. They cross the parser in disguise.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff\ue000]")
_DISGUISED = re.compile("\ue000(....)")


def format_xml(sentence: LabelledSpans) -> str:
    """Nested tags if the spans form a tree; otherwise, tags with a `span` before the words."""
    labels = sorted(sentence.labels, key=lambda label: (label[0], -label[1]))
    if (nested := _nested(sentence, labels)) is not None:
        return nested
    tags = [f'<tree label="{name}" span="{start}-{end - 1}"/>' for start, end, name in labels]
    return " ".join([*tags, *sentence.words])


def _nested(sentence: LabelledSpans, labels: list[Label]) -> str | None:
    tokens: list[str] = []
    open_ends: list[int] = []
    waiting = labels[::-1]
    for position, word in enumerate(sentence.words):
        while waiting and waiting[-1][0] == position:
            _, end, name = waiting.pop()
            if open_ends and (end > open_ends[-1] or len(open_ends) == _MAX_NESTING):
                return None
            open_ends.append(end)
            tokens.append(f'<tree label="{name}">')
        tokens.append(word)
        while open_ends and open_ends[-1] == position + 1:
            open_ends.pop()
            tokens.append("</tree>")
    return " ".join(tokens)


def parse_xml(line: str) -> LabelledSpans:
    """Read the nested form, the span form or a mix. Like Moses, leave every entity as it is."""
    words: list[str] = []
    labels: list[Label] = []
    text: list[str] = []  # since the last tag
    open_tags: list[tuple[dict[str, str], int, int]] = []  # with the words and labels before each

    def take_words() -> None:
        words.extend(split_words(_undisguise("".join(text))))
        text.clear()

    def open_tag(_: str, attributes: dict[str, str]) -> None:
        take_words()
        if len(open_tags) > MAX_DEPTH:
            raise LineError(f"a tree over {MAX_DEPTH:,} levels deep; check its tags")
        open_tags.append((attributes, len(words), len(labels)))

    def close_tag(_: str) -> None:
        take_words()
        attributes, start, place = open_tags.pop()
        if name := _undisguise(attributes.get("label")):
            span = _span(attributes["span"]) if "span" in attributes else (start, len(words))
            labels.insert(place, (*span, name))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = open_tag, close_tag
    parser.CharacterDataHandler = text.append
    line = _FORBIDDEN.sub(lambda m: f"\ue000{ord(m[0]):04x}", line.replace("&", "&amp;"))
    try:
        parser.Parse(f"<line>{line}</line>", True)
    except expat.ExpatError as error:
        raise LineError(
            f"broken XML ({expat.ErrorString(error.code)}); close every tag on the line that "
            "opens it, and write < in a word as &lt;"
        ) from None
    for start, end, name in labels:
        if not start < end <= len(words):
            raise LineError(
                f"the label {name!r} is on words {start}-{end - 1} of {len(words)}; "
                "put it on at least one word, counting from 0 and including both ends"
            )
    return LabelledSpans(tuple(words), tuple(labels))


def _span(text: str) -> tuple[int, int]:
    if not (match := _SPAN.fullmatch(text)):
        raise LineError(f'bad span {text!r}; write it as span="2-4"')
    return int(match[1]), int(match[2] or match[1]) + 1


def _undisguise(text: str | None) -> str:
    return _DISGUISED.sub(lambda match: chr(int(match[1], 16)), text or "")
