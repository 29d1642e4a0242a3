"""Word translation probabilities, from which rules get their lexical weights.

They are counted in SQLite and looked up in mapped files, so only the vocabulary is in memory.
"""

import errno
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from converters.escaping import escape
from converters.io.writing import write_text
from moses_syntax.corpus.shards import Pair
from moses_syntax.grammar.linking import RARE, share_of_rare_words, unlinked_share
from moses_syntax.kernel._native import WordTable
from moses_syntax.runtime.pieces import read_pieces, write_pieces

NULL = ""  # the partner of an unaligned word; NULL in the files
# Their lines are a word, the one that is given, and p(word | given): first p(f|e), then p(e|f).
LEXICAL_TABLES = "lex.e2f", "lex.f2e"

_UNLINKED = "\t"  # in a mapped table, the word that has the `unlinked_share` of the given one
_SLOT = 16  # bytes of WordTable::Slot
_COLUMNS = "(word TEXT, given TEXT, n INT, PRIMARY KEY (word, given)) WITHOUT ROWID"
_SETUP = f"""PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536;
    CREATE TABLE e2f {_COLUMNS}; CREATE TABLE f2e {_COLUMNS}"""
_ADD = "INSERT INTO e2f VALUES (?, ?, ?) ON CONFLICT (word, given) DO UPDATE SET n = n + excluded.n"


def write_link_counts(pairs: Iterable[Pair], path: Path) -> None:
    """As Moses does: each link counts 1, and each unaligned word counts 1 with NULL."""
    counts: Counter[str] = Counter()
    for pair in pairs:
        source, target = pair.source.words, pair.target
        sources, targets = {i for i, _ in pair.links}, {j for _, j in pair.links}
        found = [f"{source[i]}\t{target[j]}" for i, j in pair.links]
        found += [f"{f}\t{NULL}" for i, f in enumerate(source) if i not in sources]
        found += [f"{NULL}\t{e}" for j, e in enumerate(target) if j not in targets]
        counts.update(found * pair.weight)
    with write_pieces(path) as write:
        write(escape("".join(f"{words}\t{n}\n" for words, n in sorted(counts.items()))).encode())


def build_lexicon(link_counts: Iterable[Path], folder: Path) -> None:
    """Writes LEXICAL_TABLES, and beside each the file that `open_lexicon` maps."""
    (path := folder / "links.db").unlink(missing_ok=True)
    pieces = (piece.decode().split("\n")[:-1] for piece in read_pieces(link_counts))
    try:
        with closing(sqlite3.connect(path.absolute())) as db:
            db.executescript(_SETUP)
            db.executemany(_ADD, (line.split("\t") for lines in pieces for line in lines))
            size = db.execute("INSERT INTO f2e SELECT given, word, n FROM e2f").rowcount
            for name, own, other in zip(
                LEXICAL_TABLES, ("e2f", "f2e"), ("f2e", "e2f"), strict=True
            ):
                totals = dict(db.execute(f"SELECT word, sum(n) FROM {other} GROUP BY word"))
                rows = db.execute(f"SELECT word, given, n FROM {own} ORDER BY word, given")
                entries = ((w, g, n / totals[g]) for w, g, n in rows)
                table = _write_table(entries, size + len(totals), folder / name)
                unlinked = db.execute(f"SELECT given, n FROM {own} WHERE word = ?", [NULL])
                _add_unlinked_shares(table, dict(unlinked), totals)
    except sqlite3.OperationalError as error:
        full = error.sqlite_errorcode == sqlite3.SQLITE_FULL
        raise OSError(errno.ENOSPC if full else errno.EIO, str(error), str(folder)) from None
    path.unlink()


def _add_unlinked_shares(table: WordTable, unlinked: dict[str, int], seen: dict[str, int]) -> None:
    rare = [word for word, n in seen.items() if n <= RARE and word != NULL]
    total = sum(map(seen.__getitem__, rare))
    prior = share_of_rare_words(total, total - sum(unlinked.get(word, 0) for word in rare))
    for word, n in unlinked.items():
        table.add(_UNLINKED, word, unlinked_share(seen[word], seen[word] - n, prior))


def open_lexicon(folder: Path) -> tuple[WordTable, WordTable]:
    """p(f|e) and p(e|f)."""
    first, second = (_mapped(folder / f"{name}.slots") for name in LEXICAL_TABLES)
    return first, second


def _mapped(path: Path, writable: bool = False) -> WordTable:
    return WordTable(np.memmap(path, np.uint64, "r+" if writable else "r").reshape(-1, 2))


def _write_table(entries: Iterator[tuple[str, str, float]], size: int, path: Path) -> WordTable:
    slots = Path(f"{path}.slots")
    with slots.open("wb") as out:  # in a mapping, a full disk would be a signal and not an error
        out.writelines(bytes(_SLOT << 10) for _ in range(1 + (2 * size >> 10)))
    table = _mapped(slots, writable=True)
    with write_text(path) as text:
        for word, given, precise in entries:
            table.add(word, given, p := max(round(precise, 7), 1e-7))  # as Moses reads it back
            text.write(f"{word or 'NULL'} {given or 'NULL'} {p:.7f}\n")
    return table
