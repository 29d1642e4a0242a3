"""Word alignments as Moses writes them: `source-target`, counting from 0."""

import re
import unicodedata
from collections.abc import Iterator

from converters.errors import LineError, log
from converters.formats.recogniser import LINKS, TEXT, recognise
from converters.io.paths import StrPath
from converters.words import Words, split_words

Links = tuple[tuple[int, int], ...]

_LINK = re.compile(r"(\d{1,9})-(\d{1,9})", re.ASCII)
_FIRST_WORD = re.compile(r"\b0\b")


def read_links(path: StrPath, encoding: str) -> Iterator[str]:
    """The lines of a file of links. Any other kind of file is refused by name."""
    file = recognise(path, LINKS, encoding)
    if file.format != TEXT and file.format.name != "links":
        raise file.refusal(LINKS)
    filled, from_zero = 0, False
    for line in file.lines:
        if line.strip():
            if not filled and file.format == TEXT and not re.match(r"\s*\d+\S\d", line):
                raise file.refusal(LINKS)
            filled, from_zero = filled + 1, from_zero or bool(_FIRST_WORD.search(line))
        yield line
    if filled > 1 and not from_zero:
        log.warning("%s: no link has a 0; if these count from 1, lower each number", file.name)


def parse_links(line: str, source_length: int, target_length: int) -> Links:
    links = set()
    for text in split_words(line):
        if not (match := _LINK.fullmatch(text)):
            raise LineError(f"{text!r} is not a link; write links as 0-0 1-2, source first")
        i, j = int(match[1]), int(match[2])
        if i >= source_length or j >= target_length:
            raise LineError(
                f"link {text}, but the source has {source_length} words and the target "
                f"{target_length}; align the parser's own tokens (`convert --to text`), "
                "source first, counting from 0"
            )
        links.add((i, j))
    return tuple(sorted(links))


def hidden_space(words: Words, file: str) -> str:
    """A further cause for links that do not fit, if a word holds what an aligner may split at."""
    for word in words:
        if space := next(filter(str.isspace, word), None):
            name = unicodedata.name(space, "control character").lower()
            return (
                f". In {file}, {word!r} is one word, but other programs split at its {name} "
                f"(U+{ord(space):04X}); replace that with a plain space"
            )
    return ""


def format_links(links: Links) -> str:
    return " ".join(f"{i}-{j}" for i, j in links)
