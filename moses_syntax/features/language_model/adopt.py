"""Taking the user's own language model into a model folder, in a form that every engine reads."""

import codecs
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path

from converters.errors import InputError, log
from converters.escaping import escape
from converters.io.paths import StrPath
from converters.io.reading import read_blocks
from converters.io.writing import write_bytes
from converters.words import Words
from moses_syntax.lm.arpa import read_arpa
from moses_syntax.lm.files import ARPA, BINARY, TABLE, LmFile, kind_of, lm_path
from moses_syntax.lm.queries import KenLm, check_order
from moses_syntax.lm.table import write_arpa

_MANY_MISSING = 0.1  # of the target's tokens


def adopt_lm(
    path: StrPath, targets: Iterable[Words], folder: Path, scratch: Path, order: int, compact: bool
) -> LmFile:
    """It may be of an order that KenLM refuses only if `order`, the setting, is as high."""
    kind = kind_of(next(read_blocks(path), b""))
    if kind == BINARY:
        binary = LmFile(_copy(path, folder / f"lm{BINARY}"), plain=False)
        return LmFile(binary.path, _is_plain(path, KenLm(binary, path).has, targets))
    if kind == TABLE:
        raise InputError(
            f"{path}: this is the table of a compact model; give the lm{ARPA} that `export` "
            "writes from that model"
        )
    reader = read_arpa(path, scratch)
    if reader.order > order:
        cure = f"for the native engine alone, pass --set lm_order={reader.order}"
        check_order(reader.order, path, f"estimate it with a lower order, or {cure}")
    words = set(reader.vocabulary().decode(errors="replace").split("\n"))
    file = LmFile(lm_path(folder, "lm", compact), _is_plain(path, words.__contains__, targets))
    if compact:
        reader.write_table(file.respelled(reader.vocabulary()), str(file.path), True)
        return LmFile(file.path, plain=False)
    if reader.repairs:
        write_arpa(reader, file.path)
    else:
        _copy(path, file.path)
    return file


def _copy(path: StrPath, copy: Path) -> Path:
    with write_bytes(copy) as out:
        blocks = read_blocks(path)
        out.write(next(blocks, b"").removeprefix(codecs.BOM_UTF8))  # which KenLM refuses
        out.writelines(blocks)
    return copy


def _is_plain(path: StrPath, has: Callable[[str], bool], targets: Iterable[Words]) -> bool:
    """Finds out from the target's words whether the model's own are escaped."""
    counts = Counter(chain.from_iterable(targets))
    as_plain = sum(count for word, count in counts.items() if has(word))
    as_escaped = sum(count for word, count in counts.items() if has(escape(word)))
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
    return as_plain >= as_escaped
