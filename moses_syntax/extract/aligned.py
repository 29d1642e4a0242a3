"""What all extractors share: spans under a word alignment, and writing a rule down."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from converters.escaping import escape
from converters.trees.spans import Span
from moses_syntax.corpus.shards import Pair
from moses_syntax.grammar.rule import ONE
from moses_syntax.kernel._native import InstanceWriter

Variable = tuple[str, Span]  # its token, and its target span
Symbol = int | Variable  # of a source side: a word's position, or a variable
Instances = bytes  # rows for grammar.counting, one for each occurrence of a rule


@lru_cache(1 << 16)
def _token(label: str) -> str:
    return f"[{escape(label)}][X]"


class AlignedPair:
    sees_each_rule = False  # if a subclass does, no extractor may go straight to `writer`

    def __init__(self, pair: Pair, target_trees: bool = False) -> None:
        """With `target_trees`, its rules carry the heads and tags of their target sides."""
        self.sentence = pair.source
        self.source = [escape(word) for word in pair.source.words]
        self.target = [escape(word) for word in pair.target]
        self.targets_of: list[list[int]] = [[] for _ in self.source]
        self.sources_of: list[list[int]] = [[] for _ in self.target]
        for i, j in pair.links:
            self.targets_of[i].append(j)
            self.sources_of[j].append(i)
        self._well_formed: dict[Span, bool] = {}
        tree = self._target_tree = pair.target_tree
        heads, tags = (tree.heads, [*map(escape, tree.tags)]) if tree and target_trees else ((), [])
        self.writer = InstanceWriter(self.source, self.target, self.sources_of, heads, tags)

    def closure(self, span: Span) -> Span | None:
        """The smallest target span with all that `span` is aligned to. None if that is nothing."""
        linked = [j for i in range(*span) for j in self.targets_of[i]]
        return (min(linked), max(linked) + 1) if linked else None

    def consistent(self, span: Span) -> Span | None:
        """The closure, if it makes a phrase pair with `span`: no link leads out of the two."""
        return self.writer.consistent(span)

    def consistent_words(self, words: Sequence[int]) -> Span | None:
        """The same for words that need not be adjacent."""
        linked = [j for i in words for j in self.targets_of[i]]
        if not linked:
            return None
        closure = min(linked), max(linked) + 1
        return closure if sum(map(len, self.sources_of[slice(*closure)])) == len(linked) else None

    def well_formed(self, target: Span) -> bool:
        """Fixed or floating in the wider sense of Mi and Liu (2010, section 3.2): the words that
        have their head outside the span all have the same one."""
        if target not in self._well_formed:
            assert self._target_tree
            start, end = target
            outside = {h for h in self._target_tree.heads[start:end] if not start <= h < end}
            self._well_formed[target] = len(outside) == 1
        return self._well_formed[target]

    def widenings(self, target: Span, limit: int) -> list[Span]:
        """`target`, and each span that takes in up to `limit` unaligned words at either edge."""
        start, end = low, high = target
        while low and not self.sources_of[low - 1] and start - low < limit:
            low -= 1
        while high < len(self.target) and not self.sources_of[high] and high - end < limit:
            high += 1
        if (low, high) == target:
            return [target]
        return [(s, e) for s in range(start, low - 1, -1) for e in range(end, high + 1)]

    def variable(self, label: str, source: Iterable[int], target: Span) -> Variable:
        """For the words at the positions `source`."""
        return _token(label), target

    def rules(
        self,
        symbols: Sequence[Symbol],
        lhs: str,
        targets: Sequence[Span],
        omitted: Sequence[Span] = (),
        count: float = 1.0,
        tree: str = "",
    ) -> Instances:
        """For each of `targets`, the rule from `symbols` to its words that are not `omitted`.

        With `tree`, that is the source side, and `symbols` are its leaves.
        """
        return self.writer.rows(symbols, lhs, targets, omitted, round(count * ONE), tree)
