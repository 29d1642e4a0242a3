"""Reading an ARPA file, as any toolkit writes it."""

from pathlib import Path

from converters.errors import InputError, log
from converters.io.paths import StrPath, display_name
from converters.io.reading import read_line_blocks
from moses_syntax.kernel import _native

MEMORY = 256 << 20  # bytes for sorting n-grams, where no budget is given

_IRSTLM = "IRSTLM", "compile-lm --text=yes IN OUT"
_BINARIES = {
    b"blmt": _IRSTLM,
    b"Qblmt": _IRSTLM,
    b"SRILM_BINARY": ("SRILM", "ngram -order N -lm IN -write-lm OUT"),
    b"Trie Language Model": ("Sphinx", "sphinx_lm_convert -i IN -o OUT -ofmt arpa"),
}


def read_arpa(path: StrPath, scratch: Path, memory: int = MEMORY) -> _native.ArpaReader:
    """Reports what had to be mended."""
    name, reader = display_name(path), _native.ArpaReader(str(scratch), memory)
    try:
        for block in read_line_blocks(path):
            for magic, (toolkit, command) in _BINARIES.items():
                if not reader.line and block.startswith(magic):
                    raise InputError(
                        f"{name}: this is a binary model of {toolkit}; "
                        f"convert it to ARPA with `{command}`"
                    )
            reader.feed(block)
        reader.finish()
    except _native.BadText as error:
        raise InputError(f"{name}:{max(reader.line, 1)}: {error}") from None
    for what, (count, line) in reader.repairs.items():
        log.warning("%s: %s: %d%s", name, what, count, f" (first at line {line})" if line else "")
    return reader
