"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), with the conventions of lmplz."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from converters.errors import InputError, Tally, log
from converters.files import StrPath, write_text
from moses_syntax.lm.files import MARKERS

_UNK, _BOS, _EOS = range(3)
_FALLBACK = (0.5, 1.0, 1.5)

Ids = NDArray[np.int64]
Floats = NDArray[np.float64]


@dataclass
class _Level:
    """The n-grams of one order. `prefix` and `suffix` index the level below."""

    prefix: Ids
    suffix: Ids
    word: Ids  # the last
    count: Ids
    starts_sentence: NDArray[np.bool_]


def estimate(
    sentences: Iterable[Sequence[str]], order: int, output: StrPath, name: str, warn: bool = True
) -> None:
    """Write the ARPA model of `sentences`. `name` is what messages call the text."""
    vocabulary, tokens = _number_words(sentences, name)
    levels = _count(tokens, len(vocabulary), order)
    # Below the top, an n-gram counts the different words before it, if any can come before it.
    for level, above in pairwise(levels):
        continuations = np.bincount(above.suffix, minlength=len(level.count))
        level.count = np.where(level.starts_sentence, level.count, continuations)
    levels[0].count[_BOS] = 0

    probabilities: list[Floats] = []
    backoffs: list[Floats] = []
    lower = np.array([1 / (len(vocabulary) - 1)])  # uniform over all but <s>
    fallen_back = []
    for n, level in enumerate(levels, 1):
        discounts = _discounts(level.count)
        if discounts is None:
            fallen_back.append(str(n))
        discount = np.array([0, *(discounts or _FALLBACK)])[np.minimum(level.count, 3)]
        totals = np.bincount(level.prefix, level.count, len(lower))
        freed = np.bincount(level.prefix, discount, len(lower))
        backoff = np.divide(freed, totals, out=np.ones(len(lower)), where=totals > 0)
        own = (level.count - discount) / totals[level.prefix]
        lower = own + backoff[level.prefix] * lower[level.suffix]
        probabilities.append(lower)
        backoffs.append(backoff)
    if fallen_back and warn:
        log.warning(
            "%s: too little text to estimate the discounts of order %s; "
            "using the fallback 0.5, 1, 1.5",
            name,
            ", ".join(fallen_back),
        )
    probabilities[0][_BOS] = 1
    with write_text(output) as out:
        _write_arpa(out, vocabulary, levels, probabilities, backoffs[1:])


def _number_words(sentences: Iterable[Sequence[str]], name: str) -> tuple[list[str], Ids]:
    ids = dict.fromkeys(MARKERS, _UNK)
    tokens = array("q")
    tally = Tally()
    for number, sentence in enumerate(sentences, 1):
        numbers = [ids.setdefault(word, len(ids)) for word in sentence]
        if _UNK in numbers:
            tally.add("sentences with <s>, </s> or <unk> as a word, counted as <unk>", number)
        tokens.extend([_BOS, *numbers, _EOS])
    if not tokens:
        raise InputError(f"{name}: the text is empty; give one sentence on each line")
    tally.report(name)
    return list(ids), np.asarray(tokens)


def _count(tokens: Ids, size: int, order: int) -> list[_Level]:
    words, zeros = np.arange(size), np.zeros(size, np.int64)
    levels = [_Level(zeros, zeros, words, np.bincount(tokens, minlength=size), words == _BOS)]
    ending = tokens  # the id of the n-gram that ends at each position, or -1
    for _ in range(order - 1):
        ends = np.flatnonzero((ending[:-1] >= 0) & (tokens[1:] != _BOS)) + 1
        _, first, ids, count = np.unique(
            ending[ends - 1] * size + tokens[ends],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        at = ends[first]
        prefix = ending[at - 1]
        levels.append(
            _Level(prefix, ending[at], tokens[at], count, levels[-1].starts_sentence[prefix])
        )
        ending = np.full(len(tokens), -1)
        ending[ends] = ids
    return levels


def _discounts(counts: Ids) -> tuple[float, ...] | None:
    """For counts of 1, 2, and 3 or more. None if the data are too few to tell."""
    n = [int(np.count_nonzero(counts == k)) for k in range(5)]
    if not all(n[1:4]):
        return None
    y = n[1] / (n[1] + 2 * n[2])
    discounts = tuple(k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3))
    return discounts if all(d > 0 for d in discounts) else None


def _write_arpa(
    out: TextIO,
    vocabulary: list[str],
    levels: list[_Level],
    probabilities: list[Floats],
    backoffs: list[Floats],
) -> None:
    out.write("\\data\\\n")
    out.writelines(f"ngram {n}={len(level.word)}\n" for n, level in enumerate(levels, 1))
    names = vocabulary
    for n, level in enumerate(levels):
        if n:
            parts = zip(level.prefix.tolist(), level.word.tolist(), strict=True)
            names = [f"{names[prefix]} {vocabulary[word]}" for prefix, word in parts]
        logs = np.minimum(np.log10(probabilities[n]), 0).tolist()
        if n < len(backoffs):
            ends = [f"\t{backoff:.7g}\n" for backoff in np.log10(backoffs[n]).tolist()]
        else:
            ends = ["\n"] * len(names)
        out.write(f"\n\\{n + 1}-grams:\n")
        out.writelines(f"{p:.7g}\t{w}{end}" for p, w, end in zip(logs, names, ends, strict=True))
    out.write("\n\\end\\\n")
