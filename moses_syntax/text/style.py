"""How a language spaces its words and sets its marks. The corpus decides, and where it is silent,
the defaults here.

A model's words are plain wherever their spacing is the usual one. Only an exception is spelled
out, by ￭ on the side that has no space, or ▁ on the side that has one: `DVD ￭:￭ n`.
"""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import regex

from converters.languages import Language
from converters.words import Words
from moses_syntax.text.cutters import CLITICS, HYPHEN, Cutter, cutter
from moses_syntax.text.quotes import PLAIN
from moses_syntax.text.scripts import TERMINAL, UNSPACED
from moses_syntax.text.tokens import Tokens, is_kept

JOINER, SPACER = "￭", "▁"
GAP_OF_MARK = {JOINER: "", SPACER: " "}
NO_MARKS = dict.fromkeys(map(ord, GAP_OF_MARK))  # for str.translate

_QUOTES = {
    **dict.fromkeys(("de", "cs", "sk", "sl", "bg", "lt", "et", "is"), "„“‚‘"),
    **dict.fromkeys(("pl", "hu", "ro", "hr", "sr"), "„”‚’"),
    **dict.fromkeys(("fr", "ru", "uk", "es", "it", "ca", "el", "nb"), "«»“”"),
    "sv": "””’’",
    "fi": "””’’",
    "zh": PLAIN,
    "ja": "「」『』",
}
_LEARNT_GAPS = "", " ", "\xa0", "\u202f", "\u200b"
_ENOUGH = 3  # times that a habit was seen
_LETTERS = "letters"  # the habit that lists the symbols which words are written with
_LOOSE = "loose apostrophes"  # and the one of a corpus that another tool has cut at those

is_unspaced = regex.compile(f"[{UNSPACED}]").match
_LEANS_LEFT = regex.compile(rf"(?V1)[.,;:%…/'°、，،؛၊፣፤་\p{{Pe}}\p{{Pf}}{TERMINAL}]|n't$").match
_SYMBOL = regex.compile(r"(\p{L})?([+'’‘=^~*`´])(?=(\p{L})?)")
_LOOSE_APOSTROPHE = regex.compile(r"(?<=\p{L}) ['’] (?=\p{L})")
_APOSTROPHE_OF_A_WORD = regex.compile(r"(?<! )['’‘]|['’‘](?! )").search

Habit = tuple[str, str]  # a question, as "before ,", and an answer


@dataclass(frozen=True)
class Style:
    language: Language
    habits: Mapping[str, str]

    @classmethod
    def of(cls, language: Language, habits: Mapping[str, str]) -> "Style":
        """With the language's usual quotation marks, unless `habits` has others."""
        usual = _QUOTES.get(language.code, "\"\"''")
        return cls(language, {"“”": usual[:2], "‘’": usual[2:], **habits})

    @property
    def has_capitals(self) -> bool:
        return self.habits.get("start") != "lower"

    @property
    def letters(self) -> str:
        return self.habits.get(_LETTERS, "")

    @property
    def cutter(self) -> Cutter:
        return cutter(self.language, self.letters, _LOOSE in self.habits)

    def after(self, quotes: Iterable[str]) -> "Style":
        """Gives the style for a sentence whose source has these quotation marks. If those are
        typeset, so are ours, even where the corpus mostly has a typewriter's."""
        if all(map(str.isascii, quotes)):
            return self
        usual = Style.of(self.language, {}).habits
        own = {q: marks for q, marks in usual.items() if self.habits.get(q, "“").isascii()}
        return Style(self.language, {**self.habits, **own})

    def quoting_as(self, tokens: Tokens) -> "Style":
        """Gives this style with the quotation marks of one sentence, as far as it has any."""
        own = {marks: typed for marks, typed in self.habits_of(tokens) if marks in ("“”", "‘’")}
        return Style(self.language, {**self.habits, **own})

    def spelled(self, word: str) -> str:
        return "-" if word == HYPHEN else word.translate(self._marks)

    def respells(self, word: str) -> bool:
        """Whether this is a quotation mark that the language has its own way to write."""
        return word in PLAIN and ord(word[0]) in self._marks

    def gap(self, left: str, right: str) -> str:
        """What usually stands between two words."""
        if not self.is_word(left) or not self.is_word(right):
            after, before = self._after(left), self._before(right)
            return after and before and max(after, before)  # the greater is a no-break space
        if not (question := _between(left, right)):
            return " "
        return self.habits.get(question, " " * (self._spaced and "word" in question))

    def said(self, left: str, right: str, after: str | None, before: str | None) -> str:
        """Gives the gap that the marks of two words ask for, or else the usual one.

        A word may have learnt its mark beside another neighbour, so it parts no comma or bracket
        from its word.
        """
        if after and _LEANS_LEFT(right):
            after = None
        if before and unicodedata.category(left[-1]) in ("Ps", "Pi"):
            before = None
        said = [gap for gap in (after, before) if gap is not None]
        return min(said) if said else self.gap(left, right)

    def marked(self, words: Words, gaps: Sequence[str]) -> Words:
        """The words, with each gap that is not the usual one spelled out. Gap k is before word k.

        Numbers, slots and quotation marks carry no mark, so that they can be recognised.
        """
        marked = list(words)
        for k in range(1, len(words)):
            usual, is_space = self.gap(words[k - 1], words[k]), any(map(str.isspace, gaps[k]))
            if is_space == usual.isspace() and (gaps[k] or not usual):
                continue
            carriers = [j for j in (k, k - 1) if not (is_kept(words[j]) or words[j] in PLAIN)]
            if is_space and self.is_word(words[k - 1]) and self.is_word(words[k]):
                marked[k] = f"{SPACER} {marked[k]}"  # between phrases, so it belongs to no word
            elif carriers:
                j = min(carriers, key=lambda j: self.is_word(words[j]))
                mark = SPACER if is_space else JOINER
                marked[j] = mark + marked[j] if j == k else marked[j] + mark
        return tuple(part for word in marked for part in word.split(" "))

    def is_word(self, word: str) -> bool:
        """And not a mark, or a word that leans on its neighbour as 's and l' do."""
        if word.isalnum():
            return True
        leans = "'" not in self.letters and (word == "n't" or "'" in word[0] + word[-1])
        return any(map(str.isalnum, word)) and (not leans or is_kept(word))

    def habits_of(self, tokens: Tokens) -> Iterator[Habit]:
        """What one sentence shows."""
        first, opened = tokens.text[:1], {}
        if first.lower() != first.title():
            yield "start", "lower" if first.islower() else "upper"
        for k, word in enumerate(tokens.words):
            question = self._question(tokens.words[k - 1], word) if k else ""
            if question and (gap := tokens.gap(k)) in _LEARNT_GAPS:
                yield question, gap
            if word in ("“", "‘"):
                opened[word] = tokens.typed(k)
            elif word in ("”", "’") and (opening := PLAIN[PLAIN.index(word) - 1]) in opened:
                yield opening + word, opened[opening] + tokens.typed(k)
            elif "'" in word and (found := _APOSTROPHE_OF_A_WORD(tokens.typed(k))):
                yield "'", found[0]

    def _question(self, left: str, right: str) -> str:
        if self.is_word(left):
            return _between(left, right) if self.is_word(right) else f"before {right}"
        return f"after {left}" if self.is_word(right) else ""

    @cached_property
    def _spaced(self) -> bool:
        return self.language.has_spaces

    @cached_property
    def _marks(self) -> dict[int, str]:
        questions = (plain for plain in ("“”", "‘’", "'") if plain in self.habits)
        return {ord(p): t for q in questions for p, t in zip(q, self.habits[q], strict=False)}

    def _before(self, mark: str) -> str:
        if self.is_word(mark):
            return " "
        if (habit := self.habits.get(f"before {mark}")) is not None:
            return habit
        if self.language.code == "fr" and mark in ("?", "!", ":", ";", "”"):
            return "\xa0"
        return " " * (self._spaced and not (_LEANS_LEFT(mark) or mark == HYPHEN))

    def _after(self, mark: str) -> str:
        if self.is_word(mark):
            return " "
        if (habit := self.habits.get(f"after {mark}")) is not None:
            return habit
        if self.language.code == "fr" and mark == "“":
            return "\xa0"
        opens = unicodedata.category(mark[-1]) in ("Ps", "Pi")
        elided = mark[-1] == "'" and self.language.code != "en"
        leans = opens or elided or mark in ("¿", "¡", "/", "#", "$", "£", "་", HYPHEN)
        return " " * (self._spaced and not leans)


def _between(left: str, right: str) -> str:
    """The question about two words, unless both are of scripts with spaces."""
    kinds = ["unspaced" if is_unspaced(c) else "word" for c in (left[-1], right[0])]
    return f"between {kinds[0]} and {kinds[1]}" if "unspaced" in kinds else ""


def learnt(counts: Mapping[Habit, float]) -> dict[str, str]:
    """The commonest answer to each question that was seen often enough."""
    habits: dict[str, str] = {}
    for (question, answer), count in Counter(dict(sorted(counts.items()))).most_common():
        if count >= _ENOUGH:
            habits.setdefault(question, answer)
    return dict(sorted(habits.items()))


def letters_in(texts: Sequence[str], language: Language) -> dict[str, str]:
    """The habit of writing words with some symbols. Those often stand between two letters.

    No language sets an apostrophe between spaces, so there a tokeniser has cut a word.
    """
    seen, inside = Counter[str](), Counter[str]()
    for text in texts:
        for before, symbol, after in _SYMBOL.findall(text):
            symbol = "'" if symbol in "’‘" else symbol
            seen[symbol] += 1
            inside[symbol] += bool(before and after and not is_unspaced(before))
    # Quotation marks come in twos.
    loose = sum(len(_LOOSE_APOSTROPHE.findall(text)) == 1 for text in texts)
    is_cut = loose >= max(inside["'"], _ENOUGH, len(texts) / 50)
    inside["'"] = seen["'"] if is_cut else inside["'"]
    if language.code in CLITICS:
        del seen["'"]
    # A letter is in many words, and the + of Ctrl+S is in few.
    found = (s for s in sorted(seen) if inside[s] >= max(_ENOUGH, seen[s] / 3, len(texts) / 50))
    habits = {_LETTERS: letters} if (letters := "".join(found)) else {}
    return habits | ({_LOOSE: "mended"} if is_cut and "'" in letters else {})
