"""Any language model as the kernel's n-grams, and as a strict ARPA file."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NoReturn

from converters.errors import InputError
from converters.io.reading import read_line_blocks
from converters.io.writing import write_bytes
from moses_syntax.kernel import _native
from moses_syntax.lm.arpa import read_arpa
from moses_syntax.lm.files import BINARY, TABLE, LmFile
from moses_syntax.lm.queries import KenLm, check_order
from moses_syntax.runtime.cache import open_cached

_UNPACKED = 512 << 20  # bytes of one table that are kept from sentence to sentence


def open_ngrams(file: LmFile, cache: Path) -> _native.Ngrams:
    if file.kind == BINARY:
        model = KenLm(file)
        return _native.AskedNgrams(model.order, model.ngram)
    if file.kind == TABLE:
        return open_table(file.path)

    def build(path: str) -> None:
        reader = read_arpa(file.path, Path(path).parent)
        reader.write_table(file.respelled(reader.vocabulary()), path, False)

    variant = "plain-trie" if file.plain else "escaped-trie"
    cached = partial(open_cached, file.path, cache, variant, build, _native.NgramFile)
    first = cached()

    def mend() -> _native.NgramFile:
        if (rebuilt := cached(damaged=True)).checksum != first.checksum:
            raise InputError(f"{file.path}: it or its index has changed; run the command again")
        return rebuilt

    return _native.NgramTable(first, mend, _UNPACKED)


def open_table(path: Path) -> _native.NgramTable:
    """One that is no cache, so that nothing can mend it."""

    def refuse() -> NoReturn:
        raise InputError(
            f"{path}: this language model is damaged, or of a later moses-syntax; "
            "copy the model again, or train it again"
        ) from None

    try:
        file = _native.NgramFile(str(path))
    except _native.DamagedCache:
        refuse()
    return _native.NgramTable(file, refuse, _UNPACKED)


def write_arpa(
    source: _native.ArpaReader | _native.NgramTable,
    path: Path,
    respell: Callable[[bytes], bytes] = bytes,
) -> None:
    """The one way from a model that was read back to text."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch, write_bytes(path) as out:
        if isinstance(source, _native.ArpaReader):
            source.write_table(source.vocabulary(), f"{scratch}/table", False)
            source = open_table(Path(scratch, "table"))
        source.write_arpa(respell(source.vocabulary()), out.write)


def write_for_kenlm(file: LmFile, path: Path) -> None:
    """An ARPA file or a table as strict ARPA text, in the rule table's spelling."""
    source = open_table(file.path) if file.kind == TABLE else read_arpa(file.path, path.parent)
    check_order(source.order, file.path, "use the native engine, or train with a lower order")
    if isinstance(source, _native.NgramTable) or source.repairs:
        write_arpa(source, path, file.respelled)
    else:
        with write_bytes(path) as out:
            out.writelines(map(file.respelled, read_line_blocks(file.path)))
