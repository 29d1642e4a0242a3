"""Whether the rules of one sentence pair rebuild its target (Na and Lee 2011, section 5).

The system's own extractors run. A rule is then applied where it came from, if the input has its
labels there and the words and target of each variable have been rebuilt.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from converters.transforms.kinds import as_dependencies
from converters.transforms.units import yields
from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.spans import Span
from moses_syntax.corpus.shards import Pair
from moses_syntax.extract.aligned import AlignedPair, Instances, Symbol, Variable
from moses_syntax.extract.extractors import instances
from moses_syntax.grammar.rule import ONE
from moses_syntax.systems.labelling import WELL_FORMED, label
from moses_syntax.systems.system import System

_Item = tuple[int, Span]  # a bit for each source word, and their target
_Built = dict[int, set[Span]]


class Recovery(NamedTuple):
    by_rules: bool
    with_glue: bool  # and the system's joins
    fault: str = ""  # where the rules alone fail


def recover(pair: Pair, system: System) -> Recovery:
    if not pair.usable:
        return Recovery(False, False, "training skips this pair for its length, or has no parse")
    rules = _Recorder(pair, system)
    for _ in instances(rules, system):
        pass
    whole, target = _bits(range(len(rules.source))), (0, len(rules.target))
    if target in (built := rules.build(glue=False))[whole]:
        return Recovery(True, True)
    glued = not system.takes_forests and target in rules.build(glue=True)[whole]
    return Recovery(False, glued, _fault(pair, rules, built))


def _bits(words: Iterable[int]) -> int:
    return sum(1 << word for word in words)


def _span_of(bits: int) -> Span | None:
    start = (bits & -bits).bit_length() - 1
    return (start, bits.bit_length()) if bits.bit_count() == bits.bit_length() - start else None


class _Recorder(AlignedPair):
    """Keeps each rule as the item that it builds from others, in place of writing it down."""

    sees_each_rule = True

    def __init__(self, pair: Pair, system: System) -> None:
        super().__init__(pair)
        self.system = system
        self.labels = set(label(pair.source, system).labels)
        self.by_size: dict[int, set[tuple[_Item, tuple[_Item, ...]]]] = defaultdict(set)

    def variable(self, label: str, source: Iterable[int], target: Span) -> Variable:
        bits = _bits(source)
        return str(bits if self._has_label(bits, label) else 0), target  # 0 is never built

    def rules(
        self,
        symbols: Sequence[Symbol],
        lhs: str,
        targets: Sequence[Span],
        omitted: Sequence[Span] = (),
        count: float = 1.0,
        tree: str = "",
    ) -> Instances:
        tails = tuple((int(s[0]), s[1]) for s in symbols if not isinstance(s, int))
        bits = _bits(s for s in symbols if isinstance(s, int)) + sum(b for b, _ in tails)
        fits = not self.system.max_span or bits.bit_count() <= self.system.max_span
        if bits and fits and not omitted and round(count * ONE) and self._has_label(bits, lhs):
            self.by_size[bits.bit_count()].update(((bits, target), tails) for target in targets)
        return b""

    def _has_label(self, bits: int, name: str) -> bool:
        """Words with a gap have no labels. They count as in the paper, though no chart has them."""
        span = _span_of(bits)
        return name in ("X", "") or span is None or (*span, name) in self.labels

    def build(self, glue: bool) -> _Built:
        built: _Built = defaultdict(set)
        length = len(self.source)
        for size in range(1, length + 1):
            # By the target's length, for the unary rules that only add words to it.
            for (bits, target), tails in sorted(self.by_size[size], key=lambda r: _width(r[0][1])):
                if all(below in built[words] for words, below in tails):
                    built[bits].add(target)
            for start in range(length - size + 1) if glue else ():
                built[_bits(range(start, start + size))].update(self._joins(built, start, size))
        if glue:  # Moses's: from the left, in order, and under no rule
            ends: list[set[int]] = [{0}]
            for end in range(1, length + 1):
                pieces = ((k, span) for k in range(end) for span in built[_bits(range(k, end))])
                ends.append({high for k, (low, high) in pieces if low in ends[k]})
            built[_bits(range(length))].update((0, high) for high in ends[-1])
        return built

    def _joins(self, built: _Built, start: int, size: int) -> Iterator[Span]:
        end, joins = start + size, self.system.joins
        for middle in range(start + 1, end):
            spans = (start, end), (start, middle), (middle, end)
            if all((*span, WELL_FORMED) in self.labels for span in spans):
                for a in built[_bits(range(start, middle))]:
                    for b in built[_bits(range(middle, end))]:
                        if a[1] == b[0] and "straight" in joins:
                            yield a[0], b[1]
                        if b[1] == a[0] and "inverted" in joins:
                            yield b[0], a[1]


def _width(span: Span) -> int:
    return span[1] - span[0]


def _fault(pair: Pair, aligned: AlignedPair, built: _Built) -> str:
    """Of the smallest subtree that is neither rebuilt nor inside something that is."""
    tree = as_dependencies(pair.source)
    if not isinstance(tree, DependencyTree):
        return "no rule spans the whole pair"
    done = [bits for bits, targets in built.items() if targets]
    subtrees = sorted((len(words), word, words) for word, words in enumerate(yields(tree)))
    for _, word, words in subtrees:
        if any(_bits(words) & bits == _bits(words) for bits in done):
            continue
        head = tree.heads[word]
        named = f"{tree.words[word]!r} ({word})"
        arc = (
            f"the root {named}"
            if head == ROOT
            else f"the arc {tree.words[head]!r} ({head}) -> {named}"
        )
        linked = [j for i in words for j in aligned.targets_of[i]]
        if not linked:
            return f"nothing under {arc} has a link"
        for j in range(min(linked), max(linked) + 1):
            for i in aligned.sources_of[j]:
                if i not in words:
                    link = f"{i}-{j} ({tree.words[i]!r} - {pair.target[j]!r})"
                    return f"the link {link} leads into the translation of {arc}"
        return f"no rule within the system's limits joins the words under {arc}"
    return "more target words at an end of the sentence lack links than a rule takes in"
