"""Penn brackets: trees, and parsers' k-best lists of them."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from converters.errors import LineError, Tally, caught
from converters.limits import MAX_DEPTH
from converters.trees.forest import Constituent, Forest, Hyperedge
from converters.trees.packing import check_edge_count, pack, rooted
from converters.trees.spans import LabelledSpans

# A tag with its word comes first, since the word may be a bracket.
_TOKEN = re.compile(r"\(([^ \t()]+)[ \t]+([^ \t()]+|[()])\)|\([ \t]*([^ \t()]*)|(\))|([^ \t()]+)")
_FUNCTION_TAG = re.compile(r"(?<=[^-=])[-=].*")
_SPELLINGS = {"-LRB-": "(", "-RRB-": ")", "\\/": "/", "\\*": "*"}
_SPELLED = re.compile("|".join(map(re.escape, _SPELLINGS)))
_SKIPPED = "SENTENCE_SKIPPED_OR_UNPARSABLE"
_NUMBER = r"(-?(?:[\d.]+(?:[eE][-+]?\d+)?|Infinity))"
STANFORD_ENTRY = re.compile(rf"# Parse (\d+) with score {_NUMBER}\s*$")
SCORED_TREE = re.compile(rf"{_NUMBER}\t(?=\()")
BLLIP_HEADER = re.compile(r"\d+\t[^\t(]+$")
_BARE_SCORE = re.compile(rf"{_NUMBER}\s*$")


class _Lines:
    """Numbered lines. Only an indented one goes on with a tree, so an open bracket costs one."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = enumerate(lines, 1)
        self._next = next(self._lines, None)

    def __iter__(self) -> Iterator[tuple[int, str]]:
        while self._next:
            yield self._take()

    def continuation(self) -> str:
        return self._take()[1] if self._next and self._next[1][:1] in (" ", "\t") else ""

    def _take(self) -> tuple[int, str]:
        assert self._next
        taken, self._next = self._next, next(self._lines, None)
        return taken


def read_penn(
    lines: Iterable[str], function_tags: bool, tally: Tally
) -> Iterator[Forest | LabelledSpans | LineError]:
    """A failed parse has no words, and keeps its place as an empty sentence.

    An empty line is one too, unless trees run over several lines.
    """
    lines = iter(lines)
    start = list(islice(lines, 1000))
    multi_line = any(text[:1] in (" ", "\t") and text.strip() for text in start[1:])
    numbered = _Lines(chain(start, lines))
    for line, text in numbered:
        if not text.strip() and multi_line:
            continue
        tree = caught(line, _tree, line, text, numbered, function_tags)
        while isinstance(tree, LineError) and multi_line and numbered.continuation():
            pass
        if tree is None:
            tally.add("failed parses, kept as empty sentences", line)
        yield tree or LabelledSpans(())


def read_k_best(
    lines: Iterable[str], function_tags: bool, tally: Tally
) -> Iterator[Forest | LabelledSpans | LineError]:
    """Scored lists of the Berkeley, BLLIP or Stanford parser, each packed into a forest."""
    for line, entries, faults in _lists(_Lines(lines), function_tags):
        trees = [(score, tree) for score, tree in entries if tree and math.isfinite(score)]
        if faults:
            yield faults[0]
        elif trees:
            yield caught(line, pack, trees)
        else:
            tally.add("failed parses, kept as empty sentences", line)
            yield LabelledSpans(())


def _lists(
    lines: _Lines, function_tags: bool
) -> Iterator[tuple[int, list[tuple[float, Forest | None]], list[LineError]]]:
    entries: list[tuple[float, Forest | None]] = []
    faults: list[LineError] = []
    first, score, stanford = 0, None, False
    for line, text in lines:
        entry = STANFORD_ENTRY.match(text)
        stanford = stanford or bool(entry)
        ends = (entry and entry[1] == "1") or text.strip() == _SKIPPED
        if first and (ends or (not text.strip() and not stanford)):
            yield first, entries, faults
            entries, faults, first = [], [], 0
        if not text.strip():
            continue
        first = first or line
        try:
            if entry:
                score = _score(entry[2], line)
            elif match := _BARE_SCORE.match(text):
                score = _score(match[1], line) * math.log(2)  # BLLIP's are in base 2
            elif text.strip() != _SKIPPED and not BLLIP_HEADER.match(text):
                if match := SCORED_TREE.match(text):
                    score, text = _score(match[1], line), text[match.end() :]
                if score is None:
                    raise LineError("a tree without a score; have the parser print its scores")
                entries.append((score, _tree(line, text, lines, function_tags)))
                score = None
        except LineError as error:
            faults.append(LineError(str(error), line))
    if first:
        yield first, entries, faults


def _score(text: str, line: int) -> float:
    try:
        return float(text)
    except ValueError:
        raise LineError(f"the score {text!r} is no number; mend it", line) from None


def _tree(line: int, text: str, more: _Lines, function_tags: bool) -> Forest | None:
    """The tree that starts on this line. Traces go, and with them the nodes left empty."""
    words: list[str] = []
    nodes: list[Constituent] = []
    edges: list[tuple[Hyperedge, ...]] = []
    open_nodes: list[tuple[str, int, list[int]]] = []

    def close() -> None:
        label, start, tails = open_nodes.pop()
        wrapper = not label and len(tails) == 1 and tails[0] >= 0 and open_nodes
        if tails and not wrapper:
            label = label if function_tags or label[:1] == "-" else _FUNCTION_TAG.sub("", label)
            nodes.append(Constituent(label or "X" * bool(open_nodes), start, len(words)))
            edges.append((Hyperedge(tuple(tails)),))
        if tails and open_nodes:
            open_nodes[-1][2].append(len(nodes) - 1)

    if text.strip() in ("", _SKIPPED):
        return None
    if text.replace(" ", "") == "(())":  # else read as ( around the word )
        return None
    started = False
    while True:
        for tag, word, label, closing, bare in _TOKEN.findall(text):
            if not open_nodes and (started or closing or bare):
                raise LineError("text outside the tree's brackets; give one tree on a line", line)
            started = True
            if not (closing or bare):
                open_nodes.append((tag or label, len(words), []))
                if len(open_nodes) > MAX_DEPTH:
                    raise LineError(f"a tree over {MAX_DEPTH:,} levels deep; check its brackets")
                check_edge_count(len(edges))
            if (word or bare) and tag != "-NONE-":
                open_nodes[-1][2].append(~len(words))
                words.append(_SPELLED.sub(lambda match: _SPELLINGS[match[0]], word or bare))
            if tag or closing:
                close()
        if not open_nodes:
            return rooted(Forest(tuple(words), tuple(nodes), tuple(edges))) if words else None
        if not (text := more.continuation()):
            raise LineError(f"this tree lacks {len(open_nodes)} closing bracket(s); add them", line)


def format_penn(tree: Forest | LabelledSpans) -> str:
    """`tree` has one derivation. Words without a parse get a flat tree, so that none is lost."""

    def spelled(text: str) -> str:
        return text.replace("(", "-LRB-").replace(")", "-RRB-")

    words = [spelled(word) for word in tree.words]
    if not isinstance(tree, Forest):
        return f"(ROOT {' '.join(f'(X {word})' for word in words)})" if words else "(())"
    texts: list[str] = []
    for node, (edge,) in zip(tree.nodes, tree.edges, strict=True):
        children = " ".join(texts[tail] if tail >= 0 else words[~tail] for tail in edge.tails)
        texts.append(f"({spelled(node.label)} {children})")
    return texts[-1]
