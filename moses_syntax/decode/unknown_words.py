"""Which words have no rule of their own, and what is given to the search in their place."""

import math
import unicodedata
from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache, partial
from pathlib import Path

from converters.escaping import escape, unescape
from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from moses_syntax.back_off.guessing import Guesser
from moses_syntax.back_off.lexicon import load_lexicon
from moses_syntax.decode.config import Given
from moses_syntax.grammar.rule import left_hand_side, parse_rule
from moses_syntax.kernel._native import RuleStore
from moses_syntax.systems.labelling import WELL_FORMED

_TARGET_GIVEN_SOURCE = 2  # among the scores of a rule, or else the last
_LEAST_FOR_A_MARK = 0.1  # rarer translations come from bad links, and would unbalance a pair


class KnownWords:
    """Threads may share it."""

    def __init__(self, store: RuleStore, tags: Sequence[str], lexicon: Path | None) -> None:
        """`tags` are those under which the rules of a forest system have their words."""
        self._lexicon = lexicon
        self.has_rule = lru_cache(1 << 15)(partial(_has_rule, store, tags))
        self.mark_translations = lru_cache(1 << 8)(partial(_mark_translations, store))

    def guesses(self, sentence: Sentence, but: Collection[int]) -> list[Given]:
        """Guesses for the words without a rule, `but` those at some positions."""
        if not self._lexicon:
            return []
        unknown = [k for k, w in enumerate(sentence.words) if not (self.has_rule(w) or k in but)]
        tags = _tags(sentence) if unknown else {}
        return [
            Given(k, k + 1, escape(text), probability, guessed=True)
            for k in unknown
            for text, probability in self._guesser.options(sentence.words[k], tags.get(k, ""))
        ]

    @cached_property
    def _guesser(self) -> Guesser:
        assert self._lexicon
        return Guesser(load_lexicon(self._lexicon))


def _has_rule(store: RuleStore, tags: Sequence[str], word: str) -> bool:
    spelled = escape(word)
    paths = (spelled, left_hand_side("X")), *((f"[{tag}", f"{spelled}]") for tag in tags)
    nodes = ((store.child(store.root, first), last) for first, last in paths)
    return any(node and store.has_rules(node, last) for node, last in nodes)


def _mark_translations(store: RuleStore, mark: str) -> dict[str, float]:
    """What the rules make of a bracket or quotation mark, with probabilities, in their spelling.

    Only a likely mark counts, so that none is lost. Without one, the mark is copied.
    """
    found: dict[str, float] = {}
    node = store.child(store.root, mark)
    for label in "X", WELL_FORMED:
        lines = node and store.rules(node, left_hand_side(label))
        for rule in map(parse_rule, lines.split("\n") if lines else ()):
            text = " ".join(map(str, rule.target))
            p = math.exp(rule.scores[min(_TARGET_GIVEN_SOURCE, len(rule.scores) - 1)])
            if p >= _LEAST_FOR_A_MARK and _is_mark(unescape(text)):
                found.setdefault(text, p)
    return found or {mark: 1.0}


def _is_mark(text: str) -> bool:
    if text in ('"', "'", "``", "''", "-LRB-", "-RRB-", "-lrb-", "-rrb-"):
        return True
    return len(text) == 1 and unicodedata.category(text) in ("Ps", "Pe", "Pi", "Pf")


def _tags(sentence: Sentence) -> dict[int, str]:
    return dict(enumerate(sentence.tags)) if isinstance(sentence, DependencyTree) else {}
