"""Interpolated modified Kneser-Ney (Chen and Goodman 1998), with the conventions of lmplz.

The n-grams are tables in DuckDB, so only the vocabulary must fit in memory. Their words are
numbers, last word first: dropping the highest column drops the oldest word.
"""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from converters.errors import InputError, Tally, log
from converters.files import StrPath, write_text
from moses_syntax.lm.files import MARKERS
from moses_syntax.runtime.database import database, read_tsv
from moses_syntax.runtime.workers import Workers

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection as Database

_UNK, _BOS, _EOS = "012"
_FALLBACK = (0.5, 1.0, 1.5)


def estimate(
    sentences: Iterable[Sequence[str]],
    order: int,
    output: StrPath,
    name: str,
    scratch: Path | None,
    workers: Workers,
    warn: bool = True,
) -> None:
    """Write the ARPA model of `sentences`. `name` is what messages call the text."""
    with tempfile.TemporaryDirectory(dir=scratch) as own:
        windows = Path(own, "windows")
        vocabulary = _write_windows(sentences, order, windows, name)
        with database(Path(own), workers.memory_for_data(1), workers.jobs) as db:
            _count(db, windows, order)
            fallen_back = [n for n in range(1, order + 1) if not _smooth(db, n, len(vocabulary))]
            with write_text(output) as out:
                _write_arpa(db, out, vocabulary, order)
    if fallen_back and warn:
        log.warning(
            "%s: too little text to estimate the discounts of order %s; "
            "using the fallback 0.5, 1, 1.5",
            name,
            ", ".join(map(str, fallen_back)),
        )


def _write_windows(
    sentences: Iterable[Sequence[str]], order: int, path: Path, name: str
) -> list[str]:
    """A row for each token: itself and those before it, or -1. Returns the vocabulary."""
    ids = dict.fromkeys(MARKERS, _UNK)
    tally, before = Tally(), [_BOS, *["-1"] * (order - 2)]
    with path.open("w", newline="\n") as out:
        for number, sentence in enumerate(sentences, 1):
            numbers = [ids.get(word) or ids.setdefault(word, str(len(ids))) for word in sentence]
            if _UNK in numbers:
                tally.add("sentences with <s>, </s> or <unk> as a word, counted as <unk>", number)
            tokens = [_EOS, *reversed(numbers), *before]
            rows = zip(*(tokens[k:] for k in range(order)), strict=False)
            out.write("\n".join(map("\t".join, rows)) + "\n")
    if not path.stat().st_size:
        raise InputError(f"{name}: the text is empty; give one sentence on each line")
    tally.report(name)
    return list(ids)


def _words(start: int, end: int) -> str:
    return "".join(f"w{k}, " for k in range(start, end))


def _count(db: "Database", windows: Path, order: int) -> None:
    """Below the top, an n-gram counts the different words before it, if any can come before it."""
    columns = {f"w{k}": "INTEGER" for k in range(order)}
    db.execute(
        f"""CREATE TABLE windows AS SELECT {_words(0, order)} count(*) AS c
        FROM {read_tsv(windows, columns)} GROUP BY ALL;
        CREATE VIEW counts{order} AS FROM windows WHERE w{order - 1} >= 0"""
    )
    for n in range(order - 1, 0, -1):
        first = f"SELECT {_words(0, n)} c FROM windows WHERE w{n - 1} = {_BOS}"
        db.execute(
            f"""CREATE TABLE counts{n} AS SELECT {_words(0, n)} sum(c)::BIGINT AS c FROM (
                SELECT {_words(0, n)} 1 AS c FROM counts{n + 1}
                UNION ALL {first if n > 1 else f"VALUES ({_UNK}, 0), ({_BOS}, 0)"}
            ) GROUP BY ALL"""
        )


def _smooth(db: "Database", n: int, vocabulary_size: int) -> bool:
    """Make the tables of order n. Returns whether the data were enough to estimate discounts."""
    seen = dict(db.execute(f"SELECT c, count(*) FROM counts{n} WHERE c < 5 GROUP BY c").fetchall())
    discounts = _discounts([seen.get(k, 0) for k in range(5)])
    d1, d2, d3 = (f"{discount:.17e}" for discount in discounts or _FALLBACK)
    # Only whole numbers are summed, so the order of the rows leaves no trace.
    db.execute(
        f"""CREATE TABLE contexts{n} AS SELECT {_words(1, n)} sum(c)::DOUBLE AS total,
        ({d1} * count_if(c = 1) + {d2} * count_if(c = 2) + {d3} * count_if(c > 2))
            / total AS backoff
        FROM counts{n} {f"GROUP BY {_words(1, n)[:-2]}" if n > 1 else ""}"""
    )
    if n == 1:  # the lowest order is uniform over all but <s>
        lower = f"CROSS JOIN contexts1 CROSS JOIN (SELECT 1 / {vocabulary_size - 1} AS p) AS lower"
    else:
        lower = f"""JOIN contexts{n} USING ({_words(1, n)[:-2]})
        JOIN probabilities{n - 1} AS lower USING ({_words(0, n - 1)[:-2]})"""
    db.execute(
        f"""CREATE TABLE probabilities{n} AS SELECT {_words(0, n)} if(w0 = {_BOS}, 1,
            (c - [0, {d1}, {d2}, {d3}][least(c, 3) + 1]) / total + backoff * lower.p) AS p
        FROM counts{n} {lower}"""
    )
    return discounts is not None


def _discounts(n: list[int]) -> tuple[float, ...] | None:
    """For counts of 1, 2, and 3 or more, from the number of n-grams with each count."""
    if not all(n[1:4]):
        return None
    y = n[1] / (n[1] + 2 * n[2])
    discounts = tuple(k - (k + 1) * y * n[k + 1] / n[k] for k in (1, 2, 3))
    return discounts if all(d > 0 for d in discounts) else None


def _write_arpa(db: "Database", out: TextIO, vocabulary: list[str], order: int) -> None:
    out.write("\\data\\\n")
    for n in range(1, order + 1):
        ((count,),) = db.execute(f"SELECT count(*) FROM probabilities{n}").fetchall()
        out.write(f"ngram {n}={count}\n")
    spell = vocabulary.__getitem__
    for n in range(1, order + 1):
        out.write(f"\n\\{n}-grams:\n")
        words = ", ".join(f"own.w{k}" for k in reversed(range(n)))
        same = " AND ".join(f"own.w{k} = above.w{k + 1}" for k in range(n))
        backoff, above = "log10(coalesce(backoff, 1))", f"LEFT JOIN contexts{n + 1} above ON {same}"
        db.execute(
            f"""SELECT least(log10(p), 0), {backoff if n < order else 0}, {words}
            FROM probabilities{n} own {above if n < order else ""} ORDER BY {words}"""
        )
        line = "%.7g\t%s\t%.7g\n" if n < order else "%.7g\t%s%.0s\n"
        while rows := db.fetchmany(20000):
            out.writelines(line % (r[0], " ".join(map(spell, r[2:])), r[1]) for r in rows)
    out.write("\n\\end\\\n")
