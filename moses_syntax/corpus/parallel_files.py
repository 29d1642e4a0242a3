"""Files whose sentence n belongs together."""

import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from converters.errors import InputError, log
from converters.io.paths import StandIn, StrPath, display_name, is_stream
from converters.io.reading import read_blocks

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
    """Zip the sentences of each (path, sentences).

    Unequal lengths are an error, unless the surplus is just blank lines at the end.
    """
    check_one_stream(path for path, _ in files)
    names = [display_name(path) for path, _ in files]
    counts, blank, last_filled = ([0] * len(files) for _ in range(3))
    rows = zip_longest(*(sentences for _, sentences in files), fillvalue=_MISSING)
    for number, row in enumerate(rows, 1):
        for k, item in enumerate(row):
            if item is not _MISSING:
                counts[k] = number
                if item.strip() if isinstance(item, str) else getattr(item, "words", True):
                    last_filled[k] = number
                else:
                    blank[k] += 1
        if min(counts) == number:
            yield row
    fewest = min(counts)
    if max(last_filled) <= fewest:
        for name, count in zip(names, counts, strict=True):
            if count > fewest:
                log.warning("%s: blank lines at its end, passed over: %d", name, count - fewest)
        return
    short, long = counts.index(fewest), last_filled.index(max(last_filled))
    most = f"{counts[long]}" + f", of which {blank[long]} are blank lines" * bool(blank[long])
    cure = "give every file one entry for each sentence (did a parser drop an empty line?)"
    if counts.count(fewest) > len(files) / 2:  # the odd one out is to blame
        cause = f"{names[short]} ends after {fewest} sentences, but {names[long]} has {most}"
        raise InputError(f"{names[long]}:{fewest + 1}: {cause}; {cure}")
    cause = f"it ends after {fewest} sentences, but {names[long]} has {most}"
    raise InputError(f"{names[short]}:{fewest + 1}: {cause}; {cure}")
