"""From the decoder's words to finished text, with the source's codes in it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import regex

from converters.documents.segment import Code, Content, content_of, spelled
from converters.words import Words
from moses_syntax.text import brackets, casing, masks
from moses_syntax.text.draft import Word, unmarked
from moses_syntax.text.ordering import in_order
from moses_syntax.text.placing import END, Insertion, Place, Placing
from moses_syntax.text.quotes import PLAIN
from moses_syntax.text.scripts import TERMINAL
from moses_syntax.text.sentences import lacks_capital
from moses_syntax.text.style import Style, is_unspaced
from moses_syntax.text.tokens import Tokens, is_kept, is_slot

_PUNCTUATION = regex.compile(
    rf"(?V1)[,;:…、，；：\p{{Ps}}\p{{Pe}}\p{{Pi}}\p{{Pf}}{TERMINAL}]"
).match


class Source(NamedTuple):
    """A sentence as it was typed, and as the decoder got it."""

    tokens: Tokens
    words: Words  # true-cased
    style: Style  # of its language


class Finished(NamedTuple):
    content: Content
    words: list[Word]  # each as it is written


def finish(source: Source, decoded: Sequence[Word], style: Style) -> Finished:
    """The words need their links only if the source has codes, brackets, terms or kept words."""
    tokens = source.tokens
    style = style.after(tokens.typed(k) for k, word in enumerate(tokens.words) if word in PLAIN)
    words = brackets.mended(source.words, _with_kept_words(source, unmarked(decoded)))
    words, ordered = in_order(tokens, words or [Word(w, (i,)) for i, w in enumerate(source.words)])
    origins = _origins(source.words, words)
    # True-casing may have changed a word, and then it is not written as it was typed.
    copies = [
        None if i is None or source.words[i] != tokens.words[i] or style.respells(w.text) else i
        for i, w in zip(origins, words, strict=True)
    ]
    written = list(_written(source, words, copies, style))
    gaps = [tokens.gap(0), *_gaps(source, words, origins, style), tokens.gap(len(tokens.words))]
    finished = [w._replace(text=spelled(parts)) for w, parts in zip(words, written, strict=True)]
    insertions = []
    if len(tokens.codes) > len(tokens.placeholders):
        letters = [
            parts[0] if len(parts) == 1 and isinstance(parts[0], str) else "" for parts in written
        ]
        insertions = Placing(tokens, words, letters, copies).insertions(ordered)
    return Finished(content_of(_parts(tokens, written, gaps, origins, insertions)), finished)


def _with_kept_words(source: Source, words: list[Word]) -> list[Word]:
    """Each number and slot stands as often as in the source. A slot is linked to its own."""
    in_terms = {i for word in words if word.term for i in word.sources}
    own = {i: w for i, w in enumerate(source.words) if i not in in_terms and is_kept(w)}
    due, found = Counter(own.values()), Counter[str]()
    slots = {word: i for i, word in own.items() if i in source.tokens.placeholders}
    surplus = set()

    def is_copy(j: int) -> bool:
        return any(source.words[i] == words[j].text for i in words[j].sources)

    counted = (j for j, w in enumerate(words) if not w.term and (w.text in due or is_slot(w.text)))
    for j in sorted(counted, key=lambda j: not is_copy(j)):
        found[words[j].text] += 1
        if found[words[j].text] > due[words[j].text]:
            surplus.add(j)
    kept = [
        word._replace(sources=(slots[word.text],)) if word.text in slots and not word.term else word
        for j, word in enumerate(words)
        if j not in surplus
    ]
    return kept + [Word(word, (i,)) for word, i in slots.items() if not found[word]]


def _origins(source: Words, words: Sequence[Word]) -> list[int | None]:
    """For each word, the same one in the source: after the last such, or linked, or the first."""
    first = {word: i for i, word in reversed(list(enumerate(source)))}
    origins: list[int | None] = []
    following = 0
    for word in words:
        same = (i for i in (*word.sources, following) if source[i : i + 1] == (word.text,))
        origins.append(origin := None if word.term else next(same, first.get(word.text)))
        following = len(source) if origin is None else origin + 1
    return origins


def _written(
    source: Source, words: Sequence[Word], copies: Sequence[int | None], style: Style
) -> Iterator[Content]:
    tokens, language = source.tokens, style.language
    lettered = [word for word in tokens.words if any(map(str.isalpha, word))]
    # One short word in capitals is an acronym.
    shouts = casing.in_capitals(tokens.words) and (len(lettered) > 1 or len(lettered[0]) > 3)
    theirs = casing.sentence_starts(tokens.words)
    starts = sorted(casing.sentence_starts([word.text for word in words]))
    if theirs and lacks_capital(tokens.words[min(theirs)][0]):
        starts = starts[1:]
    for j, (word, i) in enumerate(zip(words, copies, strict=True)):
        if word.fits and style.has_capitals and j in starts:
            yield (casing.capitalised(word.term, language),)
        elif word.term:
            yield _term(word, tokens)
        elif i in tokens.placeholders:
            yield (masks.unmasked(tokens.codes[tokens.placeholders[i]]),)
        else:
            text = style.spelled(word.text) if i is None else tokens.typed(i) or word.text
            if style.has_capitals and shouts and i is None:
                text = casing.upper(text, language)
            elif style.has_capitals and j in starts and i not in theirs and text.islower():
                text = casing.capitalised(text, language)
            yield (text,)


def _term(word: Word, tokens: Tokens) -> Content:
    """Where its translation repeats a placeholder of the term, that is the source's own code."""
    parts: list[str | Code] = []
    rest = word.term
    for code in (tokens.codes[k] for i, k in tokens.placeholders.items() if i in word.sources):
        if code.text in rest:
            before, _, rest = rest.partition(code.text)
            parts += before, masks.unmasked(code)
    return content_of([*parts, rest])


def _gaps(
    source: Source, words: Sequence[Word], origins: Sequence[int | None], style: Style
) -> Iterator[str]:
    """Two words that stand together as in the source keep their own spacing, unless that is only
    how the source language spaces its punctuation. Then the model decides, or else the style."""
    # A term is spaced as a word of its script, whatever it starts or ends with.
    shapes = [(w.term if is_unspaced(w.term) else "a") if w.term else w.text for w in words]
    for j in range(1, len(words)):
        left, right = shapes[j - 1 : j + 1]
        if (i := origins[j]) and origins[j - 1] == i - 1:
            typed = source.tokens.gap(i)
            is_one = not (typed or any(_PUNCTUATION(w) or is_unspaced(w) for w in (left, right)))
            if is_one or typed != source.style.gap(left, right):
                yield typed
                continue
        if _is_suffix(source, words[j - 1], words[j], origins[j]):
            yield ""
            continue
        yield style.said(left, right, words[j - 1].after, words[j].before)


def _is_suffix(source: Source, left: Word, right: Word, i: int | None) -> bool:
    """Tells whether a bracket clung to the word that `left` translates, as in file(s)."""
    if not i or right.text not in ("(", "[") or i - 1 not in left.sources:
        return False
    return not source.tokens.gap(i) and not is_unspaced(source.words[i - 1][-1])


def _parts(
    tokens: Tokens,
    written: Sequence[Content],
    gaps: Sequence[str],
    origins: Sequence[int | None],
    insertions: Sequence[Insertion],
) -> Iterator[str | Code]:
    """Codes cling to their words, unless a gap has just those that it had in the source."""
    at = {place: list(same) for place, same in groupby(insertions, lambda i: i.place)}
    inside: dict[int, list[Insertion]] = {}
    for insertion in insertions:
        if 0 < insertion.place.offset < END:
            inside.setdefault(insertion.place.word, []).append(insertion)
    neighbours = [-1, *origins, len(tokens.words)]
    for j, gap in enumerate(gaps):
        before, after = at.get(Place(j - 1, END), []), at.get(Place(j, 0), [])
        parts = [
            *(p for i in before for p in i.content),
            gap,
            *(p for i in after for p in i.content),
        ]
        if parts[1:] and (i := neighbours[j + 1]) is not None and neighbours[j] == i - 1:
            own, numbers = tokens.gap_with_codes(i)
            if gap == tokens.gap(i) and numbers == {n.number for n in (*before, *after)}:
                parts = list(own)
        yield from parts
        if j in inside:
            text, start = spelled(written[j]), 0
            for (_, offset), _, content in inside[j]:
                yield from (text[start:offset], *content)
                start = offset
            yield text[start:]
        elif j < len(written):
            yield from written[j]
