"""What a word without a rule may mean: by its links, another form of it, or its parts."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby, islice, product

from moses_syntax.back_off import lexicon as kinds
from moses_syntax.back_off.lexicon import (
    SIGNS,
    Entry,
    Lexicon,
    Option,
    is_alphabetic,
    is_foreign,
    is_unspaced,
    romanised,
    word_class,
)
from moses_syntax.back_off.numbers import filled, shape, with_digits
from moses_syntax.text.scripts import CJK

Options = Sequence[Option]

_MOST = 6  # options for a word
_LONGEST = 40  # characters of a word that is taken apart
_STEM = 4  # the fewest letters of a stem, or of a compound's part
_ADDED_ENDINGS = 8
_SURE = 1.9  # links to the best translation; two, but for rounding
_MANY = 3.5  # links
_RUN = re.compile(rf"[0-9]+(?:[.,:][0-9]+)*|[{CJK}]+|(?:[^\W\d_{CJK}]|[{SIGNS}])+|\S")
_SILENT = re.compile(r"(?<=\D)[·・‧-](?=\D)")  # between the parts of a word; not a minus or range
_CODE = re.compile(r"[@/\\_µ²³¹¼-¾⁰-₟⅐-⅟]|\w\.[^\W\d]")  # or an address, a unit or a formula
_IN_MARKS = re.compile(rf"(\W*)(.*?[\w{SIGNS}])([^\w{SIGNS}]*)")


class Guesser:
    # From the word's own links or those of another form, by how many and how alike they are.
    WAYS = (
        "compound",
        *map(" ".join, product(("links", "form"), ("few", "many"), ("mixed", "alike"))),
    )

    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon, self.words = lexicon, lexicon[kinds.WORD]
        self.endings = ["", *lexicon[kinds.ENDING]]
        self._avoided = lexicon.get(kinds.AVOIDED, {})

    def way(self, word: str) -> str:
        """Gives one of WAYS. It is empty for a number, and for a word whose copy is unreadable."""
        if is_foreign(word) or not is_alphabetic(word.replace("-", "")):
            return ""
        if not (entry := (own := self._entry(word)) or self._form(word)):
            return "compound"
        share = entry.options[0].probability
        evidence = (
            "many" if entry.seen * share > _MANY else "few",
            "alike" if share > 0.5 else "mixed",
        )
        return " ".join(("links" if own else "form", *evidence))

    def options(self, word: str, tag: str) -> Options:
        """Empty if the word is best copied."""
        if len(word) > _LONGEST or _CODE.search(word) or self.way(word) in self._avoided:
            return ()
        plain = unicodedata.normalize("NFKC", word)
        is_name = word_class(plain, tag) in self.lexicon[kinds.NAME]
        if is_name and not is_foreign(plain):
            found = self._copy(plain)
        elif entry := self._entry(word) or self._entry(plain):
            found = entry.options
        else:
            found = (
                self._number(plain)
                or self._in_marks(plain, tag)
                or self._taken_apart(with_digits(plain), is_name)
            )
        return [] if [option.text for option in found] in ([word], [""]) else found

    def _number(self, word: str) -> Options:
        return [
            Option(filled(text, word), p) for text, p in self._options(kinds.NUMBER, shape(word))
        ]

    def _entry(self, word: str) -> Entry | None:
        """In any case. A wrong link would change a number's value, and one link alone is more
        often wrong than a copy is unreadable."""
        if any(map(str.isdigit, word)):
            return None
        entries = filter(None, map(self.words.get, (word, word.lower(), word.title())))
        least = 0 if is_foreign(word) else _SURE
        return next((e for e in entries if e.seen * e.options[0].probability >= least), None)

    def _options(self, kind: str, key: str) -> Options:
        return entry.options if (entry := self.lexicon[kind].get(key)) else ()

    def _in_marks(self, word: str, tag: str) -> Options:
        """Punctuation that the tokeniser left on a word stays on its translation."""
        match = _IN_MARKS.fullmatch(word)
        if not match or match[2] == word or any(map(is_unspaced, word)):
            return ()
        inner = self.options(match[2], tag) or self._copy(match[2])
        return [Option(f"{match[1]}{text}{match[3]}", p) for text, p in inner]

    def _taken_apart(self, word: str, is_name: bool) -> Options:
        runs, parts = _RUN.findall(_SILENT.sub(" ", word)), list[Options]()
        if not is_foreign(word):
            return self._number(word) or self._compound(runs, is_name) or self._copy(word)
        while runs:
            run = runs.pop(0)
            if run[0].isdigit() and runs and (unit := self._number(run + runs[0][0])):
                parts.append(unit)
                runs[:1] = filter(None, [runs[0][1:]])
            elif is_unspaced(run):
                parts += self._name(run) if self._is_name(run, is_name) else self._unspaced(run)
            elif is_alphabetic(run):
                parts += self._spaced(run, is_name)
            else:
                parts.append(self._number(run) or self._copy(run))
        return _joined(parts)

    def _compound(self, runs: Sequence[str], is_name: bool) -> Options:
        """Only if every part has a translation: iphone7 and Bergen-Belsen are best left whole."""
        parts = [part for run in runs for part in self._spaced(run, is_name)]
        is_known = all(map(is_alphabetic, runs)) and all(p[0].text not in runs for p in parts)
        return _joined(parts) if parts and is_known else ()

    def _spaced(self, word: str, is_name: bool) -> list[Options]:
        """Another form, or the split whose parts are commonest (Koehn and Knight 2003)."""
        if found := (self._entry(word) if is_name else self._form(word)):
            return [found.options]
        splits = [] if is_name else [*self._splits(word, 3)]
        if not splits:
            return [self._spelled(word) if is_name else self._copy(word)]
        best = max(splits, key=lambda parts: sum(math.log(p.seen) for p in parts) / len(parts))
        return [part.options for part in best]

    def _splits(self, word: str, most: int) -> Iterator[list[Entry]]:
        for cut in range(_STEM, len(word) - _STEM + 1) if most > 1 else ():
            if first := self._form(word[:cut], added=0):
                if last := self._form(word[cut:]):
                    yield [first, last]
                yield from ([first, *rest] for rest in self._splits(word[cut:], most - 1))

    def _form(self, word: str, added: int = _ADDED_ENDINGS) -> Entry | None:
        """The word, or else the commonest that has the longest stem in common with it."""
        if entry := self._entry(word):
            return entry
        for cut in range(len(word), _STEM - 1, -1):
            if word[cut:] in self.endings:
                forms = (self._entry(word[:cut] + ending) for ending in self.endings[: added + 1])
                if entry := max(filter(None, forms), key=lambda e: e.seen, default=None):
                    return entry
        return None

    def _is_name(self, word: str, tagged_so: bool) -> bool:
        """A parser errs most on unknown words, so the characters have their say."""
        options = (self._options(kinds.IN_NAMES, character) for character in word)
        share = sum(found[0].probability if found else 0.5 for found in options) / len(word)
        return bool(self.lexicon[kinds.IN_NAMES]) and share > (0.2 if tagged_so else 0.6)

    def _unspaced(self, word: str) -> list[Options]:
        parts = self._shorter_words(word)
        last = self._options(kinds.LAST, word[-1]) if len(word) > 2 else ()
        return [
            self.words[part].options
            if len(part) > 1
            else (last if place == len(parts) else ())
            or self._options(kinds.CHARACTER, part)
            or self._spelled(part)
            for place, part in enumerate(parts, 1)
        ]

    def _name(self, word: str) -> list[Options]:
        """What is no known word or affix is spelled out."""
        parts, last = self._shorter_words(word), self._options(kinds.LAST, word[-1])
        found: list[Options] = [self.words[part].options if part[1:] else () for part in parts]
        if len(parts[0]) == 1 and len(word) <= 3:
            first = self._options(kinds.FIRST, word[0])
            found[0] = [o for o in first if o.text.lower() == romanised(word[0])]
        if len(parts[-1]) == 1 and len(word) > 2:
            found[-1] = [o for o in last if o.text.lower() != romanised(word[-1])]
            if parts[-2][1:] and not found[-1]:
                found[-1] = self._options(kinds.CHARACTER, word[-1])
        spelled: list[Options] = []
        for known, run in groupby(zip(parts, found, strict=True), lambda both: bool(both[1])):
            texts, options = zip(*run, strict=True)
            spelled += options if known else [self._spelled("".join(texts))]
        return spelled

    def _shorter_words(self, word: str) -> list[str]:
        """The fewest, and then the commonest. Any character may stand alone."""
        best: list[tuple[float, list[str]]] = [(0, [])]
        for end in range(1, len(word) + 1):
            ways = [(best[-1][0] + 10, [*best[-1][1], word[end - 1]])]
            for start in range(end - 1):
                if entry := self.words.get(part := word[start:end]):
                    cost, before = best[start]
                    ways.append((cost + 10 - math.log(entry.seen), [*before, part]))
            best.append(min(ways))
        return best[-1][1]

    def _spelled(self, word: str) -> Options:
        facts = self.lexicon[kinds.TARGET]
        if not ("romanises" in facts and is_foreign(word) and (text := romanised(word))):
            return self._copy(word)
        return self._copy(text.capitalize() if "has capitals" in facts else text)

    @staticmethod
    def _copy(text: str) -> Options:
        return [Option(text, 1.0)]


def _joined(parts: Sequence[Options]) -> Options:
    """In order. Two parts that mean the same give one word."""
    found: dict[str, float] = {}
    for options in islice(product(*parts), 100):
        texts = (o.text for k, o in enumerate(options) if not k or _is_new(o, options[k - 1]))
        found.setdefault(" ".join(texts), math.prod(option.probability for option in options))
    return sorted(map(Option._make, found.items()), key=lambda o: -o.probability)[:_MOST]


def _is_new(option: Option, before: Option) -> bool:
    return option.text != before.text or not is_alphabetic(option.text)
