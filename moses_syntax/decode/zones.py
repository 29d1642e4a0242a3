"""Zones: words that stay together, such as those in brackets or between a pair of tags.

A span crosses a zone if it has some of the zone's words and some others, but not the whole zone.
It also crosses a marked zone if it has just one of the two marks and any other word. No rule may
apply on such a span, but for the glue, which keeps all in order.

Matching knows nothing of this. The input is changed, in ways that stock Moses can follow.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from converters.trees.dependency import DependencyTree
from converters.trees.forest import Constituent, Forest, build_forest
from converters.trees.sentence import Sentence
from converters.trees.spans import Label, LabelledSpans, Span
from moses_syntax.decode.config import DecoderConfig, Given
from moses_syntax.decode.task import Zone
from moses_syntax.hypergraph.graph import Role
from moses_syntax.systems.labelling import WELL_FORMED


class Zones:
    """The zones of a sentence that restrict anything, widest first.

    One that crosses another is left out. Marked ones have the first claim.
    """

    def __init__(self, zones: Iterable[Zone], length: int) -> None:
        self.length, self.all = length, list[Zone]()
        self._last = [length] * (length + 1)  # the last end of a span from each start
        self._first = [0] * (length + 1)  # the first start of a span to each end
        for zone in sorted(set(zones), key=lambda z: (not z.marked, z.start - z.end, z.start)):
            start, end, marked = zone
            if end - start > 1 and (marked or end - start < length) and not self.cross(start, end):
                self.all.append(zone)
                for border in range(start + 1, end):
                    self._last[border] = min(self._last[border], end - marked)
                    self._first[border] = max(self._first[border], start + marked)
        self.all.sort(key=lambda zone: zone.start - zone.end)

    def cross(self, start: int, end: int) -> bool:
        """Whether this span crosses any of them."""
        return end - start > 1 and (end > self._last[start] or start < self._first[end])

    def crossing_spans(self, widest: int) -> Iterator[Span]:
        for start in range(self.length):
            ends = range(start + 2, min(start + widest, self.length) + 1)
            yield from ((start, end) for end in ends if self.cross(start, end))


def parts(zone: Span) -> list[Span]:
    """The opening mark of a marked zone, its inside if it has one, and its closing mark."""
    start, end = zone
    return [(start, start + 1), *[(start + 1, end - 1)] * (end - start > 2), (end - 1, end)]


def _inside(zone: Zone) -> Span:
    return zone.start + zone.marked, zone.end - zone.marked


def _outer(span: Span, zone: Zone, head: int) -> Span:
    """What becomes of a span if the zone counts as one word, which stands where `head` does."""

    def moved(border: int) -> int:
        if zone.start < border < zone.end:
            return zone.start if border <= head else zone.end
        return border

    return moved(span[0]), moved(span[1])


class Zoned(NamedTuple):
    """A sentence for the chart, with its zones worked in. Positions count from the first word."""

    sentence: LabelledSpans
    given: Sequence[Given]
    bare: Sequence[Span] = ()  # they lack the default label, which every other span has
    wrapped: Sequence[Span] = ()  # marked zones that may be put together from their `parts`


def zoned_chart(
    sentence: LabelledSpans,
    parse: Sentence | None,
    given: Sequence[Given],
    zones: Zones,
    config: DecoderConfig,
    mark_translations: Callable[[int], Sequence[Given]],
) -> Zoned:
    """Crossing spans lose all labels, so that only the glue, which ignores labels, takes them.

    So does a mark alone, or a rule such as `X1 open X2` could move it. It gets given translations.
    """
    labels, joins = list(sentence.labels), config.table(Role.JOINS)
    order = parse.top_down if isinstance(parse, DependencyTree) else range(zones.length)[::-1]
    rank = {word: k for k, word in enumerate(order)}
    for zone in zones.all:
        head = min(range(*_inside(zone)), key=rank.__getitem__, default=zone.start)
        found, alone = dict.fromkeys(_relabelled(labels, zone, head)), Zones([zone], zones.length)
        labels = [label for label in found if not alone.cross(*label[:2])]
        labels += [(zone.start, zone.end, WELL_FORMED)] if joins else []
    marked = [(zone.start, zone.end) for zone in zones.all if zone.marked]
    marks = {position for start, end in marked for position in (start, end - 1)}
    own = [
        t for t in given if not (zones.cross(t.start, t.end) or (t.guessed and t.start in marks))
    ]
    fixed = {term.start for term in own if term.exclusive}
    own += [term for mark in sorted(marks - fixed) for term in mark_translations(mark)]
    # Beyond the span limit there are only joins, and they need a label of their own.
    widest = config.rules.max_span or zones.length
    bare = [*zones.crossing_spans(widest), *((mark, mark + 1) for mark in sorted(marks))]
    kept = ((s, e, name) for s, e, name in dict.fromkeys(labels) if e - s > 1 or s not in marks)
    wrapped = [(start, end) for start, end in marked if joins or end - start <= widest]
    return Zoned(LabelledSpans(sentence.words, tuple(kept)), own, bare, wrapped)


def _relabelled(labels: Sequence[Label], zone: Zone, head: int) -> Iterator[Label]:
    """Adds the labels of a parse in which the zone is one word, and of a parse of its inside.

    Joins can then build the inside and all above the zone, even if the parser's tree crosses it.
    """
    first, last = _inside(zone)
    for start, end, name in labels:
        yield start, end, name
        if start < zone.end and zone.start < end:
            outer, inner = _outer((start, end), zone, head), (max(start, first), min(end, last))
            if outer[0] < outer[1]:
                yield *outer, name
            if inner[0] < inner[1] and name == WELL_FORMED:
                yield *inner, name


def zoned_forest(forest: Forest, zones: Zones) -> Forest:
    """Regroups the forest round each zone that is marked or that a node crosses."""
    for zone in zones.all:
        alone = Zones([zone], zones.length)
        if zone.marked or any(alone.cross(node.start, node.end) for node in forest.nodes):
            forest = _Regrouped(forest, zone).forest()
    return forest


_PAIR = "ZONE-WHOLE"  # no rule has this label, so none reaches the marks below it
_Key = tuple[int, Span | None]  # a node, and the words that it is cut down to, or None outside
_Tails = tuple[_Key | int, ...]


class _Regrouped:
    """Outside, the zone stands where its last word did. Below that lie its marks, and the trees
    of its inside. Nodes that reach over a border are split between the two."""

    def __init__(self, forest: Forest, zone: Zone) -> None:
        self.old, self.zone = forest, zone
        self.head = max(_inside(zone)[1] - 1, zone.start)
        self.nodes: dict[_Key, Constituent] = {}
        self.edges: dict[_Key, dict[_Tails, float]] = {}

    def forest(self) -> Forest:
        whole = self.zone.start, self.zone.end
        ways: list[_Tails] = [()]
        for part in parts(whole) if self.zone.marked else [whole]:
            tops = self.cut_to(part)
            ways = [(*way, top) for way in ways for top in tops]
        if self.zone.marked:
            pair = len(self.old.nodes), whole
            self.nodes[pair], self.edges[pair] = (
                Constituent(_PAIR, *whole),
                dict.fromkeys(ways, 0.0),
            )
            ways = [(pair,)]
        for number, node in enumerate(self.old.nodes):
            key, span = (number, None), _outer(node.span, self.zone, self.head)
            self.nodes[key] = Constituent(node.label, *span)
            if span != whole:
                for tails, score in self.old.edges[number]:
                    self.add(key, tuple(t for tail in tails for t in self.outer(tail, ways)), score)
            elif (number, whole) in self.edges and node.span == whole:
                self.edges[key] = self.edges[number, whole]
            else:
                self.edges[key] = dict.fromkeys(ways, 0.0)
        edges = {key: found.items() for key, found in self.edges.items()}
        root: _Key = self.old.root, None
        return build_forest(self.old.words, root, edges, self.nodes.__getitem__).conditional()

    def span(self, tail: int) -> Span:
        return self.old.nodes[tail].span if tail >= 0 else (~tail, ~tail + 1)

    def add(self, key: _Key, tails: _Tails, score: float) -> None:
        edges = self.edges.setdefault(key, {})
        edges[tails] = max(score, edges.get(tails, score))

    def outer(self, tail: int, ways: Sequence[_Tails]) -> _Tails:
        start, end = _outer(self.span(tail), self.zone, self.head)
        if start == end:
            return ()
        if tail >= 0:
            return ((tail, None),)
        return ways[0] if ~tail == self.head else (tail,)

    def cut_to(self, part: Span) -> list[_Key]:
        """Copies the nodes, cut down to these words. Returns the lowest that have them all."""
        first, last = part
        exact, wider = list[_Key](), list[_Key]()
        for number, (label, start, end) in enumerate(self.old.nodes):
            if end <= first or last <= start:
                continue
            key, span = (number, part), (max(start, first), min(end, last))
            self.nodes[key] = Constituent(label, *span)
            for tails, score in self.old.edges[number]:
                kept = [t for t in tails if self.span(t)[0] < last and first < self.span(t)[1]]
                if (start, end) == part or span != part or len(kept) > 1 or kept[0] < 0:
                    self.add(key, tuple((t, part) if t >= 0 else t for t in kept), score)
            if (start, end) == part:
                exact.append(key)
            elif span == part and key in self.edges:
                wider.append(key)
        return exact or wider
