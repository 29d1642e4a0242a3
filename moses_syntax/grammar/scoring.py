"""From counted rules to a Moses syntax rule table, sorted bytewise."""

import gzip
from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from moses_syntax.grammar.counting import Counted
from moses_syntax.grammar.lexicon import open_lexicon
from moses_syntax.grammar.pruning import kept
from moses_syntax.grammar.rule import ONE
from moses_syntax.grammar.rule_features import RULE_FEATURES, Column, RuleFacts
from moses_syntax.grammar.smoothing import Smoothing
from moses_syntax.kernel._native import CountedRules
from moses_syntax.runtime.pieces import read_pieces, write_pieces
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import System

_LARGEST_FEATURE = 80  # the exponential of more would overflow Moses's floats


def score_rules(
    counted: Counted, system: System, packed: bool, kinds: Counter[str], workers: Workers
) -> Iterator[bytes]:
    """The table in parts of whole lines, or if `packed`, in gzip members. `kinds` counts the rules.

    The lexicon is in the folder of `counted`.
    """
    scored = workers.map(partial(_score_range, counted, system, packed), range(counted.ranges))
    for number, counts in enumerate(track(scored, "Scoring rules", counted.ranges)):
        kinds += counts
        yield from read_pieces([part := counted.folder / f"scored-{number}"])
        part.unlink()


def _score_range(counted: Counted, system: System, packed: bool, number: int) -> Counter[str]:
    known = counted.rows(number), counted.target_counts(number)
    rules = CountedRules(*known, ONE, *open_lexicon(counted.folder), counted.root_counts)
    del known
    facts = RuleFacts(*np.frombuffer(rules.facts()).reshape(-1, len(RuleFacts._fields)).T)
    scores = _scores(facts, Smoothing(system.smoothing, counted.counts_of_counts), system)
    keep = kept(facts, scores, system)
    lines = rules.lines(scores, keep)
    del rules, scores
    with write_pieces(counted.folder / f"scored-{number}") as write:
        write(gzip.compress(lines, 1, mtime=0) if packed else lines)
    return _kinds(facts, keep, system)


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


def _kinds(rules: RuleFacts, keep: NDArray[np.bool_], system: System) -> Counter[str]:
    degrees = "lexicalised", "partly lexicalised", "unlexicalised"
    names = [*degrees, *(f"tree sequence, {degree}" for degree in degrees), "phrase pair"]
    kinds = (rules.variables > 0).astype(int) + (rules.variables == rules.source_length)
    kinds += 3 * rules.tree_sequence.astype(int)
    if system.takes_forests:
        kinds[rules.tree_fragment == 0] = len(names) - 1
    return Counter(dict(zip(names, np.bincount(kinds[keep], minlength=7).tolist(), strict=True)))
