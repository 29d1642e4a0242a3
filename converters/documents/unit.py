"""What the readers of corpora yield, and picking two languages from it."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from converters.documents.segment import Segment
from converters.errors import InputError, Tally
from converters.languages import Direction

SOURCE, TARGET = "source", "target"  # in place of a language that the file does not name
FUZZY = "fuzzy or unreviewed entries, skipped"
# As spreadsheets write dates. With slashes and the year last, the order is not known.
_YEAR_FIRST = re.compile(r"^(\d{4})/(\d\d)/(\d\d)")
_DAY_FIRST = re.compile(r"^(\d\d)\.(\d\d)\.(\d{4})")


class NoCorpus(InputError):
    """The file is of some other kind. In an archive, such a file is only named."""


class Unit(NamedTuple):
    line: int
    texts: dict[str, Segment]  # by the file's own names for the languages

    @classmethod
    def of(cls, line: int, texts: dict[str, str]) -> "Unit":
        """From plain text."""
        segments = {}
        for name, text in texts.items():  # quicker than a comprehension, for so few
            segments[name] = Segment((text,) if text else (), line)
        return cls(line, segments)


def date_of(written: str, line: int, tally: Tally) -> str:
    """For `Segment.date`, from ISO 8601, Unix time or an unambiguous date. No zone means UTC."""
    if (date := _in_utc(written) if written else "") is None:
        tally.add("dates that are not written as 2025-01-31T12:00:00Z, ignored", line)
    return date or ""


@lru_cache(256)
def _in_utc(written: str) -> str | None:
    with suppress(ValueError, OverflowError):
        if len(written) in (10, 13) and written.isdigit():  # seconds, or milliseconds
            moment = datetime.fromtimestamp(int(written[:10]), UTC)
        else:
            if "/" in written or "." in written:
                written = _DAY_FIRST.sub(r"\3-\2-\1", _YEAR_FIRST.sub(r"\1-\2-\3", written))
            moment = datetime.fromisoformat(written.strip())
        if moment.year <= 1970:  # as tools write that there is none
            return ""
        return (moment.astimezone(UTC) if moment.utcoffset() else moment).isoformat()[:19]
    return None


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
