"""Moses's XML input, one sentence to a line. Words and labels pass as spelled: callers escape."""

import re
from typing import TYPE_CHECKING

from converters.errors import LineError
from converters.files import split_words
from converters.trees.spans import Label, LabelledSpans

if TYPE_CHECKING:
    from lxml.etree import _Element

_MAX_DEPTH = 200  # libxml2 reads no deeper than 256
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
            if open_ends and (end > open_ends[-1] or len(open_ends) == _MAX_DEPTH):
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
    from lxml import etree

    text = _FORBIDDEN.sub(lambda m: f"\ue000{ord(m[0]):04x}", line.replace("&", "&amp;"))
    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=False)
    try:
        root = etree.fromstring(f"<line>{text}</line>", parser)
    except etree.XMLSyntaxError as error:
        cause = str(error.msg).split(", line")[0].strip()
        raise LineError(
            f"broken XML ({cause}); close every tag, and write < in a word as &lt;"
        ) from None
    words: list[str] = []
    labels: list[Label] = []
    _collect(root, words, labels)
    for start, end, name in labels:
        if not start < end <= len(words):
            raise LineError(
                f"the label {name!r} is on words {start}-{end - 1} of {len(words)}; "
                "put it on at least one word, counting from 0 and including both ends"
            )
    return LabelledSpans(tuple(words), tuple(labels))


def _collect(element: "_Element", words: list[str], labels: list[Label]) -> None:
    start, place = len(words), len(labels)
    words.extend(split_words(_undisguise(element.text)))
    for child in element:
        if isinstance(child.tag, str):  # not a comment
            _collect(child, words, labels)
        words.extend(split_words(_undisguise(child.tail)))
    if name := _undisguise(element.get("label")):
        end = len(words)
        if (span := element.get("span")) is not None:
            if not (match := _SPAN.fullmatch(span)):
                raise LineError(f'bad span {span!r}; write it as span="2-4"')
            start, end = int(match[1]), int(match[2] or match[1]) + 1
        labels.insert(place, (start, end, name))


def _undisguise(text: str | None) -> str:
    return _DISGUISED.sub(lambda match: chr(int(match[1], 16)), text or "")
