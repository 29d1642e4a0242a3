"""Rules that are in no table, but made for one sentence: for unknown words and given translations.

Both engines' matching takes them as lines, so what they are is decided here alone.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from math import exp

from converters.words import split_words
from moses_syntax.decode.config import VARIABLE, DecoderConfig, Given
from moses_syntax.grammar.rule import FLOOR

GivenRule = tuple[int, int, str]  # a span, where <s> is 0, and a line from the target side on

_DIGIT = re.compile("[0-9]")
_LARGEST = 80  # score, whose exponential still fits a float


def unknown_word_rules(word: str, config: DecoderConfig) -> list[str]:
    """A score of 0 is floored to -100, which is Moses's penalty for an unknown word."""
    if config.unknown.drop and not _DIGIT.search(word):
        return [f"[{label}] ||| 0" for label, _ in _labels(config)]
    return [f"{word} [{label}] ||| {p} ||| 0-0" for label, p in _labels(config)]


def given_rules(given: Sequence[Given], config: DecoderConfig) -> list[GivenRule]:
    """Gives one for each, in order."""
    rules, count, default = [], config.rules.size, config.default_label
    for own in given:
        text, links = own.text.replace(VARIABLE, f"[{default}][{default}]"), own.links
        if own.scores:
            scores = "".join(map(_written, own.scores))
        else:
            scores = f"{max(own.probability, exp(FLOOR)) ** (1 / count)} " * count
        if own.exclusive or own.guessed:
            links = " ".join(f"0-{j}" for j in range(len(split_words(text))))
        line = f"{text} [{own.label or _labels(config)[0][0]}] ||| {scores}"
        rules.append((own.start + 1, own.end + 1, f"{line}||| {links}" if links else line))
    return rules


@lru_cache(1 << 14)  # most scores are small counts, or recur with the rules of common words
def _written(score: float) -> str:
    return f"{exp(max(min(score, _LARGEST), -_LARGEST)):.6g} "


def in_order(labels: Sequence[str], default: str, scores: str = "") -> str:
    """The rule that puts variables with these source labels side by side."""
    variables = " ".join(f"[{label}][{default}]" for label in labels)
    links = " ".join(f"{k}-{k}" for k in range(len(labels)))
    return f"{variables} [{default}] ||| {scores} ||| {links}"


def open_words(words: Sequence[str], given: Sequence[Given]) -> list[str]:
    """As rules see them. No rule has the empty word, which stands for those that are taken."""
    taken = {translation.start for translation in given if translation.exclusive}
    return ["" if position in taken else word for position, word in enumerate(words)]


def _labels(config: DecoderConfig) -> Sequence[tuple[str, float]]:
    return config.unknown.labels or [(config.default_label, 0)]
