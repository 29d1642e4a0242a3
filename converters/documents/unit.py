"""What the readers of corpora yield, and picking two languages from it."""

from functools import lru_cache
from typing import NamedTuple

from converters.documents.segment import Segment
from converters.errors import InputError
from converters.languages import Direction

SOURCE, TARGET = "source", "target"  # in place of a language that the file does not name
FUZZY = "fuzzy or unreviewed entries, skipped"


class NoCorpus(InputError):
    """The file is of some other kind. In an archive, such a file is only named."""


class Unit(NamedTuple):
    line: int
    texts: dict[str, Segment]  # by the file's own names for the languages

    @classmethod
    def of(cls, line: int, texts: dict[str, str]) -> "Unit":
        """From plain text."""
        return cls(line, {name: Segment((t,) if t else (), line) for name, t in texts.items()})


@lru_cache(256)
def sides(names: tuple[str, ...], direction: Direction | None) -> tuple[str, str] | None:
    """Which of `names` are the source and the target. Without a direction, the only two."""
    if direction is None:
        names = (SOURCE, TARGET) if {SOURCE, TARGET} <= set(names) else names
        return (names[0], names[1]) if len(names) == 2 else None
    source = direction.source.among(names)
    target = direction.target.among(name for name in names if name != source)
    unnamed = [name for name in (SOURCE, TARGET) if name in names]
    missing = [source, target].count(None)
    if missing and len(unnamed) < missing:
        return None
    return source or unnamed[0], target or unnamed[-1]
