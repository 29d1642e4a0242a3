"""A sentence's tree, marked with the fragments that its rules cover.

It runs down the page, a word on each row, so that a long sentence fits. Whatever has the class K
lights all with the class lit-K while it is pointed at, and all with dim-K a little.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from converters.formats.svg import Picture, arc_levels, as_text, text_width
from converters.transforms.kinds import as_dependencies
from converters.trees.dependency import ROOT, DependencyTree
from moses_syntax.decode.trace import Step
from moses_syntax.report.explanation import Explanation

_COLOURS = "#1f5fa8", "#b3500b", "#1b7a43", "#a02c8f", "#00737f", "#8a6100", "#c0283c", "#5a46b8"
_ROW, _LEVEL, _BADGE = 22, 9, 26


def colour(rule: int) -> str:
    return _COLOURS[rule % len(_COLOURS)]


class Marks:
    """`rules` are the steps that are shown, from the top down."""

    def __init__(self, found: Explanation, rules: Sequence[Step]) -> None:
        self.found, self.rules = found, rules
        self.above: list[list[int]] = [[] for _ in found.words]  # the rules over each word
        for number, rule in enumerate(rules):
            for word in range(*rule.span):
                self.above[word].append(number)
        self.maker = {j: number for number, rule in enumerate(rules) for j in rule.made}
        self.targets: list[list[int]] = [[] for _ in found.words]
        self.sources: list[list[int]] = [[] for _ in found.output]
        for i, j in sorted(found.links):
            self.targets[i].append(j)
            self.sources[j].append(i)

    def pointed(self) -> Iterator[str]:
        for kind, items in ("s", self.above), ("t", self.sources), ("r", self.rules):
            yield from (f"{kind}{k}" for k in range(len(items)))

    def source(self, i: int) -> str:
        lit = [f"s{i}", *(f"t{j}" for j in self.targets[i]), *(f"r{r}" for r in self.above[i][-1:])]
        return _classes(lit) + "".join(f" dim-r{r}" for r in self.above[i][-30:-1])

    def target(self, j: int) -> str:
        made = [f"r{self.maker[j]}"] if j in self.maker else []
        return _classes([f"t{j}", *(f"s{i}" for i in self.sources[j]), *made])

    def rule(self, number: int) -> str:
        rule = self.rules[number]
        own = (f"s{i}" for i in range(*rule.span) if self.above[i][-1] == number)
        return _classes([f"r{number}", *own, *(f"t{j}" for j in rule.made)])

    def picture(self) -> Picture:
        words, tree = self.found.words, as_dependencies(self.found.parse)
        notes, left, shapes = [""] * len(words), 0, list[str]()
        if isinstance(tree, DependencyTree):
            notes = [
                " ".join(x for x in both if x != "_")
                for both in zip(tree.tags, tree.relations, strict=True)
            ]
            levels = arc_levels(tree.heads)
            left = _LEVEL * (max(levels.values(), default=0) + 2)
            shapes += (self._arc(w, h, left, levels.get(w, 0)) for w, h in enumerate(tree.heads))
        widest = max(text_width(word, 14) for word in words), max(text_width(n, 11) for n in notes)
        badge, word, note, width = accumulate([left + 4, _BADGE + 6, widest[0] + 10, widest[1] + 4])
        for i, y in enumerate(range(0, _ROW * len(words), _ROW)):
            number = "".join(
                f'<text x="{badge + _BADGE / 2:g}" y="{y + 15}" font-size="11" font-weight="bold" '
                f'fill="{colour(r)}">{r + 1}</text>'
                for r in self.above[i][-1:]
            )
            shapes.append(
                f'<g class="{self.source(i)}"><rect x="{badge}" y="{y}" height="{_ROW}" '
                f'width="{width - badge:.0f}"/>{number}'
                f'<text x="{word}" y="{y + 16}" text-anchor="start">'
                f'{as_text(words[i])}</text><text x="{note:.0f}" y="{y + 15}" text-anchor="start" '
                f'font-size="11" fill="#666">{as_text(notes[i])}</text></g>'
            )
        return Picture(width, _ROW * len(words), "".join(shapes))

    def _arc(self, word: int, head: int, right: int, level: int) -> str:
        """In the colour of the smallest rule that has both ends. Glue leaves it broken."""
        y, style = _ROW * word + _ROW // 2, 'stroke="#999"'
        arrow = f"H{right}l-4 -3m4 3l-4 3"
        if head == ROOT:
            return f'<path d="M0 {y}{arrow}" stroke="#222" fill="none"/>'
        if shared := set(self.above[word]).intersection(self.above[head]):
            style = f'class="arc lit-r{max(shared)}" stroke="{colour(max(shared))}"'
        else:
            style += ' stroke-dasharray="3 2"'
        x, step = right - _LEVEL * (level + 1), 4 if word > head else -4
        start = _ROW * head + _ROW // 2 + step
        corners = f"H{x + 4}q-4 0 -4 {step}V{y - step}q0 {step} 4 {step}"
        return f'<path d="M{right} {start}{corners}{arrow}" {style} fill="none"/>'


def _classes(keys: Sequence[str]) -> str:
    return " ".join(["mark", keys[0], *(f"lit-{key}" for key in keys)])
