"""Word alignments as Moses writes them: `source-target`, counting from 0."""

import re

from converters.errors import LineError
from converters.files import split_words

Links = tuple[tuple[int, int], ...]

_LINK = re.compile(r"(\d{1,9})-(\d{1,9})", re.ASCII)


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


def format_links(links: Links) -> str:
    return " ".join(f"{i}-{j}" for i, j in links)
