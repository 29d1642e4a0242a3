"""Asking a language model through the `kenlm` module."""

import math
import os
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

from converters.errors import InputError
from moses_syntax.lm.files import LmFile

MAX_ORDER = 6  # of KenLM as Moses and the wheels build it

_LOG_ZERO = -99.0  # as in SRILM's files


def check_order(order: int, name: object, cure: str) -> None:
    if order > MAX_ORDER:
        raise InputError(
            f"{name}: the model has order {order}, but KenLM, which Moses and the reference "
            f"engine use, has a limit of {MAX_ORDER}; {cure}"
        )


class KenLm:
    """Words are as the rule table spells them. An ARPA file must be strict."""

    def __init__(self, file: LmFile, name: object = None) -> None:
        try:
            import kenlm

            config = kenlm.Config()
            config.show_progress = False
            config.arpa_complain = kenlm.ARPALoadComplain.NONE
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"the module kenlm does not work ({error}); the packages kenlm and ufal-kenlm "
                "share its file, so run `pip uninstall kenlm ufal-kenlm`, then install "
                "moses-syntax again"
            ) from None
        try:
            self._model = kenlm.Model(os.fsencode(file.path), config)
        except (OSError, UnicodeError) as error:
            said = str(error.__cause__ or error)
            place, _, reason = said.partition("\n")  # the first line may be a place in C++
            cause = " ".join((reason if " threw " in place and reason else said).split())
            raise InputError(
                f"{name or file.path}: KenLM cannot read it ({cause}); "
                "copy or build it again, or use its ARPA file"
            ) from None
        self._file = file
        self._new_state = kenlm.State
        self._state_after = lru_cache(1 << 16)(self._work_out_state)
        self.order: int = self._model.order

    def has(self, word: str) -> bool:
        return self._file.own_spelling(word) in self._model

    def log_prob(self, context: tuple[str, ...], word: str) -> float:
        return self._score(context, self._file.own_spelling(word))[0]

    def ngram(self, words: Sequence[str]) -> tuple[float, float] | None:
        """The log probability and back-off of an n-gram, or None if the model lacks it."""
        ngram = tuple(words)
        log_prob, length = self._score(ngram[:-1], self._file.own_spelling(ngram[-1]))
        if length < len(ngram) or not (ngram[-1] == "<unk>" or self.has(ngram[-1])):
            return None
        # The back-off shows in the way to any word that never follows the n-gram.
        for word in self._some_words():
            through, length = self._score(ngram, word)
            if length <= len(ngram) and through != _LOG_ZERO * math.log(10):
                return log_prob, through - self._score(ngram[1:], word)[0]
        return log_prob, 0.0

    def _some_words(self) -> Iterator[str]:
        yield from ("<s>", "<unk>", "</s>")
        yield from self._last_words

    @cached_property
    def _last_words(self) -> list[str]:
        """A binary ends with its vocabulary."""
        with self._file.path.open("rb") as stream:
            stream.seek(max(stream.seek(0, os.SEEK_END) - (1 << 16), 0))
            pieces = stream.read().decode(errors="replace").split("\0")
        return [word for word in pieces if word in self._model]

    def _score(self, context: tuple[str, ...], own_word: str) -> tuple[float, int]:
        score = self._model.BaseFullScore(self._state_after(context), own_word, self._new_state())
        log_prob = score.log_prob if score.log_prob > -math.inf else _LOG_ZERO
        return log_prob * math.log(10), score.ngram_length

    def _work_out_state(self, words: tuple[str, ...]) -> object:
        state = self._new_state()
        if words:
            last = self._file.own_spelling(words[-1])
            self._model.BaseScore(self._state_after(words[:-1]), last, state)
        else:
            self._model.NullContextWrite(state)
        return state
