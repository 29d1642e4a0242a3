"""What all extractors share: spans under a word alignment, and writing a rule down."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from converters.escaping import escape
from converters.spans import Span
from moses_syntax.corpus.pairs import Pair


class Variable(NamedTuple):
    label: str  # plain
    target: Span


Symbol = int | Variable  # of a source side: a word's position, or a variable


class Instance(NamedTuple):
    """One occurrence of a rule. The fields are text, as in a Moses rule table."""

    source: str
    target: str
    variable_links: str  # with the two sides, these identify the rule
    alignment: str
    weight: float = 1.0  # its count, which may be fractional


class AlignedPair:
    def __init__(self, pair: Pair) -> None:
        self.sentence = pair.source
        self.source = [escape(word) for word in pair.source.words]
        self.target = [escape(word) for word in pair.target]
        self.targets_of: list[list[int]] = [[] for _ in self.source]
        self.sources_of: list[list[int]] = [[] for _ in self.target]
        for i, j in pair.links:
            self.targets_of[i].append(j)
            self.sources_of[j].append(i)
        self._consistent: dict[Span, Span | None] = {}
        self._variables: dict[str, str] = {}

    def closure(self, span: Span) -> Span | None:
        """The smallest target span with all that `span` is aligned to. None if that is nothing."""
        linked = [j for i in range(*span) for j in self.targets_of[i]]
        return (min(linked), max(linked) + 1) if linked else None

    def consistent(self, span: Span) -> Span | None:
        """The closure, if it makes a phrase pair with `span`: no link leads out of the two."""
        if span not in self._consistent:
            start, end = span
            closure = self.closure(span)
            inside = closure and all(
                start <= i < end for j in range(*closure) for i in self.sources_of[j]
            )
            self._consistent[span] = closure if inside else None
        return self._consistent[span]

    def widenings(self, target: Span, limit: int) -> Iterator[Span]:
        """`target`, and each span that takes in up to `limit` unaligned words at either edge."""
        start, end = low, high = target
        while low > max(0, start - limit) and not self.sources_of[low - 1]:
            low -= 1
        while high < min(len(self.target), end + limit) and not self.sources_of[high]:
            high += 1
        return ((s, e) for s in range(start, low - 1, -1) for e in range(end, high + 1))

    def rule(
        self,
        symbols: Iterable[Symbol],
        lhs: str,
        target: Span,
        omitted: Iterable[Span] = (),
        weight: float = 1.0,
    ) -> Instance:
        """The rule from `symbols` to the words of `target` that are not in `omitted`."""
        source: list[str] = []
        place: dict[int, int] = {}  # from a word's position to its index in `source`
        holes = {start: (end, -1) for start, end in omitted}
        for symbol in symbols:
            if isinstance(symbol, int):
                place[symbol] = len(source)
                source.append(self.source[symbol])
            else:
                holes[symbol.target[0]] = symbol.target[1], len(source)
                source.append(self._variable(symbol.label))
        words: list[str] = []
        points: list[str] = []
        variable_points: list[str] = []
        j, end = target
        while j < end:
            if j in holes:
                j, index = holes[j]
                if index >= 0:
                    points.append(f"{index}-{len(words)}")
                    variable_points.append(points[-1])
                    words.append(source[index])
            else:
                for i in self.sources_of[j]:
                    if i in place:
                        points.append(f"{place[i]}-{len(words)}")
                words.append(self.target[j])
                j += 1
        source.append(f"[{lhs}]")
        words.append("[X]")
        return Instance(
            " ".join(source), " ".join(words), " ".join(variable_points), " ".join(points), weight
        )

    def _variable(self, label: str) -> str:
        if label not in self._variables:
            self._variables[label] = f"[{escape(label)}][X]"
        return self._variables[label]
