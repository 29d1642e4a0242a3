"""Learning pairs without training again, and forgetting them."""

import fcntl
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from converters.errors import InputError, Tally
from converters.io.writing import copy_access, write_bytes
from converters.memories.reader import TextPair
from converters.words import Words
from moses_syntax.memory.entries import Entry
from moses_syntax.memory.filing import filed
from moses_syntax.memory.memory import Memory
from moses_syntax.memory.overlay import phrases_of
from moses_syntax.memory.store import Phrase, Remembered, Writer, writing
from moses_syntax.pipeline.recalling import MemoryFiles
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.runtime.progress import track
from moses_syntax.text.raw import slotted

_LONGEST = 100  # words of a side that is aligned. A longer pair is only an exact match

Lesson = tuple[str, Sequence[TextPair], Tally]  # the name of a file, its entries, and its skips


@dataclass(frozen=True)
class Learner:
    text: TextModel
    files: MemoryFiles

    def learn(self, lessons: Iterable[Lesson]) -> int:
        """Gives the number of entries. Of two in one file with the same source, the newer wins,
        and else the later."""
        count, direction, memory = 0, self.text.raw.direction, self.files.now()
        with self._changing() as writer:
            first, sentences = writer.next_pair(), []
            for name, entries, tally in lessons:
                targets: dict[tuple[object, ...], str] = {}
                for entry in sorted(entries, key=lambda entry: entry.target.date):
                    same = Entry.of(entry.source, entry.target, True, "")
                    place = same.source, same.context, same.plural
                    if targets.setdefault(place, same.target) != same.target:
                        tally.add("further translations of a message; the newest wins", entry.line)
                    writer.remove(same, any_context=False)
                    found = list(filed(writer, entry, name, direction, tally, first + count))
                    sentences += [(number, "\t".join(slotted(*pair))) for number, *pair in found]
                    count += bool(entry.source.text.strip() and entry.target.text.strip())
            self.add_sentences(writer, memory, writer.still_there(sentences))
        return count

    def learn_pair(self, pair: TextPair) -> None:
        if not (pair.source.text.strip() and pair.target.text.strip()):
            raise InputError("a side of the pair is empty; give a text and its translation")
        self.learn([("", [pair], Tally())])

    def forget(self, lessons: Iterable[Lesson]) -> int:
        """Gives the number of pairs that went. An empty target stands for any."""
        count = 0
        with self._changing() as writer:
            for _, entries, tally in lessons:
                for line, source, target in entries:
                    entry = Entry.of(source, target, True, "")
                    gone = writer.remove(entry, any_target=(is_any := not target.content))
                    if not (gone := gone or writer.remove_part(entry, any_target=is_any)):
                        tally.add("entries that had not been learnt, skipped", line)
                    count += gone
        return count

    def learn_again(self) -> None:
        """Makes the words and rules of what was learnt anew, since a new model may spell and link
        them otherwise. Until then, the earlier ones serve."""
        with self._changing() as writer:
            memory = self.files.now()
            writer.clear_sentences()
            self.add_sentences(writer, memory, memory.learnt.slotted() if memory.learnt else [])

    def add_sentences(
        self,
        writer: Writer,
        memory: Memory,
        pairs: Sequence[tuple[int, str]],
        *,
        whole: bool = True,
    ) -> None:
        """Each pair is the number of its entry, and its two slotted texts with a tab between them.

        Unless they are kept `whole`, only their phrases are.
        """
        found = list(self._aligned(memory, pairs))
        numbers = writer.add_sentences(pair for pair, _ in found) if whole else [0] * len(found)
        for number, (_, phrases) in zip(numbers, found, strict=True):
            writer.add_phrases(phrases, number)

    def words(self, texts: str) -> tuple[Words, Words]:
        source, target = texts.split("\t")
        cased = self.text.source_case(self.text.raw.source.of_slotted(source)[1])
        return cased, self.text.target_words(target)

    def _aligned(
        self, memory: Memory, pairs: Sequence[tuple[int, str]]
    ) -> Iterator[tuple[Remembered, list[Phrase]]]:
        """A model without the corpus's words cannot link any, and keeps only the texts."""
        for entry, texts in track(pairs, "Learning", len(pairs)):
            source, target = self.words(texts) if memory.corpus else ((), ())
            if not (source and target) or max(len(source), len(target)) > _LONGEST:
                yield Remembered(entry, (), (), (), texts), []
                continue
            lexicon = memory.lexicon(source, target)
            pair = Remembered(entry, source, target, lexicon.links(source, target), texts)
            yield pair, list(phrases_of(pair, lexicon))

    @contextmanager
    def _changing(self) -> Iterator[Writer]:
        """Changes a copy, which then takes the file's name. So readers never wait, and a kill
        leaves the old file or the new one. Writers take turns."""
        path = self.files.learnt_path
        with _turn(path.parent), TemporaryDirectory() as scratch:
            copy, is_new = Path(scratch, path.name), not self.files.now().learnt
            if not is_new:
                shutil.copyfile(path, copy)
            with writing(copy) as writer:
                writer.note("languages", self.files.languages)
                yield writer
            with copy.open("rb") as new, write_bytes(path) as out:
                shutil.copyfileobj(new, out)
                out.flush()
                os.fsync(out.fileno())
            if is_new and (corpus := self.files.now().corpus):
                copy_access(corpus.path, path)


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some file systems have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
