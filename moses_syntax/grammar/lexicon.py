"""Word translation probabilities, and the lexical weights of rules (Koehn et al. 2003)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from converters.escaping import escape
from converters.files import write_text
from moses_syntax.corpus.pairs import Pair

NULL = ""  # the partner of an unaligned word; NULL in the files

WordTable = dict[str, dict[str, float]]  # table[word][given] = p(word | given), escaped


@dataclass(frozen=True)
class Lexicon:
    target_given_source: WordTable
    source_given_target: WordTable

    @classmethod
    def estimate(cls, pairs: Iterable[Pair]) -> "Lexicon":
        """As Moses does: each link counts 1, and each unaligned word counts 1 with NULL."""
        counts: Counter[tuple[str, str]] = Counter()
        for pair in pairs:
            source, target = pair.source.words, pair.target
            sources, targets = {i for i, _ in pair.links}, {j for _, j in pair.links}
            counts.update((source[i], target[j]) for i, j in pair.links)
            counts.update((f, NULL) for i, f in enumerate(source) if i not in sources)
            counts.update((NULL, e) for j, e in enumerate(target) if j not in targets)
        joint = [(escape(f), escape(e), count) for (f, e), count in counts.items()]
        return cls(_conditional([(e, f, n) for f, e, n in joint]), _conditional(joint))

    def write(self, folder: Path) -> None:
        tables = {"lex.f2e": self.target_given_source, "lex.e2f": self.source_given_target}
        for name, table in tables.items():
            with write_text(folder / name) as out:
                for word, row in sorted(table.items()):
                    for given, probability in sorted(row.items()):
                        out.write(f"{word or 'NULL'} {given or 'NULL'} {probability:.7f}\n")


def _conditional(joint: list[tuple[str, str, int]]) -> WordTable:
    totals: Counter[str] = Counter()
    for _, given, count in joint:
        totals[given] += count
    table: WordTable = defaultdict(dict)
    for word, given, count in joint:
        table[word][given] = max(round(count / totals[given], 7), 1e-7)  # the files' precision
    return dict(table)


def lexical_weight(
    table: WordTable, words: Sequence[str], given: Sequence[str], links: Sequence[Sequence[int]]
) -> float:
    """The product over `words` of their mean probability given the words that they link to.

    What the table lacks counts as 1, which is how variables drop out.
    """
    weight = 1.0
    for word, linked in zip(words, links, strict=False):
        if row := table.get(word):
            if len(linked) == 1:
                weight *= row.get(given[linked[0]], 1.0)
            elif linked:
                weight *= sum(row.get(given[k], 1.0) for k in linked) / len(linked)
            else:
                weight *= row.get(NULL, 1.0)
    return weight
