"""Opening a language model, ARPA or KenLM binary, under the rule table's spelling of words."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

from converters.errors import InputError
from converters.escaping import escape, unescape
from converters.files import check_readable, read_line_blocks, read_lines
from moses_syntax.kernel import _native
from moses_syntax.runtime.cache import open_cached

MARKERS = ("<unk>", "<s>", "</s>")

_IN_MEMORY = 64 << 20  # bytes of one array while an index is built; a larger one is a file
_ESCAPED_MARKER = re.compile(r"(?<![^ \t\n])&lt;(unk|s|/s)&gt;(?![^ \t\r\n])")


@dataclass(frozen=True)
class LmFile:
    path: Path
    plain: bool  # its words are plain, while those of the rule table are escaped

    @property
    def is_binary(self) -> bool:
        check_readable(self.path)
        with self.path.open("rb") as stream:
            return stream.read(8) == b"mmap lm "

    def own_spelling(self, word: str) -> str:
        """A word of the text that looks like a marker is unknown to the model."""
        if not self.plain or word in MARKERS:
            return word
        return "<unk>" if (plain := unescape(word)) in MARKERS else plain

    def arpa_blocks(self) -> Iterator[bytes]:
        """The ARPA text in the table's spelling."""
        for block in read_line_blocks(self.path):
            if self.plain:  # Latin-1 passes every byte through
                text = _ESCAPED_MARKER.sub(r"<\1>", escape(block.decode("latin-1")))
                block = text.encode("latin-1")
            yield block


class KenLm:
    """Queries through the `kenlm` module. Words are as the rule table spells them."""

    def __init__(self, file: LmFile) -> None:
        import kenlm

        config = kenlm.Config()
        config.show_progress = False
        config.arpa_complain = kenlm.ARPALoadComplain.NONE
        try:
            self._model = kenlm.Model(str(file.path), config)
        except OSError as error:
            cause = " ".join(str(error.__cause__ or error).split("\n")[-1].split())
            raise InputError(
                f"{file.path}: KenLM cannot read it ({cause}); "
                "copy or build it again, or use its ARPA file"
            ) from None
        self._file = file
        self._new_state = kenlm.State
        self._state_after = lru_cache(1 << 16)(self._work_out_state)
        self.order: int = self._model.order

    def has(self, word: str) -> bool:
        return self._file.own_spelling(word) in self._model

    def log_prob(self, context: tuple[str, ...], word: str) -> float:
        return self._score(context, word)[0]

    def ngram(self, words: Sequence[str]) -> tuple[float, float] | None:
        """The log probability and back-off of an n-gram, or None if the model lacks it."""
        ngram = tuple(words)
        log_prob, length = self._score(ngram[:-1], ngram[-1])
        if length < len(ngram) or not (ngram[-1] == "<unk>" or self.has(ngram[-1])):
            return None
        # No n-gram ends in <s>, so the way to it passes every back-off.
        return log_prob, self.log_prob(ngram, "<s>") - self.log_prob(ngram[1:], "<s>")

    def _score(self, context: tuple[str, ...], word: str) -> tuple[float, int]:
        score = self._model.BaseFullScore(
            self._state_after(context), self._file.own_spelling(word), self._new_state()
        )
        return score.log_prob * math.log(10), score.ngram_length

    def _work_out_state(self, words: tuple[str, ...]) -> object:
        state = self._new_state()
        if words:
            last = self._file.own_spelling(words[-1])
            self._model.BaseScore(self._state_after(words[:-1]), last, state)
        else:
            self._model.NullContextWrite(state)
        return state


def read_classes(path: Path | None) -> dict[str, str]:
    """From lines of a word, spelled like the rule table, a tab and its class."""
    return dict(line.partition("\t")[::2] for line in read_lines(path)) if path else {}


def open_ngrams(file: LmFile, cache: Path) -> _native.Ngrams:
    """The model for the kernel."""
    if file.is_binary:
        model = KenLm(file)
        return _native.AskedNgrams(model.order, model.ngram)
    variant = "plain" if file.plain else "escaped"
    return open_cached(file.path, cache, variant, partial(_write_cache, file), _native.MappedNgrams)


def _write_cache(file: LmFile, path: str) -> None:
    reader = _native.ArpaReader(str(Path(path).parent), _IN_MEMORY)
    try:
        for block in file.arpa_blocks():
            reader.feed(block)
        reader.write(path)
    except _native.BadText as error:
        raise InputError(f"{file.path}:{max(reader.line, 1)}: {error}") from None
