"""The n-best list of a finished reference search. Twin: kernel/decode/kbest.h."""

from collections.abc import Iterator, Sequence
from itertools import islice

from converters.trees.kbest import Derived, KBest, bottom_up
from converters.words import Words
from moses_syntax.decode.config import NBest
from moses_syntax.decode.search import Hypothesis
from moses_syntax.hypergraph.graph import Applied, Derivation, Hypergraph
from moses_syntax.runtime.workers import check_stop


def n_best(
    graph: Hypergraph, goal: list[Hypothesis], wanted: NBest, feature_count: int
) -> list[Derivation]:
    def arcs(vertex: Hypothesis | None) -> Iterator[tuple[float, Hypothesis, list[Hypothesis]]]:
        for winner in [vertex] if vertex else goal:  # None stands for all of the goal
            for hypothesis in (winner, *winner.losers):
                yield hypothesis.score, hypothesis, hypothesis.tails

    def applied(hypothesis: Hypothesis) -> Applied:
        (rule, number, *_), edge = hypothesis.rule, hypothesis.edge
        return Applied(edge, number, *places[edge], rule.target, rule.alignment, rule.properties)

    places = [(c.start, c.end, graph.groups[e.group].table) for c in graph.cells for e in c.edges]
    lists: KBest[Hypothesis | None, Hypothesis] = KBest(arcs, _words if wanted.exhaustive else None)
    results: list[Derivation] = []
    texts = set()
    for derived in islice(lists.derivations(None), wanted.depth):
        check_stop()
        steps = [applied(part.arc) for part in bottom_up(derived)] if wanted.steps else []
        derivation = Derivation(*_spell_out(derived, feature_count), steps)
        if not (wanted.distinct and derivation.text in texts):
            texts.add(derivation.text)
            results.append(derivation)
        if len(results) == wanted.count:
            break
    return results


def _words(hypothesis: Hypothesis, tails: Sequence[Words]) -> Words:
    parts = ((s,) if isinstance(s, str) else tails[s] for s in hypothesis.rule.rule.target)
    return tuple(word for part in parts for word in part)


def _spell_out(derived: Derived[Hypothesis], feature_count: int) -> tuple[str, list[float]]:
    values = [0.0] * feature_count
    strings: list[Words] = []
    for part in bottom_up(derived):
        hypothesis, first_tail = part.arc, len(strings) - len(part.tails)
        for feature, value in (*hypothesis.rule.values, *hypothesis.values):
            values[feature] += value
        strings[first_tail:] = [_words(hypothesis, strings[first_tail:])]
    return " ".join(strings[0]), values
