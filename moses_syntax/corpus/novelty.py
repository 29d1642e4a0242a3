"""How many words of new text a corpus lacks."""

from collections import Counter
from collections.abc import Iterable, Sequence

import regex

from converters.languages import Direction

_NAMED = 8
# Symbols such as + and ' are letters of some languages.
_WORDS = regex.compile(r"\p{L}[\p{L}\p{M}'’+]*+").findall


def unknown_words(
    pairs: Iterable[Sequence[str]], held_out: Sequence[Sequence[str]], direction: Direction
) -> tuple[list[float], list[str]]:
    """Gives for each side the share of the held-out words that no pair has, in any case, and
    the commonest such words of the source.

    This needs no tokeniser, and so gives 0 for a script without spaces.
    """
    wanted = [Counter(w for pair in held_out for w in _WORDS(pair[k].lower())) for k in (0, 1)]
    totals = [words.total() for words in wanted]
    for pair in pairs if held_out else ():
        for words, text in zip(wanted, pair, strict=True):
            for word in _WORDS(text.lower()):
                words.pop(word, None)
    shares = [
        round(words.total() / (total or 1), 3) * language.has_spaces
        for words, total, language in zip(wanted, totals, direction, strict=True)
    ]
    return shares, [word for word, _ in wanted[0].most_common(_NAMED if shares[0] else 0)]
