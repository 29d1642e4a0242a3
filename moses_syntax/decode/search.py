"""Cube pruning with recombination (Chiang 2007), as in Moses's chart decoder.

This is the reference search, and kernel/decode/search.h is its twin.
"""

import heapq
import math
from array import array
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from moses_syntax.decode.config import Limits
from moses_syntax.grammar.rule import Rule, parse_rule
from moses_syntax.hypergraph.graph import Edge, Group, Hypergraph, Node, Role, Table
from moses_syntax.hypergraph.scorer import Scorer
from moses_syntax.runtime.workers import check_stop

Values = list[tuple[int, float]]  # (feature, value)


def rounded(score: float) -> float:
    """Scores are compared in single precision, so that the same sum in another order ties."""
    return array("f", [score])[0]


class Scoring(NamedTuple):
    """The log-linear model."""

    weights: Sequence[float]
    tables: Sequence[Table]
    stateful: Sequence[tuple[Scorer, int]]  # with their places among the weights
    word_penalty: int  # a place too, or -1
    phrase_penalty: int

    def weigh(self, values: Sequence[tuple[int, float]]) -> float:
        return sum(self.weights[feature] * value for feature, value in values)


class RankedRule(NamedTuple):
    rule: Rule
    number: int  # in its group
    values: Values
    score: float
    estimate: float  # with what the language model makes of its words


@dataclass(slots=True, eq=False)
class Hypothesis:
    """A rule applied to hypotheses. It may stand for `losers`, whose states were the same."""

    score: float
    edge: int
    rule: RankedRule
    tails: list["Hypothesis"]
    values: Values  # of the edge and the stateful features
    states: list[Any]
    losers: list["Hypothesis"] = field(default_factory=list)


class Stack:
    """The hypotheses of one cell with one target label."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.best = -math.inf
        self.members: dict[Hashable, Hypothesis] = {}

    def add(self, signature: Hashable, new: Hypothesis) -> None:
        if new.score < self.best + self.limits.beam:
            return
        self.best = max(self.best, new.score)
        old = self.members.setdefault(signature, new)
        if old is new:
            if len(self.members) == 2 * self.limits.stack:
                self.cut()
        elif rounded(new.score) > rounded(old.score):
            new.losers, old.losers = [old, *old.losers], []
            self.members[signature] = new
        else:
            old.losers.append(new)

    def cut(self) -> list[Hypothesis]:
        """Sort. If over the limit, cut there and at the beam, but not within a tie."""
        ranked = sorted(self.members.items(), key=lambda member: -rounded(member[1].score))
        if 0 < (limit := self.limits.stack) < len(ranked):
            last, beam = rounded(ranked[limit - 1][1].score), self.best + self.limits.beam
            rest = ranked[1 : 2 * limit - 1]
            ranked[1:] = [
                (key, h) for key, h in rest if rounded(h.score) >= last and h.score > beam
            ]
        self.members = dict(ranked)
        return list(self.members.values())


class Search:
    def __init__(self, graph: Hypergraph, scoring: Scoring, limits: Limits) -> None:
        self.graph = graph
        self.scoring = scoring
        self.limits = limits
        self.edges: list[Edge] = [edge for cell in graph.cells for edge in cell.edges]
        self.rules = [self.rank(group) for group in graph.groups]
        self.stacks: dict[Node, list[Hypothesis]] = {}

    def run(self) -> list[Hypothesis]:
        """The hypotheses for the whole sentence, of any label."""
        done = 0
        for number, cell in enumerate(self.graph.cells):
            stacks: dict[str, Stack] = defaultdict(lambda: Stack(self.limits))
            for popped in self.cube_pruning(range(done, done + len(cell.edges))):
                features = zip(self.scoring.stateful, popped.states, strict=True)
                signature = tuple(feature.signature(state) for (feature, _), state in features)
                stacks[popped.rule.rule.label].add(signature, popped)
            for label, stack in stacks.items():
                self.stacks[number, label] = stack.cut()
            done += len(cell.edges)
        return [
            h for (cell, _), stack in self.stacks.items() if cell == self.graph.goal for h in stack
        ]

    def rank(self, group: Group) -> list[RankedRule]:
        """The rules of a group, best estimate first, cut to the table limit."""
        check_stop()
        scoring, table = self.scoring, self.scoring.tables[group.table]
        ranked = []
        for number, line in enumerate(group.lines.split("\n")):
            rule = parse_rule(line, copies=table.role is Role.UNKNOWN)
            words = sum(isinstance(symbol, str) for symbol in rule.target)
            penalties = [(scoring.word_penalty, -float(words)), (scoring.phrase_penalty, 1.0)]
            values = list(enumerate(rule.scores, table.first_feature))
            values += [(feature, value) for feature, value in penalties if feature >= 0]
            score = scoring.weigh(values)
            guess = scoring.weigh([(f, feature.estimate(rule)) for feature, f in scoring.stateful])
            ranked.append(RankedRule(rule, number, values, score, rounded(score + guess)))
        return sorted(ranked, key=lambda rule: -rule.estimate)[: table.limit or None]

    def cube_pruning(self, edges: Sequence[int]) -> Iterator[Hypothesis]:
        """Each edge is a cube: one axis for its rules and one for each tail's hypotheses.

        All start with their best corner in one queue. Popping a point pushes its neighbours.
        Given translations come before the queue, so no limit can keep them out.
        """
        queue: list[tuple[float, int, tuple[int, ...], Hypothesis]] = []
        seen: set[tuple[int, tuple[int, ...]]] = set()

        def push(edge: int, point: tuple[int, ...]) -> None:
            if (edge, point) not in seen and (new := self.hypothesis(edge, point)):
                seen.add((edge, point))
                heapq.heappush(queue, (-rounded(new.score), len(seen), point, new))

        given = [e for e in edges if self.graph.role_of(self.edges[e]) is Role.GIVEN]
        yield from filter(None, (self.hypothesis(edge, (0,)) for edge in given))
        for edge in self.best_cubes([e for e in edges if e not in given]):
            push(edge, (0,) * (1 + len(self.edges[edge].tails)))
        for _ in range(self.limits.pop_limit):
            if not queue:
                break
            check_stop()
            *_, point, best = heapq.heappop(queue)
            yield best
            for axis in range(len(point)):
                push(best.edge, (*point[:axis], point[axis] + 1, *point[axis + 1 :]))

    def best_cubes(self, edges: Sequence[int]) -> list[int]:
        def estimate(number: int) -> float:
            edge = self.edges[number]
            below = sum(self.stacks[node][0].score for node in edge.tails)
            return rounded(
                self.rules[edge.group][0].estimate + self.scoring.weigh(edge.values) + below
            )

        usable = [e for e in edges if all(node in self.stacks for node in self.edges[e].tails)]
        if 0 < self.limits.rule_limit < len(usable):
            return heapq.nlargest(self.limits.rule_limit, usable, key=estimate)
        return usable

    def hypothesis(self, number: int, point: tuple[int, ...]) -> Hypothesis | None:
        """The fully scored hypothesis at a point of a cube. None if the point is outside."""
        edge = self.edges[number]
        try:
            rule = self.rules[edge.group][point[0]]
            tails = [self.stacks[node][k] for node, k in zip(edge.tails, point[1:], strict=True)]
        except IndexError:
            return None
        values, states = list(edge.values), []
        for k, (feature, place) in enumerate(self.scoring.stateful):
            value, state = feature.apply(edge, rule.rule, [tail.states[k] for tail in tails])
            values.append((place, value))
            states.append(state)
        score = rule.score + self.scoring.weigh(values) + sum(tail.score for tail in tails)
        return Hypothesis(score, number, rule, tails, values, states)
