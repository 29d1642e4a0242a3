"""From counted rules to a Moses syntax rule table, sorted bytewise."""

import gzip
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from converters.errors import log
from converters.files import StrPath, write_bytes
from moses_syntax.grammar.counting import ONE, count_rules
from moses_syntax.grammar.lexicon import Lexicon, lexical_weight
from moses_syntax.grammar.rule import source_symbols
from moses_syntax.grammar.rule_features import RULE_FEATURES, RuleFacts
from moses_syntax.grammar.smoothing import Smoothing
from moses_syntax.parallel import map_processes
from moses_syntax.progress import track
from moses_syntax.system import System

_CHUNK = 1 << 21  # bytes of counted rules for one task


class _Alignment(NamedTuple):
    """Tuples compare in Moses's order of preference between equally frequent alignments."""

    by_target: tuple[tuple[int, ...], ...]
    by_source: tuple[tuple[int, ...], ...]
    text: str


def score_rules(
    instances: Sequence[Path],
    lexicon: Lexicon,
    system: System,
    table: StrPath,
    scratch: Path,
    jobs: int,
) -> dict[str, int]:
    """Write the table, and return how many rules of each kind it has."""
    counted = scratch / "counted"
    log.info("Counting rules")
    smoothing = Smoothing(system.smoothing, count_rules(instances, counted, scratch, jobs))
    scorer = _Scorer(lexicon, smoothing, system, packed=os.fspath(table).endswith(".gz"))
    chunks = map_processes(scorer, _chunks(counted), jobs)
    kinds: Counter[str] = Counter()
    with write_bytes(table) as out:
        for data, counts in track(chunks, "Scoring rules", counted.stat().st_size // _CHUNK + 1):
            out.write(data)
            kinds += counts
    return dict(sorted(kinds.items()))


def _chunks(counted: Path) -> Iterator[bytes]:
    """At least one. The rows of a source side stay together, and cuts do not depend on jobs."""
    with counted.open("rb") as stream:
        rows, size, last = [], 0, b""
        for row in stream:
            size += len(row)
            if size > _CHUNK and not row.startswith(last[: last.find(b"\t") + 1]):
                yield b"".join(rows)
                rows, size = [], len(row)
            rows.append(last := row)
        yield b"".join(rows)


@dataclass(frozen=True)
class _Scorer:
    lexicon: Lexicon
    smoothing: Smoothing
    system: System
    packed: bool

    def __call__(self, chunk: bytes) -> tuple[bytes, Counter[str]]:
        lines: list[str] = []
        kinds: Counter[str] = Counter()
        rows = (row.split("\t") for row in chunk.decode().split("\n")[:-1])
        for source, group in groupby(rows, itemgetter(0)):
            symbols = source_symbols(source)
            scored = sorted(self._score_group(source, symbols, group))
            kinds[_kind(symbols)] += len(scored)
            lines.extend(scored)
        data = "".join(lines).encode()
        # Gzip members can be joined, so the workers pack their own.
        return gzip.compress(data, 3, mtime=0) if self.packed else data, kinds

    def _score_group(
        self, source: str, symbols: list[str], rows: Iterable[list[str]]
    ) -> Iterator[str]:
        rules: dict[tuple[str, str, str], list[tuple[int, str, int]]] = {}
        total = source_occurrences = 0
        for _, target, links, alignment, fixed, seen, target_total in rows:
            variant = int(fixed), alignment, int(seen)
            rules.setdefault((target, links, target_total), []).append(variant)
            total += variant[0]
            source_occurrences += variant[2]
        source_count, lhs = total / ONE, source.rpartition(" ")[2]
        variables = sum(symbol[0] == "[" for symbol in symbols)
        features = [RULE_FEATURES[name] for name in self.system.rule_features]
        for (target, _, target_total), variants in rules.items():
            counts, _, occurrences = zip(*variants, strict=True)
            count, target_count = sum(counts) / ONE, int(target_total) / ONE
            discounted = self.smoothing.discounted(count)
            if discounted / source_count < self.system.min_probability:
                continue
            words = target.split(" ")[:-1]
            direct, inverse = _best_alignments(variants, len(symbols), len(words))
            lex_f = lexical_weight(
                self.lexicon.source_given_target, symbols, words, inverse.by_source
            )
            lex_e = lexical_weight(
                self.lexicon.target_given_source, words, symbols, direct.by_target
            )
            extra = ""
            if features:
                links_each_way = direct.by_source, direct.by_target
                seen_each = sum(occurrences), source_occurrences
                facts = RuleFacts(symbols, words, lhs, variables, *seen_each, *links_each_way)
                extra = "".join([_column(feature(facts)) for feature in features])
            yield (
                f"{source} ||| {target} ||| {discounted / target_count:g} {lex_f:g} "
                f"{discounted / source_count:g} {lex_e:g}{extra} ||| {direct.text} "
                f"||| {target_count:g} {source_count:g} {count:g}\n"
            )


@lru_cache(1 << 12)
def _column(value: float) -> str:
    return f" {math.exp(min(value, 80)):.4g}"  # more would overflow Moses's floats


def _kind(symbols: list[str]) -> str:
    variables = sum(symbol[0] == "[" for symbol in symbols)
    if variables == 0:
        return "lexicalised"
    return "unlexicalised" if variables == len(symbols) else "partly lexicalised"


def _best_alignments(
    variants: list[tuple[int, str, int]], source_length: int, target_length: int
) -> tuple[_Alignment, _Alignment]:
    """The most frequent alignment. On a tie, each direction chooses for itself, as in Moses."""
    if len(variants) == 1:
        only = _alignment(variants[0][1], source_length, target_length)
        return only, only
    most = max(variants)[0]
    tied = [_alignment(text, source_length, target_length) for n, text, _ in variants if n == most]
    return max(tied), max(tied, key=itemgetter(1))


@lru_cache(1 << 16)
def _alignment(text: str, source_length: int, target_length: int) -> _Alignment:
    links = sorted((int(i), int(j)) for i, j in (point.split("-") for point in text.split()))
    return _Alignment(
        tuple(tuple(i for i, j in links if j == k) for k in range(target_length)),
        tuple(tuple(j for i, j in links if i == k) for k in range(source_length)),
        " ".join(sorted(text.split())),
    )
