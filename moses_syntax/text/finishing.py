"""From the decoder's words to finished text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from converters.words import Words
from moses_syntax.text.casing import in_capitals, sentence_starts
from moses_syntax.text.placeholders import is_number, is_positional, is_slot, slot
from moses_syntax.text.segments import Segment, Tag
from moses_syntax.text.style import Style
from moses_syntax.text.tags import placed_tags

Links = list[tuple[int, int]]


_AS_TAG = {"“": "<q>", "”": "</q>"}


class Finished(NamedTuple):
    text: str
    words: Words
    links: Links


def kept_positions(words: Words) -> list[int]:
    """Of the words that must come through unchanged, once each."""
    return [k for k, word in enumerate(words) if is_slot(word) or is_number(word)]


def needs_links(segment: Segment) -> bool:
    return bool(segment.tags) or not _AS_TAG.keys().isdisjoint(segment.words)


def finish(
    segment: Segment, words: Words, links: Links, terms: Mapping[int, str], style: Style
) -> Finished:
    """`terms` are the texts for the output that is linked to some source positions.

    `links` may be empty if the segment has no tags, quotes, terms or kept words.
    """
    words, links, fixed = _tidied(segment.words, words, links, terms)
    words, links, fixed = _requoted(segment.words, words, links, fixed)
    literals = _slots(segment, words)
    spelled = [style.spelled(word) for word in _cased(segment.words, words, style)]
    spelled = [fixed.get(j) or literals.get(word) or spelled[j] for j, word in enumerate(words)]
    # A term is spaced as a word, whatever it starts or ends with.
    plain = [
        slot(0) if j in fixed and style.language.has_spaces else w for j, w in enumerate(words)
    ]
    gaps = ["", *map(style.gap, plain, plain[1:]), ""]
    sizes = len(segment.words), len(words)
    tags = placed_tags(segment.tags, sizes, links) if segment.tags else []
    return Finished(_joined(spelled, gaps, tags), tuple(spelled), links)


def _tidied(
    source: Words, words: Words, links: Links, terms: Mapping[int, str]
) -> tuple[Words, Links, dict[int, str]]:
    """Without the kept words that a rule made up, and with each term as one word."""
    own = Counter(source[i] for i in kept_positions(source) if i not in terms)
    of_term = {j: i for i, j in links if i in terms}
    copies = {j for i, j in links if source[i] == words[j]}
    left, dropped = Counter(w for j, w in enumerate(words) if j not in of_term), set()
    for j in sorted(set(range(len(words))) - of_term.keys(), key=lambda j: (j in copies, -j)):
        if (is_slot(words[j]) or words[j] in own) and left[words[j]] > own[words[j]]:
            left[words[j]] -= 1
            dropped.add(j)
    kept: list[str] = []
    places = {}
    for j, word in enumerate(words):
        if j not in dropped:
            if j not in of_term or of_term[j] != of_term.get(j - 1):
                kept.append(word)
            places[j] = len(kept) - 1
    moved = sorted({(i, places[j]) for i, j in links if j in places})
    return tuple(kept), moved, {places[j]: terms[i] for j, i in of_term.items()}


def _requoted(
    source: Words, words: Words, links: Links, fixed: dict[int, str]
) -> tuple[Words, Links, dict[int, str]]:
    """Quotation marks that the rules have left in disorder are set anew, as tags are."""
    ours, theirs = ([word for word in side if word in _AS_TAG] for side in (words, source))
    in_pairs = ours == [*_AS_TAG] * (len(ours) // 2)
    if (ours == theirs or (in_pairs and not theirs)) and ("“", "”") not in pairwise(words):
        return words, links, fixed
    tags = [Tag(i, _AS_TAG[word]) for i, word in enumerate(source) if word in _AS_TAG]
    links = [(i, j) for i, j in links if source[i] not in _AS_TAG and words[j] not in _AS_TAG]
    marks = dict(zip(_AS_TAG.values(), _AS_TAG, strict=True))
    placed = [(j, -1, marks[tag]) for j, tag in placed_tags(tags, (len(source), len(words)), links)]
    placed += [(j, j, word) for j, word in enumerate(words) if word not in _AS_TAG or j in fixed]
    placed.sort(key=lambda entry: entry[0])
    new = {old: place for place, (_, old, _) in enumerate(placed)}
    moved = [(i, new[j]) for i, j in links], {new[j]: text for j, text in fixed.items()}
    return tuple(word for *_, word in placed), *moved


def _slots(segment: Segment, words: Words) -> dict[str, str]:
    literals = {slot(k): text for k, text in enumerate(segment.placeholders)}
    ordered = [word for word in literals if word in words and is_positional(literals[word])]
    return literals | dict(
        zip(sorted(ordered, key=words.index), map(literals.__getitem__, ordered), strict=True)
    )


def _cased(source: Words, words: Words, style: Style) -> Sequence[str]:
    def upper(text: str) -> str:
        return (text.replace("i", "İ") if style.language.code in ("tr", "az") else text).upper()

    if not style.has_capitals:
        return words
    lettered = [word for word in source if any(map(str.isalpha, word))]
    if in_capitals(source) and (len(lettered) > 1 or len(lettered[0]) > 3):  # not just an acronym
        return [upper(word) for word in words]
    starts = sorted(sentence_starts(words))
    first = min(sentence_starts(source), default=0)
    due = starts[1:] if source[first][0].islower() else starts
    return [upper(w[0]) + w[1:] if j in due and w.islower() else w for j, w in enumerate(words)]


def _joined(words: Sequence[str], gaps: Sequence[str], tags: Sequence[Tag]) -> str:
    """A gap stands after the tags that close there, and before those that open."""
    between = [["", gap, ""] for gap in [*gaps, ""][: len(words) + 1]]
    for position, text in tags:
        parts = between[position]
        parts[0 if text.startswith("</") and not parts[2] else 2] += text
    return "".join("".join(parts) + word for parts, word in zip(between, [*words, ""], strict=True))
