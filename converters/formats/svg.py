"""Drawing sentences. The font is monospaced, so that widths are known without measuring."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from converters.trees.dependency import ROOT, DependencyTree
from converters.trees.forest import Forest
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans

_WORD, _SMALL = 14, 11  # font sizes
_GAP, _MARGIN, _LEVEL = 14, 8, 22
_BLUE, _GREY, _ORANGE = "#1f5fa8", "#666", "#b3500b"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Picture(NamedTuple):
    width: float
    height: float
    shapes: str

    def svg(self) -> str:
        width, height = round(self.width + 2 * _MARGIN), round(self.height + 2 * _MARGIN)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="-{_MARGIN} -{_MARGIN} {width} {height}" font-family="monospace" '
            f'font-size="{_WORD}" text-anchor="middle"><rect x="-{_MARGIN}" y="-{_MARGIN}" '
            f'width="{width}" height="{height}" fill="white"/>{self.shapes}</svg>'
        )


def as_text(text: str) -> str:
    """For XML and HTML. A character that XML forbids is shown by its number."""
    return html.escape(_NOT_IN_XML.sub(lambda match: f"\\x{ord(match[0]):02x}", text))


def stacked(pictures: Iterable[Picture]) -> Picture:
    width, height, groups = 0.0, 0.0, []
    for picture in pictures:
        groups.append(f'<g transform="translate(0 {height:g})">{picture.shapes}</g>\n')
        width, height = max(width, picture.width), height + picture.height + _LEVEL
    return Picture(width, max(height - _LEVEL, 0), "".join(groups))


def draw(sentence: Sentence) -> Picture:
    if isinstance(sentence, DependencyTree):
        return draw_arcs(sentence)
    return draw_tree(sentence.best_tree()) if isinstance(sentence, Forest) else draw_spans(sentence)


def text_width(text: str, size: int) -> float:
    visible = (c for c in _NOT_IN_XML.sub("####", text) if not unicodedata.combining(c))
    return size * sum(1 if unicodedata.east_asian_width(c) in "WF" else 0.61 for c in visible)


def _text(x: float, y: float, text: str, colour: str = "") -> str:
    """With a colour, it is a small label."""
    style = f' font-size="{_SMALL}" fill="{colour}"' if colour else ""
    return f'<text x="{x:.1f}" y="{y:g}"{style}>{as_text(text)}</text>'


def _path(points: str, colour: str = _GREY, fill: str = "none") -> str:
    return f'<path d="{points}" stroke="{colour}" fill="{fill}"/>'


class _Columns:
    """One for each word, wide enough for the labels that belong to it alone."""

    def __init__(self, words: Sequence[str], labels: Iterable[tuple[int, str]] = ()) -> None:
        self.words = words
        widths = [text_width(word, _WORD) for word in words]
        for word, label in labels:
            widths[word] = max(widths[word], text_width(label, _SMALL))
        self.borders = list(accumulate((width + _GAP for width in widths), initial=0.0))
        self.width = self.borders[-1]

    def middle(self, word: int) -> float:
        return (self.borders[word] + self.borders[word + 1]) / 2

    def row(self, y: float) -> str:
        return "".join(_text(self.middle(k), y, word) for k, word in enumerate(self.words))


def arc_levels(heads: Sequence[int]) -> dict[int, int]:
    """By dependent, from 1. An arc lies above every shorter one that it overlaps."""
    levels, above = {}, [0] * len(heads)  # the highest arc over the gap after each word
    for length, word, head in sorted((abs(w - h), w, h) for w, h in enumerate(heads) if h != ROOT):
        first = min(word, head)
        levels[word] = max(above[first : first + length]) + 1
        above[first : first + length] = [levels[word]] * length
    return levels


def draw_arcs(tree: DependencyTree) -> Picture:
    columns = _Columns(tree.words, [*enumerate(tree.tags), *enumerate(tree.relations)])
    levels = arc_levels(tree.heads)
    base = _LEVEL * (max(levels.values(), default=0) + 1)
    shapes = [columns.row(base + 16)]
    for word, head in enumerate(tree.heads):
        x, top = columns.middle(word), base - _LEVEL * levels.get(word, 0)
        if head == ROOT:
            shapes.append(_path(f"M{x:.1f} 0V{base}", _ORANGE))
        else:
            step = 6 if word > head else -6
            start = columns.middle(head) + step
            corners = f"Q{start:.1f} {top} {start + step:.1f} {top}H{x - step:.1f}"
            corners += f"Q{x:.1f} {top} {x:.1f} {top + 6}"
            shapes.append(_path(f"M{start:.1f} {base}V{top + 6}{corners}V{base}"))
            if tree.relations[word] != "_":
                shapes.append(_text((start + x) / 2, top - 4, tree.relations[word], _BLUE))
        shapes.append(_path(f"M{x:.1f} {base}l-2.5 -6h5z", fill=_GREY))
        shapes.append(_text(x, base + 31, tree.tags[word], _GREY))
    return Picture(columns.width, base + 34, "".join(shapes))


def draw_tree(tree: Forest) -> Picture:
    """`tree` has one derivation. The words lie on one line."""
    columns = _Columns(tree.words, ((node.start, node.label) for node in tree.nodes))
    places: list[tuple[float, int]] = []  # x, and the height above the words

    def place(tail: int) -> tuple[float, int]:
        return places[tail] if tail >= 0 else (columns.middle(~tail), 0)

    for (edge,) in tree.edges:
        xs, heights = zip(*map(place, edge.tails), strict=True)
        places.append(((xs[0] + xs[-1]) / 2, max(heights) + 1))
    step = _LEVEL + 10
    base = 12 + step * places[-1][1]
    shapes = [columns.row(base)]
    for node, (x, height), (edge,) in zip(tree.nodes, places, tree.edges, strict=True):
        y = base - step * height
        shapes.append(_text(x, y, node.label, _BLUE))
        for below, lower in map(place, edge.tails):
            shapes.append(
                _path(f"M{x:.1f} {y + 4}L{below:.1f} {y + step - 13}v{step * (height - lower - 1)}")
            )
    return Picture(columns.width, base + 4, "".join(shapes))


def draw_spans(sentence: LabelledSpans) -> Picture:
    """A bar under the words for each label. The spans may cross."""
    labels = sorted(dict.fromkeys(sentence.labels), key=lambda label: label[1] - label[0])
    columns = _Columns(sentence.words, ((start, name) for start, _, name in labels))
    shapes = [columns.row(12)]
    lanes: list[int] = []  # a bit for each word that has a bar there
    for start, end, name in labels:
        bits = (1 << end) - (1 << start)
        lane = next((k for k, taken in enumerate(lanes) if not taken & bits), len(lanes))
        lanes[lane : lane + 1] = [bits | sum(lanes[lane : lane + 1])]
        left, right = columns.borders[start] + 3, columns.borders[end] - 3
        y = 24 + _LEVEL * lane
        shapes.append(_path(f"M{left:.1f} {y - 3}v3H{right:.1f}v-3", _BLUE))
        shapes.append(_text((left + right) / 2, y + 12, name, _BLUE))
    return Picture(columns.width, 18 + _LEVEL * len(lanes), "".join(shapes))
