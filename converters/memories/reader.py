"""One reader for all files with both languages. It picks the two that are wanted."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from converters.documents.segment import Segment, content_of
from converters.documents.unit import SOURCE, TARGET, Unit, sides
from converters.errors import InputError, Tally, log
from converters.io.paths import StrPath, check_readable, display_name, is_stream
from converters.io.reading import read_blocks
from converters.languages import Direction, region_of
from converters.memories.archives import is_archive, read_archive
from converters.memories.files import Request, read_units

_LONGEST_RANGE = 200  # verses; no chapter has more
_BROKEN_RANGE = "verses of a <range> that one language lacks in part, skipped"
_MOST_NAMES = 30  # of languages, in a message


class TextPair(NamedTuple):
    line: int
    source: Segment  # with only the codes that the format itself has
    target: Segment


def read_text_pairs(
    path: StrPath, direction: Direction | None, encoding: str, tally: Tally, terms: bool = False
) -> Iterator[TextPair]:
    """The pairs of a corpus, or with `terms` of a glossary. An archive must be a regular file."""
    check_readable(path)
    name, request = display_name(path), Request(direction, encoding, tally, terms)
    picker = _Picker(direction, tally)
    if not is_stream(path) and os.path.isfile(path) and is_archive(path):
        for member, units in read_archive(path, request):
            taken, lacking = picker.taken, picker.lacking
            yield from with_ranges_joined(picker.pairs(units), tally)
            if picker.taken == taken and picker.lacking > lacking:
                log.warning("%s: no entry has both languages, so none is read", member)
    else:
        units = read_units(read_blocks(path), name, request)
        yield from with_ranges_joined(picker.pairs(units), tally)
    if not picker.taken:
        wanted = " and ".join(map(str, direction)) if direction else "just two languages"
        has = ", ".join(name for name in picker.seen if name not in (SOURCE, TARGET, ""))
        cure = f"it has {has}, so check the languages" if has else "check that it is the right file"
        raise InputError(f"{name}: no finished entry with {wanted}; {cure}")


class _Picker:
    """Takes the source and the target from each unit, and counts what is not as it was wanted."""

    def __init__(self, direction: Direction | None, tally: Tally) -> None:
        self._direction, self._tally = direction, tally
        # Of each side: the region that was asked for, or else the first that the file had.
        self._regions = [region_of(str(language)) for language in direction or ()]
        self.taken = self.lacking = 0
        self.seen: dict[str, None] = {}  # the languages of the units that lacked ours

    def pairs(self, units: Iterable[Unit]) -> Iterator[TextPair]:
        known, remarks = None, list[str]()
        for unit in units:
            texts, line = unit.texts, unit.line
            if not (keys := sides(names := tuple(texts), self._direction)):
                self._tally.add("entries that lack one of the two languages, skipped", line)
                self.lacking += 1
                self.seen.update(dict.fromkeys(names[: _MOST_NAMES - len(self.seen)]))
                continue
            if keys != known:
                known, remarks = keys, list(self._remarks(keys))
            for remark in remarks:
                self._tally.add(remark, line)
            self.taken += 1
            yield TextPair(line, texts[keys[0]], texts[keys[1]])

    def _remarks(self, keys: tuple[str, str]) -> Iterator[str]:
        if keys[0] != SOURCE == keys[1]:
            yield "entries read from the translation to the original"
        for k, language in enumerate(self._direction or ()):
            region = region_of(keys[k])
            self._regions[k] = self._regions[k] or region
            if region not in ("", self._regions[k]):
                yield f"entries in {keys[k]}, read as {language.code}-{self._regions[k]}"


def with_ranges_joined(pairs: Iterable[TextPair], tally: Tally) -> Iterator[TextPair]:
    """In a Bible with a verse on each line, `<range>` marks one that the line before includes.

    The other language's verse is then joined to the line before, too.
    """
    first, further = None, list[TextPair]()
    for pair in chain(pairs, [None]):
        if pair and (_is_range(pair.source) or _is_range(pair.target)):
            if first and len(further) < _LONGEST_RANGE:
                further.append(pair)
                continue
            for skipped in filter(None, (first, *further, pair)):
                tally.add(_BROKEN_RANGE, skipped.line)
            pair = None
        elif first:
            yield from _joined([first, *further], tally) if further else (first,)
        first, further = pair, []


def _is_range(segment: Segment) -> bool:
    text = segment.content[0] if len(segment.content) == 1 else None
    return isinstance(text, str) and text.strip() == "<range>"


def _joined(verses: list[TextPair], tally: Tally) -> Iterator[TextPair]:
    """Nothing if one language lacks a verse that the other includes."""
    both = [verse.source for verse in verses], [verse.target for verse in verses]
    if not all(segment.text.strip() for side in both for segment in side):
        for verse in verses:
            tally.add(_BROKEN_RANGE, verse.line)
        return
    for verse in verses[1:]:
        tally.add("verses marked <range>, joined to the line before", verse.line)
    joined = []
    for side in both:
        parts = [part for s in side if not _is_range(s) for part in (" ", *s.content)]
        joined.append(side[0]._replace(content=content_of(parts[1:])))
    yield TextPair(verses[0].line, *joined)
