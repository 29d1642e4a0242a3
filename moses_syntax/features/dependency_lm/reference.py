"""The dependency language model in the reference search (Mi and Liu 2010, section 4.1), and
the count of ill-formed structures. Twin: kernel/features/dependency_lm.h."""

from collections.abc import Sequence
from typing import NamedTuple

from converters.words import Words
from moses_syntax.features.dependency_lm.sequences import ROOT_TOKEN, head_tokens
from moses_syntax.features.language_model.reference import LanguageModel
from moses_syntax.grammar.rule import Rule, target_structure
from moses_syntax.hypergraph.graph import Edge
from moses_syntax.hypergraph.scorer import Scorer
from moses_syntax.hypergraph.target_tree import LEFT, combine, is_top
from moses_syntax.lm.files import LmFile


class Root(NamedTuple):
    """A word that has no head yet, and on each side the context of its next dependent."""

    token: str
    left: Words = ()
    right: Words = ()


State = tuple[Root, ...]


class DependencyLm(Scorer):
    """A word is scored when it gets its head. Until then it has its unigram probability, or a
    structure would look the better the more roots it leaves waiting."""

    def __init__(self, file: LmFile, by_tag: bool) -> None:
        self.lm, self.by_tag = LanguageModel(file, {}), by_tag

    def apply(self, edge: Edge, rule: Rule, tails: Sequence[State]) -> tuple[float, State]:
        value = self.estimate(rule)

        def attach(dependent: Root, head: Root, side: int) -> Root:
            nonlocal value
            context, token = head.left if side == LEFT else head.right, dependent.token
            value += self.lm.log_prob(context, token) - self.lm.log_prob((), token)
            after = self._shortened((*context, token))
            return head._replace(left=after) if side == LEFT else head._replace(right=after)

        parts = [
            tails[symbol] if isinstance(symbol, int) else [self._root(token)]
            for symbol, token in zip(rule.target, self._tokens(rule), strict=True)
        ]
        roots, _ = combine(rule, parts, attach)
        if is_top(rule):
            for root in roots:
                attach(root, Root("", self._context(ROOT_TOKEN)), LEFT)
            return value, ()
        # Only the last root can ever become a head.
        return value, (*(Root(root.token) for root in roots[:-1]), *roots[-1:])

    def estimate(self, rule: Rule) -> float:
        symbols = () if is_top(rule) else zip(rule.target, self._tokens(rule), strict=True)
        return sum(self.lm.log_prob((), self.lm.token(t)) for s, t in symbols if isinstance(s, str))

    def _tokens(self, rule: Rule) -> Sequence[str]:
        return target_structure(rule).tags if self.by_tag else [str(s) for s in rule.target]

    def _root(self, token: str) -> Root:
        return Root(self.lm.token(token), *map(self._context, head_tokens(token)))

    def _context(self, head: str) -> Words:
        return self._shortened(("<s>", self.lm.token(head)))

    def _shortened(self, context: Words) -> Words:
        context = context[-self.lm.history :]
        while context and not self.lm.extends_right(context):
            context = context[1:]
        return context


class IllFormed(Scorer):
    """The state is the number of roots, counted up to 2."""

    def apply(self, edge: Edge, rule: Rule, tails: Sequence[int]) -> tuple[float, int]:
        parts = [[0] * (tails[s] if isinstance(s, int) else 1) for s in rule.target]
        roots, mended = combine(rule, parts, lambda dependent, head, side: head)
        return self.estimate(rule) + mended, 0 if is_top(rule) else min(len(roots), 2)

    def estimate(self, rule: Rule) -> float:
        return float(target_structure(rule).ill_formed)
