"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), with the conventions of lmplz.

The work is in kernel/lm/kneser_ney.h. Only the vocabulary must fit in memory.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

from converters.errors import InputError, Tally, log
from converters.io.paths import StrPath
from converters.io.writing import write_text
from moses_syntax.kernel import _native
from moses_syntax.lm.files import MARKERS, LmFile
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers

MAX_ORDER = 64

_UNK, _BOS, _EOS = range(3)
_BATCH = 1 << 16  # tokens
_ENOUGH_MEMORY = 2 << 30


def estimate(
    sentences: Iterable[Sequence[str]],
    order: int,
    output: StrPath,
    name: str,
    scratch: Path | None,
    workers: Workers,
    *,
    warn: bool = True,
    compact: bool = False,
    plain: bool = True,
) -> None:
    """Write the model of `sentences`. `name` is what messages call the text.

    It is ARPA text, or if `compact`, a quantised table, in which `plain` words are escaped.
    """
    memory = min(workers.memory_for_data(), _ENOUGH_MEMORY)
    model = _native.KneserNey(order, str(scratch or tempfile.gettempdir()), memory)
    vocabulary = "".join(f"{word}\n" for word in _add_text(model, sentences, name)).encode()
    try:
        fallen_back = model.count()
    except _native.BadText as error:
        raise InputError(f"{name}: {error}") from None
    if compact:
        model.write_table(LmFile(Path(output), plain).respelled(vocabulary), str(output), True)
    else:
        _write_arpa(model, vocabulary, output)
    # Order 1 alone shows a closed vocabulary, not a short text, and more text would not help.
    if warn and max(fallen_back, default=1) > 1:
        log.warning(
            "%s: too little text to estimate the discounts of order %s; "
            "using the fallback 0.5, 1, 1.5",
            name,
            ", ".join(map(str, fallen_back)),
        )


def _add_text(model: _native.KneserNey, sentences: Iterable[Sequence[str]], name: str) -> list[str]:
    """Returns the vocabulary."""
    ids = defaultdict(count(len(MARKERS)).__next__, dict.fromkeys(MARKERS, _UNK))
    tally, number = Tally(), 0
    text: list[int] = []
    for number, sentence in enumerate(track(sentences, "Counting n-grams"), 1):
        words = [*map(ids.__getitem__, sentence)]
        if _UNK in words:
            tally.add("sentences with <s>, </s> or <unk> as a word, counted as <unk>", number)
        text += _BOS, *words, _EOS
        if len(text) > _BATCH:
            model.add(text)
            text.clear()
    model.add(text)
    if not number:
        raise InputError(f"{name}: the text is empty; give one sentence on each line")
    tally.report(name)
    return list(ids)


def _write_arpa(model: _native.KneserNey, vocabulary: bytes, path: StrPath) -> None:
    with write_text(path) as out:
        model.write_arpa(vocabulary, out.buffer.write)
