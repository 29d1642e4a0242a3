"""Files whose sentence n belongs together."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from converters.errors import InputError
from converters.files import StandIn, StrPath, display_name, is_stream, read_blocks

_MISSING = object()


def check_one_stream(paths: Iterable[StrPath | None]) -> None:
    if sum(is_stream(path) for path in paths if path) > 1:
        raise InputError("only one input can come from stdin (-); name files for the others")


def regular_file(path: StrPath, scratch: Path) -> StrPath:
    """Stdin or a pipe is copied, so that it can be read twice."""
    if os.path.isfile(path) and not is_stream(path):
        return path
    with tempfile.NamedTemporaryFile(dir=scratch, prefix="input-", delete=False) as copy:
        copy.writelines(read_blocks(path))
    return StandIn(copy.name, display_name(path))


def in_step(files: Sequence[tuple[StrPath, Iterable[Any]]]) -> Iterator[tuple[Any, ...]]:
    """Zip the sentences of each (path, sentences). Unequal lengths are an error."""
    check_one_stream(path for path, _ in files)
    counts, empty = [0] * len(files), [0] * len(files)
    for row in zip_longest(*(sentences for _, sentences in files), fillvalue=_MISSING):
        counts = [count + (item is not _MISSING) for count, item in zip(counts, row, strict=True)]
        for k, item in enumerate(row):
            empty[k] += not (
                item.strip() if isinstance(item, str) else getattr(item, "words", True)
            )
        if min(counts) == max(counts):
            yield row
    if (fewest := min(counts)) < (most := max(counts)):
        short, long = (display_name(files[counts.index(count)][0]) for count in (fewest, most))
        blank = empty[counts.index(most)]
        cure = "give every file one entry for each sentence (did a parser drop an empty line?)"
        raise InputError(
            f"{short}:{fewest + 1}: it ends after {fewest} sentences, but {long} has {most}"
            f"{f', of which {blank} are blank lines' * bool(blank)}; {cure}"
        )
