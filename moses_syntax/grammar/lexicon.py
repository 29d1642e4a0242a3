"""Word translation probabilities, from which rules get their lexical weights."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from converters.escaping import escape
from converters.files import write_text
from moses_syntax.corpus.shards import Pair

NULL = ""  # the partner of an unaligned word; NULL in the files

WordTable = list[tuple[str, str, float]]  # word, given, p(word | given); escaped
LinkCounts = Counter[tuple[str, str]]


def count_links(pairs: Iterable[Pair]) -> LinkCounts:
    """As Moses does: each link counts 1, and each unaligned word counts 1 with NULL."""
    counts: LinkCounts = Counter()
    for pair in pairs:
        source, target = pair.source.words, pair.target
        sources, targets = {i for i, _ in pair.links}, {j for _, j in pair.links}
        counts.update((source[i], target[j]) for i, j in pair.links)
        counts.update((f, NULL) for i, f in enumerate(source) if i not in sources)
        counts.update((NULL, e) for j, e in enumerate(target) if j not in targets)
    return counts


def save_counts(counts: LinkCounts, path: Path) -> None:
    with write_text(path) as out:
        out.writelines(f"{f}\t{e}\t{count}\n" for (f, e), count in counts.items())


def load_counts(path: Path) -> dict[tuple[str, str], int]:
    with path.open(encoding="utf-8", newline="\n") as lines:
        return {(f, e): int(count) for f, e, count in (line.split("\t") for line in lines)}


@dataclass(frozen=True)
class Lexicon:
    target_given_source: WordTable
    source_given_target: WordTable

    @classmethod
    def load(cls, path: Path) -> "Lexicon":
        """From a file of `save_counts`."""
        joint = [(escape(f), escape(e), count) for (f, e), count in load_counts(path).items()]
        return cls(_conditional([(e, f, n) for f, e, n in joint]), _conditional(joint))

    def write(self, folder: Path) -> None:
        tables = {"lex.f2e": self.target_given_source, "lex.e2f": self.source_given_target}
        for name, table in tables.items():
            with write_text(folder / name) as out:
                out.writelines(f"{w or 'NULL'} {g or 'NULL'} {p:.7f}\n" for w, g, p in table)


def _conditional(joint: list[tuple[str, str, int]]) -> WordTable:
    totals: Counter[str] = Counter()
    for _, given, count in joint:
        totals[given] += count
    precise = sorted((word, given, count / totals[given]) for word, given, count in joint)
    return [(word, given, max(round(p, 7), 1e-7)) for word, given, p in precise]  # as in the files
