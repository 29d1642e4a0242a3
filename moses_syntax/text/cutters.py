"""Where the words of a text begin and end: by Unicode's classes, a dictionary or a parser."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import regex

from converters.errors import missing_extra
from converters.languages import Language
from moses_syntax.text.scripts import LETTER, UNSPACED
from moses_syntax.text.sentences import DOTTED, is_abbreviation, lacks_capital

HYPHEN = "@-@"  # one that stood inside a word, as Moses spells it

# The languages whose apostrophe joins two words, with the pattern of the word that gets it.
CLITICS = {
    "en": r"(?<=\w)'\p{L}++",
    **dict.fromkeys(("fr", "it", "ca", "ga", "oc"), r"\p{L}++'(?=\p{L})"),
    **dict.fromkeys(("tr", "az"), "'"),
}
_INSIDE_WORDS = {"fi": ":", "sv": ":"}


class Token(NamedTuple):
    start: int
    end: int
    word: str


Cutter = Callable[[str], Iterable[Token]]
_Dictionary = Callable[[str], Iterable[str]]

_SPACE = regex.compile(r"\s*+")
_REST_OF_WORD = regex.compile(r"\w*+")
_AFTER_STOP = regex.compile(r"\.\s++(.?)")
_INSIDE_GRAPHEME = regex.compile(r"[\p{M}\u200c\u200d]|(?<=[\u200c\u200d])\w").match


@cache
def cutter(language: Language, letters: str, mends: bool = False) -> Cutter:
    """`letters` are the symbols that this language writes words with, as Wixarika does with +.

    If it `mends`, a word goes on through an apostrophe that another tool has cut loose.
    """
    dictionary, pattern = _dictionary(language), _pattern(language.code, letters, mends)

    def cut(text: str) -> Iterator[Token]:
        position = 0
        while match := pattern.search(text, position):
            (start, position), word = match.span(), match[0]
            if match.lastgroup == "unspaced":
                for token in located(dictionary, word):
                    yield Token(start + token.start, start + token.end, token.word)
                continue
            if text.startswith(".", position) and _takes_stop(word, text, position, language):
                word, position = f"{word}.", position + 1
            yield Token(start, position, HYPHEN if match.lastgroup == "hyphen" else word)

    return cut


def _pattern(code: str, letters: str, mends: bool) -> regex.Pattern[str]:
    letter = rf"[[{LETTER}\p{{Cf}}{regex.escape(letters)}]--\p{{Hangul}}]"
    inside = rf'[._·"\u05f3\u05f4\u055b-\u055e{_INSIDE_WORDS.get(code, "")}]' + "| ' ?" * mends
    return regex.compile(
        rf"(?V1)(?P<unspaced>[\w&&[{UNSPACED}]][[\w&&[{UNSPACED}]]\p{{M}}\u200c\u200d]*+)"
        rf"|(?P<hyphen>(?<=\w)-(?=\w))|{CLITICS.get(code, '(?!)')}|\p{{Hangul}}++"
        rf"|{letter}++(?:(?:{inside}){letter}++)*+|\.++|(?!\s)\X"
    )


def _takes_stop(word: str, text: str, at: int, language: Language) -> bool:
    """A number does not, so that it can be found in the translation."""
    if not word[0].isalpha() or text.startswith("..", at):
        return False
    if not (after := _AFTER_STOP.match(text, at)):
        return bool(DOTTED(word))
    return lacks_capital(after[1]) or is_abbreviation(word, after[1], language)


def located(cut: _Dictionary, text: str) -> list[Token]:
    """The words that `cut` finds, with their places. No grapheme is left cut in two.

    A parser may give words that are not in the text, as `in dem` for `im`. They share its place.
    """
    words: Sequence[str] = [part for word in cut(text) for part in word.split()]
    tokens: list[Token] = []
    end = 0
    for word, following in zip(words, [*words[1:], "\0"], strict=False):
        start = _skipped(_SPACE, text, end)
        if text.startswith(word, start):
            end = start + len(word)
        elif text.startswith(following, start):
            start = end
        else:
            end = _skipped(_REST_OF_WORD, text, start)
        if tokens and tokens[-1].end == start < end and _INSIDE_GRAPHEME(text, start):
            tokens[-1] = Token(tokens[-1].start, end, tokens[-1].word + word)
        else:
            tokens.append(Token(start, end, word))
    return tokens


def _skipped(pattern: regex.Pattern[str], text: str, position: int) -> int:
    return match.end() if (match := pattern.match(text, position)) else position


def _dictionary(language: Language) -> _Dictionary:
    try:
        return {"zh": _jieba, "ja": _unidic}.get(language.code, _icu)()
    except ImportError:
        raise missing_extra(f"cutting {language.name} into words", language.code) from None


def _icu() -> _Dictionary:
    from icu4py.breakers import WordBreaker

    return partial(WordBreaker, locale="und")


def _jieba() -> _Dictionary:
    import rjieba

    cut: _Dictionary = rjieba.cut
    return cut


def _unidic() -> _Dictionary:
    import fugashi
    import unidic_lite

    folder, lock = unidic_lite.DICDIR, threading.Lock()
    tagger = fugashi.GenericTagger(f'-Owakati -r "{folder}/mecabrc" -d "{folder}"')

    def cut(text: str) -> Sequence[str]:
        with lock:
            return str(tagger.parse(text)).split()

    return cut
