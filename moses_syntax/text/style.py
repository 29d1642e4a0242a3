"""How a language sets its marks. The corpus decides, and where it is silent, the defaults here."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from converters.languages import Language
from converters.words import Words
from moses_syntax.text.placeholders import CJK, is_slot
from moses_syntax.text.quotes import PLAIN
from moses_syntax.text.tokenisers import HYPHEN

_QUOTES = {
    **dict.fromkeys(("de", "cs", "sk", "sl", "bg", "lt", "et", "is"), "„“‚‘"),
    **dict.fromkeys(("pl", "hu", "ro", "hr", "sr"), "„”‚’"),
    **dict.fromkeys(("fr", "ru", "uk", "es", "it", "ca", "el", "nb"), "«»“”"),
    "sv": "””’’",
    "fi": "””’’",
    "zh": PLAIN,
    "ja": "「」『』",
}
_TYPED = re.compile("[\"“”„‟«»「」＂'‘’‚‹›『』]")
_UNSPACED = re.compile(f"[{CJK}]")
_SPACE = re.compile(r"\s*")
_CLITIC = re.compile(r"'\w|n't$")
_ENOUGH = 3  # times that a habit was seen

Habit = tuple[str, str]  # a question, as "before ,", and an answer


@dataclass(frozen=True)
class Style:
    language: Language
    habits: Mapping[str, str]

    @classmethod
    def learn(cls, language: Language, counts: Mapping[Habit, float]) -> "Style":
        habits: dict[str, str] = {}
        for (question, answer), count in Counter(dict(sorted(counts.items()))).most_common():
            if count >= _ENOUGH:
                habits.setdefault(question, answer)
        return cls(language, dict(sorted(habits.items())))

    @property
    def has_capitals(self) -> bool:
        return self.habits.get("start") != "lower"

    def spelled(self, word: str) -> str:
        return "-" if word == HYPHEN else word.translate(self._marks)

    def gap(self, left: str, right: str) -> str:
        """What stands between two words."""
        if not self.language.has_spaces:
            latin = (_is_word(c) and not _UNSPACED.match(c) for c in (left[-1], right[0]))
            return " " * (all(latin) or bool(is_slot(left) and is_slot(right)))
        after = " " if _is_word(left) else self.habits.get(f"after {left}", self._after(left))
        before = " " if _is_word(right) else self.habits.get(f"before {right}", self._before(right))
        return after and before and max(after, before)  # the greater is a no-break space

    @cached_property
    def _marks(self) -> dict[int, str]:
        usual = _QUOTES.get(self.language.code, "\"\"''")
        double, single = self.habits.get("“”", usual[:2]), self.habits.get("‘’", usual[2:])
        typed = [*double, *single, self.habits.get("'", "'")]
        return dict(zip(map(ord, f"{PLAIN}'"), typed, strict=False))

    def _before(self, mark: str) -> str:
        if self.language.code == "fr" and mark in ("?", "!", ":", ";", "”"):
            return "\xa0"
        closes = unicodedata.category(mark[0]) in ("Pe", "Pf") or _CLITIC.match(mark)
        return "" if closes or mark[0] in ".,;:!?%…/'°®™、。，؟،।" or mark == HYPHEN else " "

    def _after(self, mark: str) -> str:
        if self.language.code == "fr" and mark == "“":
            return "\xa0"
        opens = unicodedata.category(mark[-1]) in ("Ps", "Pi")
        elided = mark[-1] == "'" and self.language.code != "en"
        return "" if opens or elided or mark in ("¿", "¡", "/", "#", "$", "£", HYPHEN) else " "


def _is_word(word: str) -> bool:
    """And not a mark, or a word that leans on its neighbour."""
    ends = word[0] + word[-1]
    return (ends.isalnum() and word != "n't") or bool(is_slot(word))


def habits_of(text: str, words: Words) -> Iterator[Habit]:
    """What one sentence shows, as far as its words can be found in it."""
    if text[:1].lower() != text[:1].upper():
        yield "start", "lower" if text[0].islower() else "upper"
    position, opened, previous = 0, {}, ""
    for word in words:
        gap = _SPACE.findall(text[position : position + 2])[0]
        start, size = position + len(gap), 1 if word == HYPHEN else len(word)
        typed, position = text[start : start + size], start + size
        if typed != word != HYPHEN and _TYPED.sub("'", typed) != _TYPED.sub("'", word):
            return
        if previous and _is_word(previous) != _is_word(word):
            yield f"before {word}" if _is_word(previous) else f"after {previous}", gap
        if word in "“‘":
            opened[word] = typed
        elif word in "”’" and (opening := PLAIN[PLAIN.index(word) - 1]) in opened:
            yield opening + word, opened[opening] + typed
        elif "'" in word:
            yield "'", typed[word.index("'")]
        previous = word
