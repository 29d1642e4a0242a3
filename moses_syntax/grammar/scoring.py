"""From rule instances to a Moses syntax rule table, sorted bytewise."""

import gzip
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from converters.errors import log
from converters.files import StrPath, write_bytes
from moses_syntax._native import CountedRules, WordTable
from moses_syntax.grammar.counting import ONE, count_rules
from moses_syntax.grammar.lexicon import Lexicon
from moses_syntax.grammar.rule_features import RULE_FEATURES, Column, RuleFacts
from moses_syntax.grammar.smoothing import Smoothing
from moses_syntax.parallel import map_threads
from moses_syntax.progress import track
from moses_syntax.system import System

_CHUNK = 1 << 20  # bytes of counted rules for one task
_LARGEST_FEATURE = 80  # the exponential of more would overflow Moses's floats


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
    log.info("Scoring rules")
    word_tables = WordTable(lexicon.source_given_target), WordTable(lexicon.target_given_source)

    def score(chunk: str) -> tuple[bytes, Counter[str]]:
        rules = CountedRules(chunk, ONE, *word_tables)
        facts = RuleFacts(*np.frombuffer(rules.facts()).reshape(-1, len(RuleFacts._fields)).T)
        scores = _scores(facts, smoothing, system)
        keep = scores[:, 2] >= system.min_probability
        data = rules.lines(scores, keep)
        if os.fspath(table).endswith(".gz"):  # gzip members can be joined
            data = gzip.compress(data, 2, mtime=0)
        return data, _kinds(RuleFacts(*(column[keep] for column in facts)))

    chunks = map_threads(score, _chunks(counted), jobs)
    kinds: Counter[str] = Counter()
    with write_bytes(table) as out:
        for data, counts in track(chunks, "Scoring rules", counted.stat().st_size // _CHUNK + 1):
            out.write(data)
            kinds += counts
    return dict(sorted(kinds.items()))


def _scores(rules: RuleFacts, smoothing: Smoothing, system: System) -> Column:
    """p(f|e), lex(f|e), p(e|f), lex(e|f), then the exponential of each extra feature."""
    count = smoothing.discounted(rules.rule_count)
    columns = [
        count / rules.target_count,
        rules.lex_source,
        count / rules.source_count,
        rules.lex_target,
    ]
    for name in system.rule_features:
        columns.append(
            np.exp(np.minimum(RULE_FEATURES[name](rules).astype(float), _LARGEST_FEATURE))
        )
    return np.column_stack(columns)


def _kinds(rules: RuleFacts) -> Counter[str]:
    degree = (rules.variables > 0).astype(int) + (rules.variables == rules.source_length)
    counts = np.bincount(degree + 3 * rules.tree_sequence.astype(int), minlength=6).tolist()
    names = "lexicalised", "partly lexicalised", "unlexicalised"
    return Counter(
        dict(zip([*names, *(f"tree sequence, {n}" for n in names)], counts, strict=True))
    )


def _chunks(counted: Path) -> Iterator[str]:
    """At least one. Each ends with the source side that holds a certain byte.

    That does not depend on the order of the rows within a source side, which DuckDB leaves open.
    """
    with counted.open("rb") as stream:
        row = b""
        while True:
            rows = row + stream.read(max(_CHUNK - len(row), 0)) + stream.readline()
            start = rows.rfind(b"\n", 0, -1) + 1
            source, rest = rows[start : rows.find(b"\t", start) + 1], []
            while (row := stream.readline()) and row.startswith(source):
                rest.append(row)
            yield b"".join([rows, *rest]).decode()
            if not row:
                return
