"""A line of Moses's input: words, labels, and tags such as <n translation="Kauz" prob="0.8">."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from converters.errors import LineError
from converters.formats.moses_xml import parse_xml
from converters.io.limits import MAX_WORDS
from converters.trees.spans import LabelledSpans
from converters.words import split_words
from moses_syntax.decode.config import Given

# Moses's chart decoder does not tell the last three apart: rules compete with the markup.
XML_MODES = ("pass-through", "ignore", "inclusive", "exclusive", "constraint")

_SEGMENT = re.compile(r"\s*<seg\b[^>]*>(.*?)(?:</seg>\s*)?", re.IGNORECASE)
_TAG = re.compile(r'<([A-Za-z][^\s<>/]*)((?:\s+[\w:-]+="(?:\\"|[^"])*")+)\s*(/?)>')
_ATTRIBUTE = re.compile(r'([\w:-]+)="((?:\\"|[^"])*)"')
_UNREAD = re.compile(r"<[A-Za-z][^<>]*\s(translation|english)\s*=")
_UNSUPPORTED = re.compile(r"<(weight-overwrite|update|dlt)\b")
_MARK = "\0"  # no input has it


class InputStyle(NamedTuple):
    trees: bool
    xml_mode: str
    factors: int  # of a target word

    @property
    def takes_markup(self) -> bool:
        return self.xml_mode in XML_MODES[2:]


def read_line(line: str, style: InputStyle) -> tuple[LabelledSpans, list[Given]]:
    """The translations are those of the markup, whether the mode takes them or not."""
    if segment := _SEGMENT.fullmatch(line):
        line = segment[1]
    if "<" in line and (style.trees or style.xml_mode != "pass-through"):
        sentence, given = _read_tags(line, style)
    else:
        sentence, given = LabelledSpans(split_words(line)), []
    if len(sentence.words) > MAX_WORDS:
        raise LineError(f"more than {MAX_WORDS} words; split it into sentences")
    _check_words(sentence.words, 1)
    return sentence, given


def _read_tags(line: str, style: InputStyle) -> tuple[LabelledSpans, list[Given]]:
    """A tag with translations crosses the reader of trees as a label, which finds its span."""
    tags: list[dict[str, str]] = []

    def as_label(tag: re.Match[str]) -> str:
        keys = dict(_ATTRIBUTE.findall(tag[2]))
        if not keys.keys() & {"translation", "english"}:
            return tag[0]
        if tag[1] == "ne" or not (keys.get("translation") or keys.get("english")):
            return f"<{tag[1]}{tag[3]}>"  # a placeholder means nothing without its factor
        tags.append(keys)
        span = f' span="{keys["span"]}"' if "span" in keys else ""
        return f'<{tag[1]} label="{_MARK}{len(tags) - 1}"{span}{tag[3]}>'

    if found := _UNSUPPORTED.search(line):
        raise LineError(f"the tag <{found[1]}> is not supported; remove it")
    if _UNREAD.search(line) and (found := _UNREAD.search(line := _TAG.sub(as_label, line))):
        raise LineError(f'a tag cannot be read; write it as <n {found[1]}="words">')
    try:
        sentence = parse_xml(line)
    except LineError as error:
        raise LineError(re.sub(r"the label '\\x00\d+'", "a translation", str(error))) from None
    given = [
        translation
        for start, end, name in sentence.labels
        if name.startswith(_MARK)
        for translation in _translations(start, end, tags[int(name[1:])], style)
    ]
    labels = (label for label in sentence.labels if style.trees and not label[2].startswith(_MARK))
    return LabelledSpans(sentence.words, tuple(labels)), given


def _translations(start: int, end: int, keys: dict[str, str], style: InputStyle) -> Iterator[Given]:
    def alternatives(key: str) -> list[str]:
        return keys[key].split("||") if keys.get(key) else []

    texts, numbers = alternatives("translation") + alternatives("english"), alternatives("prob")
    labels = alternatives("label") if style.trees else []
    if len(numbers) not in (0, len(texts)) or len(labels) > len(texts):
        raise LineError("a tag's translations and their prob or label differ in number; mend it")
    for text, number, label in zip_longest(texts, numbers, labels):
        _check_words(words := split_words(text), style.factors)
        if label and (split_words(label) != (label,) or "|" in label):
            raise LineError(f"a translation has the label {label!r}; give one word, without |")
        yield Given(start, end, " ".join(words), _probability(number or "1"), label)


def _probability(text: str) -> float:
    try:
        if 0 <= float(text) < 1e30:
            return float(text)
    except ValueError:
        pass
    raise LineError(f'prob="{text}" is no probability; give a number of 0 or more')


def _check_words(words: Sequence[str], factors: int) -> None:
    for word in words:
        bracketed = word[0] == "[" and word[-1] == "]"
        if word.count("|") >= factors or bracketed or word in ("<s>", "</s>"):
            raise LineError(
                f"the word {word!r} means something to Moses; write | [ ] < > as "
                "&#124; &#91; &#93; &lt; &gt;"
            )
