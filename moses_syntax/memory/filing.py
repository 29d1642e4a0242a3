"""Putting a corpus's entry into the memory."""

from collections.abc import Iterator
from pathlib import PurePath

from converters.documents.segment import Segment
from converters.errors import Tally
from converters.languages import Direction
from converters.memories.reader import TextPair
from moses_syntax.corpus.cleaning import sentence_pairs
from moses_syntax.memory.entries import Entry
from moses_syntax.memory.store import Writer


def filed(
    writer: Writer, entry: TextPair, name: str, direction: Direction, tally: Tally, pair: int = 0
) -> Iterator[tuple[int, Segment, Segment]]:
    """Keeps it whole, and each of its sentence pairs too. Gives those, with their numbers."""
    line, source, target = entry
    if not (source.text.strip() and target.text.strip()):
        tally.add("entries with a side that is empty, skipped", line)
        return
    whole = Entry.of(source, target, True, PurePath(name).name.encode(errors="replace").decode())
    number = writer.add_entry(whole, pair)
    for ours, theirs in sentence_pairs(entry, direction, tally):
        part = Entry.of(ours, theirs, False, whole.file)
        yield number if part[:3] == whole[:3] else writer.add_entry(part, pair), ours, theirs
