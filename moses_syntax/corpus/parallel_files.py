"""Files whose sentence n belongs together."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from converters.errors import InputError
from converters.files import StrPath, display_name, is_stream

_MISSING = object()


def in_step(files: Sequence[tuple[StrPath, Iterable[Any]]]) -> Iterator[tuple[Any, ...]]:
    """Zip the sentences of each (path, sentences). Unequal lengths are an error."""
    if sum(is_stream(path) for path, _ in files) > 1:
        raise InputError("only one input can come from stdin (-); name files for the others")
    counts = [0] * len(files)
    for row in zip_longest(*(sentences for _, sentences in files), fillvalue=_MISSING):
        counts = [count + (item is not _MISSING) for count, item in zip(counts, row, strict=True)]
        if min(counts) == max(counts):
            yield row
    if (fewest := min(counts)) < (most := max(counts)):
        short, long = (display_name(files[counts.index(count)][0]) for count in (fewest, most))
        raise InputError(
            f"{short}:{fewest + 1}: it ends after {fewest} sentences, but {long} has {most}; "
            "give every file one entry for each sentence (did a parser drop an empty line?)"
        )
