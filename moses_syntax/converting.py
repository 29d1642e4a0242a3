"""Converting between the formats of parsed text."""

import shutil
import tempfile
from collections.abc import Callable

from converters.dependency import DependencyTree
from converters.errors import InputError
from converters.escaping import escape
from converters.files import StrPath, check_readable, check_writable, write_text
from converters.moses_xml import format_xml
from converters.reader import ReadOptions, Sentence, read_sentences
from converters.spans import LabelledSpans
from converters.transform import constituent_tree, pseudo_forest


def _xml(transform: Callable[[DependencyTree], LabelledSpans]) -> Callable[[Sentence], str]:
    def write(sentence: Sentence) -> str:
        spans = transform(sentence) if isinstance(sentence, DependencyTree) else sentence
        return format_xml(spans.respelled(escape))

    return write


_WRITERS: dict[str, Callable[[Sentence], str]] = {
    "tree": _xml(constituent_tree),
    "pseudo-forest": _xml(pseudo_forest),
    "text": lambda sentence: " ".join(sentence.words),
}


def convert(
    input: StrPath,
    output: StrPath,
    *,
    to: str,
    tags: str = "xpos",
    format: str | None = None,
    encoding: str = "utf-8",
) -> int:
    """Write each sentence as `to`: tree, pseudo-forest or text. Returns how many there were."""
    if to not in _WRITERS:
        raise InputError(f"cannot convert to {to!r}; choose from {', '.join(_WRITERS)}")
    check_readable(input)
    check_writable(output)
    sentences = read_sentences(input, ReadOptions(format, encoding, tags), need_trees=to != "text")
    count = 0
    # Through a scratch file, so that stdout too gets all or nothing.
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="\n") as scratch:
        for sentence in sentences:
            print(_WRITERS[to](sentence), file=scratch)
            count += 1
        scratch.seek(0)
        with write_text(output) as out:
            shutil.copyfileobj(scratch, out)
    return count
