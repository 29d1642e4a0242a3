"""From counted rules to a Moses syntax rule table, sorted bytewise."""

import gzip
import os
import shutil
from collections import Counter
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from converters.files import StrPath, write_bytes
from moses_syntax.grammar.counting import Counted, SourceRange
from moses_syntax.grammar.lexicon import Lexicon
from moses_syntax.grammar.rule import ONE
from moses_syntax.grammar.rule_features import RULE_FEATURES, Column, RuleFacts
from moses_syntax.grammar.smoothing import Smoothing
from moses_syntax.kernel._native import CountedRules, WordTable
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import remembered
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import System

_LARGEST_FEATURE = 80  # the exponential of more would overflow Moses's floats


def score_rules(
    counted: Counted, lexicon: Path, system: System, table: StrPath, workers: Workers
) -> dict[str, int]:
    """Write the table, and return how many rules of each kind it has.

    `lexicon` is the file of its counts. The scored parts are kept beside it.
    """
    ranges = counted.ranges()
    suffix = ".gz" if os.fspath(table).endswith(".gz") else ".txt"  # gzip members can be joined
    parts = [lexicon.with_name(f"scored-{number}{suffix}") for number in range(len(ranges))]
    scored = workers.map(
        partial(_scored_part, counted, lexicon, system), zip(parts, ranges, strict=True)
    )
    kinds: Counter[str] = Counter()
    with write_bytes(table) as out:
        for counts, part in zip(track(scored, "Scoring rules", len(parts)), parts, strict=True):
            with part.open("rb") as stream:
                shutil.copyfileobj(stream, out)
            kinds += Counter(counts)
    return dict(sorted(kinds.items()))


@lru_cache(1)  # a worker scores many parts of one table
def _word_tables(lexicon: Path, _modified: int) -> tuple[WordTable, WordTable]:
    loaded = Lexicon.load(lexicon)
    return WordTable(loaded.source_given_target), WordTable(loaded.target_given_source)


def _scored_part(
    counted: Counted, lexicon: Path, system: System, task: tuple[Path, SourceRange]
) -> dict[str, int]:
    part, sources = task

    def work() -> dict[str, int]:
        tables = _word_tables(lexicon, lexicon.stat().st_mtime_ns)
        rules = CountedRules(counted.rows(sources), ONE, *tables, counted.root_counts)
        facts = RuleFacts(*np.frombuffer(rules.facts()).reshape(-1, len(RuleFacts._fields)).T)
        scores = _scores(facts, Smoothing(system.smoothing, counted.counts_of_counts), system)
        keep = _kept(facts, scores, system)
        data = rules.lines(scores, keep)
        with write_bytes(part) as out:
            out.write(gzip.compress(data, 1, mtime=0) if part.suffix == ".gz" else data)
        return _kinds(RuleFacts(*(column[keep] for column in facts)), system)

    kinds: dict[str, int] = remembered(part.with_suffix(".json"), work)["value"]
    return kinds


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


def _kept(rules: RuleFacts, scores: Column, system: System) -> NDArray[np.bool_]:
    """Pruning comes after scoring, so it changes no probability."""
    keep = (scores[:, 2] >= system.min_probability) & (
        rules.rule_count >= system.min_rule_count - 1e-5
    )
    if system.max_targets:  # the best as the decoders choose them: by p(e|f), then lex(e|f)
        order = np.lexsort((-scores[:, 3], -scores[:, 2], rules.source_number))
        ranks = np.arange(len(order)) - np.searchsorted(rules.source_number, rules.source_number)
        keep[order[ranks >= system.max_targets]] = False
    return keep


def _kinds(rules: RuleFacts, system: System) -> Counter[str]:
    degrees = "lexicalised", "partly lexicalised", "unlexicalised"
    names = [*degrees, *(f"tree sequence, {degree}" for degree in degrees), "phrase pair"]
    kinds = (rules.variables > 0).astype(int) + (rules.variables == rules.source_length)
    kinds += 3 * rules.tree_sequence.astype(int)
    if system.takes_forests:
        kinds[rules.tree_fragment == 0] = len(names) - 1
    return Counter(dict(zip(names, np.bincount(kinds, minlength=7).tolist(), strict=True)))
