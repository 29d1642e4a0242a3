"""The ways in which the translation of a glossary's term may be worded in a sentence."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import nlargest

import regex

from moses_syntax.memory.forms import Forms
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.text.casing import capitalised, lower
from moses_syntax.text.glossary import LETTERS, Term

_MOST = 12  # wordings that the decoder chooses from
_RARE = 0.1  # of the count of a word's commonest form
_IMPLIED = 0.8  # of a word's translations
_PIECES = regex.compile(f"({LETTERS})")


class Wording:
    """Of one term, in the form that its sentence has. Words are compared in lower case."""

    def __init__(self, term: Term, forms: Forms, text: TextModel) -> None:
        self.term, self.forms, self.text = term, forms, text
        self.language = text.raw.direction.target
        self.words = lower_words(term.translation, text)
        changed = [word for word, base in zip(term.words, term.bases, strict=True) if word != base]
        self.ending = changed[-1][-1] if changed else forms.source.ending(term.words[-1])

    @cached_property
    def choices(self) -> dict[str, float]:
        """Gives what may be forced on the decoder, each with its share of the likeliest's count."""
        found = {"": 1.0}
        for k, piece in enumerate(_PIECES.split(self.term.translation)):
            own = self._spellings(piece) if k % 2 else {piece: 1.0}
            longer = ((a + b, p * q) for a, p in found.items() for b, q in own.items())
            found = dict(nlargest(_MOST, longer, key=lambda choice: choice[1]))
        return found

    @cached_property
    def is_known(self) -> bool:
        """Tells whether the model's own rules might give it."""
        links = (self.forms.source.links.get(word, ()) for word in self.term.words)
        theirs = {other for own in links for other in own}
        return not (self.term.is_fixed or self.term.is_alone) and all(
            any(self._stands_for(word, other, True) for other in theirs) for word in self.words
        )

    def places(self, words: Sequence[str]) -> Iterator[range]:
        """Gives where it stands among these words, in any form. Its ends may be in compounds."""
        size = len(self.words)
        for start in range(len(words) - size + 1):
            own = enumerate(zip(self.words, words[start : start + size], strict=True))
            if all(self._stands_for(base, word, k in (0, size - 1)) for k, (base, word) in own):
                yield range(start, start + size)

    def has_compound(self, words: Sequence[str]) -> bool:
        """Takes the words of one of its `places`."""
        return not all(
            self._stands_for(*both, False) for both in zip(self.words, words, strict=True)
        )

    def is_repeated_by(self, word: str, sources: Sequence[str]) -> bool:
        """Tells whether a word that translates `sources` says the term once more, be it as the
        glossary has it or as the corpus does. It is no repeat if they always call for it."""
        target, links = self.forms.target, self.forms.source.links
        usual = self.forms.source.usual(self.term.words[-1])[:1]
        for base in {*(self.words if len(self.words) == 1 else ()), *usual}:
            if target.is_compound(base, word):
                own = [links.get(source) or Counter() for source in sources]
                with_it = (sum(n for w, n in c.items() if target.is_compound(base, w)) for c in own)
                if all(n < _IMPLIED * c.total() for n, c in zip(with_it, own, strict=True)):
                    return True
        return False

    def _stands_for(self, base: str, word: str, in_compound: bool) -> bool:
        target = self.forms.target
        is_like = target.is_compound if in_compound else target.is_form
        return base == word or is_like(base, word) or word in self._fitting[base]

    @cached_property
    def _fitting(self) -> dict[str, Counter[str]]:
        return {word: self._counts(word) for word in self.words}

    def _counts(self, word: str) -> Counter[str]:
        found = self.forms.fitting(word, self.ending)
        for base, source in zip(self.term.bases, self.term.words, strict=True):
            found |= self.forms.derived(word, base, source)
        return found

    def _spellings(self, typed: str) -> dict[str, float]:
        """A compound that the corpus lacks is inflected like its last part."""
        word = lower(typed, self.language)
        head = self.forms.head(word) if self.term.is_inflected else word
        counts = self._counts(head)
        if self.term.is_inflected:
            counts += self.forms.in_compounds(head, self.term.words[-1])
        if not counts and len(self.words) > 1:  # not each of its words need show the ending
            counts = self.forms.fitting(head, "")
        usual = {own for source in self.term.words for own in self.forms.source.usual(source)}
        has_capital = self._has_capital(word, typed[0].isupper())
        found: dict[str, float] = {}
        for form, count in counts.items():
            is_capital = typed[0].isupper()
            # Other capitals are the sign of another part of speech, which the term must call for.
            if form != word and self._has_capital(form, has_capital) != has_capital:
                if form not in usual or head != word:
                    continue
                is_capital = not has_capital
            whole = word.removesuffix(head) + form
            found[capitalised(whole, self.language) if is_capital else whole] = count
        if not (self.term.is_inflected and found):
            # The entry's own form is the likeliest, unless the corpus has it and shows otherwise.
            found[typed] = found.get(typed) or max(found.values(), default=1)
        most = max(found.values())
        return {form: math.sqrt(n / most) for form, n in found.items() if n >= _RARE * most}

    def _has_capital(self, word: str, default: bool) -> bool:
        """Tells how the corpus mostly spells it."""
        spelled = self.text.target_case((capitalised(word, self.language),))[0]
        return spelled[0].isupper() if word in self.forms.target.links else default


def lower_words(text: str, model: TextModel) -> list[str]:
    """Gives the runs of letters of a translation."""
    return _PIECES.findall(lower(text, model.raw.direction.target))
