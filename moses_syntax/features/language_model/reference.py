"""The n-gram language model in the reference search. Twin: kernel/features/language_model.h."""

import tempfile
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from converters.io.reading import read_line_blocks
from converters.words import Words, split_words
from moses_syntax.grammar.rule import Rule, factor_of
from moses_syntax.hypergraph.graph import Edge
from moses_syntax.hypergraph.scorer import Scorer
from moses_syntax.lm.files import BINARY, MARKERS, LmFile
from moses_syntax.lm.queries import KenLm
from moses_syntax.lm.table import write_for_kenlm


class Boundary(NamedTuple):
    """Up to order - 1 words from each end of a string."""

    first: Words
    last: Words


class LanguageModel(Scorer):
    """A string's first words are scored without context, and again when they get some.

    With `classes`, the model is over word classes, and a word without one is <unk>. So is a copied
    word, as in Moses. Without them, it is over one `factor` of words that are spelled a|b|c.
    """

    def __init__(self, file: LmFile, classes: Mapping[str, str], factor: int = 0) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            strict = file
            if file.kind != BINARY:  # the very file that Moses would get
                strict = LmFile(Path(scratch, "lm.arpa"), plain=False)
                write_for_kenlm(file, strict.path)
            self.model = KenLm(strict, file.path)
            self.extends_left, self.extends_right = _extension_tests(strict, self.model)
        self.classes, self.factor = classes, factor
        self.history = self.model.order - 1
        self.log_prob = lru_cache(1 << 20)(self.model.log_prob)
        self.token = lru_cache(1 << 16)(lambda word: word if self.model.has(word) else "<unk>")
        self.read = lru_cache(1 << 16)(self._read)

    def _read(self, word: str, copied: bool) -> str:
        if not self.classes:
            return self.token(factor_of(word, self.factor))
        if copied:
            return "<unk>"
        return self.token(word if word in MARKERS else self.classes.get(word, "<unk>"))

    def apply(self, edge: Edge, rule: Rule, tails: Sequence[Boundary]) -> tuple[float, Boundary]:
        return self._score(rule.target, tails, rule.copies)

    def estimate(self, rule: Rule) -> float:
        runs = groupby(rule.target, lambda symbol: isinstance(symbol, str))
        words = (tuple(run) for is_words, run in runs if is_words)
        return sum(self._score(run, (), rule.copies)[0] for run in words)

    def _score(
        self, target: Sequence[str | int], tails: Sequence[Boundary], copied: bool
    ) -> tuple[float, Boundary]:
        n, score = self.history, 0.0
        first: Words = ()
        last: Words = ()
        for symbol in target:
            if isinstance(symbol, str):
                word = self.read(symbol, copied)
                part = Boundary((word,), (word,))
                if word != "<s>":
                    score += self.log_prob(last, word)
            else:
                part = tails[symbol]
                for k, word in enumerate(part.first if last else ()):
                    before = part.first[:k]
                    score += self.log_prob((last + before)[-n:], word) - self.log_prob(before, word)
            first, last = (first + part.first)[:n], (last + part.last)[-n:]
        return score, Boundary(first, last)

    def signature(self, state: Boundary) -> Hashable:
        """KenLM's minimised state: only the words that some longer n-gram could use."""
        right = state.last
        while right and not self.extends_right(right):
            right = right[1:]
        for length in range(1, len(state.first) + 1):
            prefix = state.first[:length]
            if prefix == ("<s>",) or not self.extends_left(prefix):
                return prefix[:-1], "closed", right
            if length == self.history or not self.extends_right(prefix):
                return prefix, "closed", right
        return state.first, "open", right


_Test = Callable[[Words], bool]


def _extension_tests(file: LmFile, model: KenLm) -> tuple[_Test, _Test]:
    """Whether a longer n-gram ends with a given one; whether one starts with it, or it backs off.

    Only the ARPA text tells. In a binary, every n-gram that is there is taken to extend.
    """
    if file.kind == BINARY:
        exists = lru_cache(1 << 20)(lambda ngram: model.ngram(ngram) is not None)
        return exists, exists
    left: set[Words] = set()
    right: set[Words] = set()
    order = 0
    for block in read_line_blocks(file.path):
        for line in block.decode(errors="replace").split("\n"):
            if line.startswith("\\") and "-grams:" in line:
                order += 1
            elif len(fields := split_words(line)) > order > 0:
                ngram = fields[1 : order + 1]
                left.update(ngram[k:] for k in range(1, order))
                right.update(ngram[k:-1] for k in range(order - 1))
                if len(fields) > order + 1 and float(fields[-1]) != 0:
                    right.add(ngram)
    return left.__contains__, right.__contains__
