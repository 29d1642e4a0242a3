"""Taking the user's own language model into a model folder."""

import codecs
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from converters.errors import InputError, log
from converters.escaping import escape
from converters.files import StrPath, Words, read_blocks, write_bytes
from moses_syntax.lm.files import LmFile, open_ngrams

_MANY_MISSING = 0.1  # of the target's tokens


def adopt_lm(path: StrPath, targets: Iterable[Words], folder: Path, scratch: Path) -> LmFile:
    """Copy it, check it, and find out from the target's words whether its own are escaped."""
    copy = folder / "lm.arpa"
    with write_bytes(copy) as out:
        blocks = read_blocks(path)
        out.write(next(blocks, b"").removeprefix(codecs.BOM_UTF8))  # which KenLM refuses
        out.writelines(blocks)
    if LmFile(copy, plain=False).is_binary:
        copy = copy.rename(folder / "lm.bin")
    try:
        ngrams = open_ngrams(LmFile(copy, plain=False), scratch)
    except InputError as error:
        raise InputError(str(error).replace(str(copy), str(path), 1)) from None
    counts = Counter(word for sentence in targets for word in sentence)
    as_plain = sum(count for word, count in counts.items() if ngrams.has(word))
    as_escaped = sum(count for word, count in counts.items() if ngrams.has(escape(word)))
    if as_escaped > as_plain:
        log.info("%s: its words are escaped as Moses does it, and will be read so", path)
    missing = 1 - max(as_plain, as_escaped) / counts.total()
    if missing > _MANY_MISSING:
        log.warning(
            "%s: %.0f%% of the target's words are missing from this language model; "
            "check its language, case and tokenisation",
            path,
            100 * missing,
        )
    return LmFile(copy, plain=as_plain >= as_escaped)
