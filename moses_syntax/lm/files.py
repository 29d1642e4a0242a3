"""The files of a language model, and the rule table's spelling of their words."""

import re
from dataclasses import dataclass
from pathlib import Path

from converters.escaping import escape, unescape
from converters.io.paths import check_readable
from converters.io.reading import read_lines

MARKERS = ("<unk>", "<s>", "</s>")
ARPA, BINARY, TABLE = ".arpa", ".bin", ".table"  # text, KenLM's own format, and ours

_MAGIC = {b"mmap lm ": BINARY, b"moses-syntax n-grams": TABLE}
_ESCAPED_MARKER = re.compile(r"(?<![^ \t\n])&lt;(unk|s|/s)&gt;(?![^ \t\r\n])")


def kind_of(head: bytes) -> str:
    """From the first bytes of a file."""
    return next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), ARPA)


@dataclass(frozen=True)
class LmFile:
    path: Path
    plain: bool  # its words are plain, while those of the rule table are escaped

    @property
    def kind(self) -> str:
        check_readable(self.path)
        with self.path.open("rb") as stream:
            return TABLE if self.path.suffix == TABLE else kind_of(stream.read(32))

    def own_spelling(self, word: str) -> str:
        """A word of the text that looks like a marker is unknown to the model."""
        if not self.plain or word in MARKERS:
            return word
        return "<unk>" if (plain := unescape(word)) in MARKERS else plain

    def respelled(self, lines: bytes) -> bytes:
        """Lines with its words, in the rule table's spelling."""
        if not self.plain:  # beside <unk>, this is a word, but KenLM would take it for <unk>
            return lines.replace(b"<UNK>", b"&lt;UNK&gt;")
        text = escape(lines.decode("latin-1"))  # which passes every byte through
        return _ESCAPED_MARKER.sub(r"<\1>", text).encode("latin-1")


def lm_path(folder: Path, stem: str, compact: bool | None = None) -> Path:
    """Where a model keeps a language model. Without `compact`, where it is found."""
    table = folder / f"{stem}{TABLE}"
    return table if (table.exists() if compact is None else compact) else table.with_suffix(ARPA)


def read_classes(path: Path | None) -> dict[str, str]:
    """From lines of a word, spelled like the rule table, a tab and its class."""
    return dict(line.partition("\t")[::2] for line in read_lines(path)) if path else {}
