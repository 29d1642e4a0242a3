"""Which words have no rule of their own, and what is given to the search in their place."""

from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache, partial
from pathlib import Path

from converters.escaping import escape
from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from moses_syntax.back_off.guessing import Guesser
from moses_syntax.back_off.lexicon import load_lexicon
from moses_syntax.decode.config import Given
from moses_syntax.grammar.rule import left_hand_side
from moses_syntax.kernel._native import RuleStore


class KnownWords:
    """Threads may share it."""

    def __init__(self, store: RuleStore, tags: Sequence[str], lexicon: Path | None) -> None:
        """`tags` are those under which the rules of a forest system have their words."""
        self._lexicon = lexicon
        self.has_rule = lru_cache(1 << 15)(partial(_has_rule, store, tags))

    def guesses(self, sentence: Sentence, but: Collection[int]) -> list[Given]:
        """For the words without a rule, `but` those at some positions."""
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
    return any(node and store.rules(node, last) for node, last in nodes)


def _tags(sentence: Sentence) -> dict[int, str]:
    return dict(enumerate(sentence.tags)) if isinstance(sentence, DependencyTree) else {}
