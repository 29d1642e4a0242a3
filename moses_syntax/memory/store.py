"""One file of the memory. It is SQLite, read in pieces, and never changed once it has its name."""

import json
import sqlite3
import threading
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

from converters.errors import InputError
from converters.words import Words, split_words
from moses_syntax.corpus.links import Links
from moses_syntax.memory.entries import Entry, key_of
from moses_syntax.runtime.workers import batched

COMMON = 500  # sentences. A word or two that more have says too little to find a match by

_SCHEMA = f"""
CREATE TABLE IF NOT EXISTS facts (name TEXT PRIMARY KEY, value TEXT);
CREATE TABLE IF NOT EXISTS entries (
    id INTEGER PRIMARY KEY AUTOINCREMENT, key INT, print INT UNIQUE, pair INT, count INT,
    {", ".join(Entry._fields)});
CREATE INDEX IF NOT EXISTS entries_by_key ON entries (key);
CREATE TABLE IF NOT EXISTS sentences (
    id INTEGER PRIMARY KEY AUTOINCREMENT, entry INT, source, target, links, slotted);
CREATE TABLE IF NOT EXISTS postings (key INTEGER PRIMARY KEY, ids BLOB);
CREATE TABLE IF NOT EXISTS phrases (source, target, links, lex_source, lex_target, sentence INT);
CREATE INDEX IF NOT EXISTS phrases_by_source ON phrases (source);
CREATE TABLE IF NOT EXISTS words (
    side INT, word TEXT, seen INT, linked INT, translations, PRIMARY KEY (side, word)
) WITHOUT ROWID;
"""
_ADD_ENTRY = f"""INSERT INTO entries VALUES (NULL, ?, ?, ?, 1{", ?" * len(Entry._fields)})
    ON CONFLICT (print) DO UPDATE SET count = count + 1, date = max(date, excluded.date)
    RETURNING id"""
_ADD_POSTINGS = f"""INSERT INTO postings VALUES (?, ?) ON CONFLICT (key)
    DO UPDATE SET ids = CAST(ids || excluded.ids AS BLOB) WHERE length(ids) <= {4 * COMMON}"""
_CACHED = 10_000  # words of a side
_AT_ONCE = 20_000  # sentences whose postings are held in memory, or values in one query


class Stored(NamedTuple):
    id: int  # a later one has a higher number
    times: int
    entry: Entry


class Remembered(NamedTuple):
    """A sentence pair in a model's words."""

    entry: int
    source: Words
    target: Words
    links: Links
    slotted: str = ""  # of a learnt one: its two texts, from which a new model can make its words


class Phrase(NamedTuple):
    source: str
    target: str
    links: str  # as in a rule table
    lex_source: float
    lex_target: float


class WordFacts(NamedTuple):
    """What the corpus shows of a word in lower case."""

    seen: int = 0
    linked: int = 0  # of those times
    translations: dict[str, int] = {}  # noqa: RUF012 (of a source word: its commonest links)

    @property
    def usual(self) -> list[str]:
        """Gives the translations that it has one time in five, or more often."""
        return [word for word, count in self.translations.items() if 5 * count >= self.seen]


def grams_of(words: Words) -> list[int]:
    """Gives the keys that a sentence is filed under: its words, and then its pairs of neighbours,
    of which the first and the last have the sentence's ends in them."""
    lower = [word.lower() for word in words]
    return [crc32(gram.encode()) for gram in (*lower, *map(" ".join, pairwise(["", *lower, ""])))]


class Store:
    """Threads may share it."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        self._words: list[dict[str, WordFacts | None]] = [{}, {}]
        with self._faults():
            uri = f"{path.absolute().as_uri()}?immutable=1"
            self._db = sqlite3.connect(uri, uri=True, check_same_thread=False)
            self._db.execute("PRAGMA trusted_schema = OFF")  # the file may be a stranger's
        self.facts: dict[str, str] = dict(self._rows("SELECT name, value FROM facts"))

    def __del__(self) -> None:
        if db := getattr(self, "_db", None):
            db.close()

    def entries(self, shape: str) -> list[Stored]:
        query = f"SELECT id, count, {', '.join(Entry._fields)} FROM entries WHERE key = ?"
        rows = self._rows(query, key_of(shape))
        return [Stored(id, n, Entry(*rest)) for id, n, *rest in rows if rest[0] == shape]

    def entry(self, number: int) -> Entry:
        query = f"SELECT {', '.join(Entry._fields)} FROM entries WHERE id = ?"
        with self._faults():
            (row,) = self._rows(query, number)
            return Entry(*row)

    def postings(self, grams: Iterable[int]) -> dict[int, "array[int]"]:
        """Gives the sentences of each gram: 256 times the number of each, plus its length."""
        rows = self._rows_in("SELECT key, ids FROM postings WHERE key IN", set(grams))
        with self._faults():
            return {key: array("I", ids) for key, ids in rows}

    def sources(self, numbers: Iterable[int]) -> dict[int, str]:
        return dict(self._rows_in("SELECT id, source FROM sentences WHERE id IN", numbers))

    def sentence(self, number: int) -> tuple[Remembered, str, int]:
        """Also gives the date and the count of its entry."""
        query = """SELECT entry, s.source, s.target, links, date, count
            FROM sentences s JOIN entries e ON e.id = entry WHERE s.id = ?"""
        with self._faults():
            ((entry, source, target, links, date, count),) = self._rows(query, number)
            found = tuple(map(tuple, json.loads(links)))
            return Remembered(entry, split_words(source), split_words(target), found), date, count

    def slotted(self) -> list[tuple[int, str]]:
        return self._rows("SELECT entry, slotted FROM sentences ORDER BY id")

    def phrases(self, sources: Iterable[str]) -> list[Phrase]:
        query = f"SELECT {', '.join(Phrase._fields)} FROM phrases WHERE source IN"
        return sorted(map(Phrase._make, self._rows_in(query, sources)))

    def source_sides(self) -> list[str]:
        return [side for (side,) in self._rows("SELECT DISTINCT source FROM phrases ORDER BY 1")]

    def words(self, side: int, words: Iterable[str]) -> dict[str, WordFacts]:
        """`side` is 0 for the source, and 1 for the target."""
        known, words = self._words[side], set(words)
        if len(known) > _CACHED:
            known = self._words[side] = {}
        if lacking := words.difference(known):
            query = f"SELECT * FROM words WHERE side = {side} AND word IN"
            with self._faults():
                rows = self._rows_in(query, lacking)
                found = {w: WordFacts(n, k, json.loads(t)) for _, w, n, k, t in rows}
            known |= dict.fromkeys(lacking) | found
        return {word: facts for word in words if (facts := known[word])}

    def commonest(self, count: int) -> dict[str, WordFacts]:
        """Gives that many source words."""
        query = "SELECT * FROM words WHERE side = 0 AND word != '' ORDER BY seen DESC, word LIMIT ?"
        with self._faults():
            return {w: WordFacts(n, k, json.loads(t)) for _, w, n, k, t in self._rows(query, count)}

    def _rows_in(self, query: str, values: Iterable[object]) -> list[Any]:
        parts = batched(values, _AT_ONCE)
        return [r for p in parts for r in self._rows(f"{query} (?{', ?' * (len(p) - 1)})", *p)]

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock, self._faults():
            return self._db.execute(query, values).fetchall()

    @contextmanager
    def _faults(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, TypeError, ValueError) as error:
            cure = "copy it again, or delete it and train again"
            raise InputError(f"{self.path}: it is damaged ({error}); {cure}") from None


class Writer:
    """Changes a file that nobody reads yet."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def note(self, name: str, value: str) -> None:
        self._db.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))

    def add_entry(self, entry: Entry, pair: int = 0) -> int:
        """Gives its number. Those of the corpora have no `pair`, and equal ones are counted."""
        same = key_of(*entry._replace(date="", file=""), pair)
        values = key_of(entry.source), same, pair, *entry
        return int(self._db.execute(_ADD_ENTRY, values).fetchone()[0])

    def add_sentences(self, sentences: Iterable[Remembered]) -> list[int]:
        numbers: list[int] = []
        for batch in batched(sentences, _AT_ONCE):
            postings: dict[int, array[int]] = {}
            for entry, source, target, links, slotted in batch:
                texts = " ".join(source), " ".join(target), json.dumps(links, separators=(",", ":"))
                query = "INSERT INTO sentences VALUES (NULL, ?, ?, ?, ?, ?)"
                numbers.append(
                    number := self._db.execute(query, (entry, *texts, slotted)).lastrowid or 0
                )
                for gram in set(grams_of(source)) if source else ():
                    postings.setdefault(gram, array("I")).append(
                        number << 8 | min(len(source), 255)
                    )
            self._db.executemany(
                _ADD_POSTINGS, ((k, postings[k].tobytes()) for k in sorted(postings))
            )
        return numbers

    def add_phrases(self, phrases: Iterable[Phrase], sentence: int) -> None:
        rows = ((*phrase, sentence) for phrase in phrases)
        self._db.executemany("INSERT INTO phrases VALUES (?, ?, ?, ?, ?, ?)", rows)

    def add_words(self, side: int, words: dict[str, WordFacts]) -> None:
        rows = (
            (side, w, n, k, json.dumps(t, ensure_ascii=False))
            for w, (n, k, t) in sorted(words.items())
        )
        self._db.executemany("INSERT INTO words VALUES (?, ?, ?, ?, ?)", rows)

    def next_pair(self) -> int:
        return int(self._db.execute("SELECT ifnull(max(pair), 0) + 1 FROM entries").fetchone()[0])

    def remove(self, entry: Entry, *, any_target: bool = False, any_context: bool = True) -> int:
        """Removes the learnt pairs that are this whole entry, with all that came of them, and
        gives their number. With `any_context`, an entry without a context stands for any."""
        query = """SELECT DISTINCT pair FROM entries WHERE key = ? AND source = ? AND whole
            AND (target = ? OR ?) AND (context = ? OR ?) AND plural IS ?"""
        source, context = entry.source, (entry.context, any_context and not entry.context)
        values = key_of(source), source, entry.target, any_target, *context, entry.plural
        pairs = self._db.execute(query, values).fetchall()
        for pair in pairs:
            own = self._db.execute("SELECT id FROM entries WHERE pair = ?", pair)
            self._remove_entries(own.fetchall())
        return len(pairs)

    def remove_part(self, entry: Entry, *, any_target: bool) -> int:
        """Removes a sentence that was cut out of learnt messages, and leaves those."""
        query = """SELECT id FROM entries WHERE key = ? AND source = ? AND NOT whole
            AND (target = ? OR ?)"""
        values = key_of(entry.source), entry.source, entry.target, any_target
        return self._remove_entries(self._db.execute(query, values).fetchall())

    def _remove_entries(self, numbers: Sequence[tuple[int]]) -> int:
        own = "SELECT id FROM sentences WHERE entry = ?"
        self._db.executemany(f"DELETE FROM phrases WHERE sentence IN ({own})", numbers)
        self._db.executemany("DELETE FROM sentences WHERE entry = ?", numbers)
        self._db.executemany("DELETE FROM entries WHERE id = ?", numbers)
        return len(numbers)

    def still_there(self, sentences: Iterable[tuple[int, str]]) -> list[tuple[int, str]]:
        """Leaves out those whose entry has been removed."""
        query = "SELECT 1 FROM entries WHERE id = ?"
        return [found for found in sentences if self._db.execute(query, found[:1]).fetchone()]

    def clear_sentences(self) -> None:
        for table in "sentences", "postings", "phrases":
            self._db.execute(f"DELETE FROM {table}")

    def conflicts(self) -> int:
        """Counts the messages that have several translations in one context."""
        query = """SELECT count(*) FROM (SELECT 1 FROM entries WHERE whole
            GROUP BY key, codes, context, plural HAVING min(target) != max(target))"""
        return int(self._db.execute(query).fetchone()[0])


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """The file is of no use after an exception, so write one that is renamed afterwards."""
    try:
        with closing(sqlite3.connect(path.absolute())) as db:
            db.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA secure_delete = ON;"
                f"PRAGMA trusted_schema = OFF; PRAGMA cache_size = -65536; {_SCHEMA}"
            )
            yield Writer(db)
            db.commit()
    except sqlite3.OperationalError as error:
        raise OSError(None, str(error), str(path)) from None
