"""Word classes for a class language model, by the exchange algorithm (Kneser and Ney 1993)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from sys import intern

from moses_syntax.kernel import _native

_PASSES = 6
_WORDS_OF_A_CLASS = 4  # at least, on average: a class of one word generalises nothing


def word_classes(sentences: Iterable[Sequence[str]], size: int) -> dict[str, str]:
    """At most `size` classes. The most frequent words come first. See kernel/lm/exchange.h."""
    text = [""]
    for sentence in sentences:
        text += *map(intern, sentence), ""
    frequency = Counter(text)
    words = ["", *sorted(frequency.keys() - {""}, key=lambda word: (-frequency[word], word))]
    ids = {word: number for number, word in enumerate(words)}
    size = min(size, len(words) // _WORDS_OF_A_CLASS + 1)
    exchange = _native.Exchange([*map(ids.__getitem__, text)], len(words), size)
    for _ in range(_PASSES):
        exchange.one_pass()
    return {word: f"c{n}" for word, n in zip(words[1:], exchange.classes[1:], strict=True)}
