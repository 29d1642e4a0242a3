"""The pieces of words, as SentencePiece learns them (Kudo and Richardson 2018)."""

import io
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import regex

from converters.errors import InputError
from converters.io.paths import check_readable
from converters.words import Words

if TYPE_CHECKING:
    from sentencepiece import SentencePieceProcessor

_SIZE = 6  # pieces for the square root of the number of words, so that each recurs
_MOST_LETTERS = 60
# The marks of its spacing stay at the ends of a word. One with a digit stays whole.
_WORD = regex.compile(r"([￭▁]?)([^\d￭▁]*\p{L}[^\d￭▁]*)([￭▁]?)").fullmatch
_LETTER = regex.compile(r"\p{L}").search


def learnt_model(texts: Iterable[str], size: int, **options: Any) -> bytes:
    """Gives a model of at most `size` pieces, which leaves every character as it is."""
    from sentencepiece import SentencePieceTrainer

    model = io.BytesIO()
    SentencePieceTrainer.train(
        sentence_iterator=iter([*texts, "."]),  # it fails on an empty text
        model_writer=model,
        vocab_size=size,
        hard_vocab_limit=False,
        character_coverage=0.9999,
        normalization_rule_name="identity",
        num_threads=1,
        minloglevel=2,
        **options,
    )
    return model.getvalue()


def open_model(path: Path) -> "SentencePieceProcessor":
    from sentencepiece import SentencePieceProcessor

    check_readable(path)
    try:
        model = SentencePieceProcessor()
        model.LoadFromSerializedProto(path.read_bytes())
    except RuntimeError:
        raise InputError(f"{path}: it is damaged; copy or train the model again") from None
    return model


def learn_pieces(sentences: Iterable[Words]) -> bytes:
    """By the unigram model (Kudo 2018), whose pieces are nearer to morphemes than those of BPE."""
    words = [core for own in sentences for word in own if (core := _core(word))]
    size = len(set("".join(words))) + 10 + int(_SIZE * len(words) ** 0.5)
    return learnt_model(words, size, split_by_unicode_script=False)


class Splitter:
    """Threads may share it."""

    def __init__(self, path: Path, tie: str) -> None:
        self._model, self._tie = open_model(path), tie
        self.split = lru_cache(1 << 15)(self._split)

    def _split(self, word: str) -> Words:
        """The first piece has a letter, so that the others can be tied to it."""
        if not (core := _core(word)):
            return (word,)
        first, *rest = (piece.lstrip("▁") for piece in self._model.encode(core, out_type=str))
        while rest and not _LETTER(first):
            first += rest.pop(0)
        if first + "".join(rest) != core:
            return (word,)
        before, _, after = word.partition(core)
        pieces = [before + first, *(self._tie + piece for piece in rest)]
        return *pieces[:-1], pieces[-1] + after


def _core(word: str) -> str:
    return found[2] if len(word) <= _MOST_LETTERS and (found := _WORD(word)) else ""
