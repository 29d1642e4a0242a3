"""Penn brackets: trees, and parsers' k-best lists of them."""

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice, pairwise

from converters.errors import LineError, Tally, caught
from converters.io.limits import MAX_DEPTH
from converters.io.reading import first_lines
from converters.transforms.head_rules import is_known_phrase, marked_head, without_function_tags
from converters.trees.forest import Constituent, Forest, Hyperedge
from converters.trees.packing import check_edge_count, pack, rooted
from converters.trees.spans import LabelledSpans

# A tag with its word comes first, since the word may be a bracket. So may German's tag $(.
_LEAF = r"\((\$\(|[^ \t()]+)[ \t]+([^ \t()]+|[()])\)"
_TOKEN = re.compile(rf"{_LEAF}|\([ \t]*([^ \t()]*)|(\))|([^ \t()]+)")
_BRACKET_WORD = re.compile(_LEAF)
_BRACKETS = {"LRB": "(", "RRB": ")", "LSB": "[", "RSB": "]", "LCB": "{", "RCB": "}"}
_SPELLED = re.compile(r"([-*])([LR][RSC]B)\1|\\([/*])", re.IGNORECASE | re.ASCII)
_SKIPPED = "SENTENCE_SKIPPED_OR_UNPARSABLE"
_FAILED = re.compile(rf"(?i)\s*(\(\s*(ROOT|TOP|S1)?\s*(\(\s*\)\s*)?\)|{_SKIPPED}|null)\s*$")
_ROOT = re.compile(r"(?i)\(\s*(\(|(ROOT|TOP|S1)\b|$)")
# Comments, the banner of a .mrg file, the SGML of the Chinese Treebank, and the typed dependencies
# that the Stanford parser prints after a tree.
_NOT_A_TREE = re.compile(
    r"\s*(#|%|;|//|\*x\*|\*{3}|<[^()]*$|<(?i:\w+>.*</\w+>)\s*$|[\w:]+\(\S+-\d+'*, \S+-\d+'*\)$)"
)
_TAGS_AROUND = re.compile(r"^\s*(<[^<>()]+>\s*)+(?=\()|(?<=\))(\s*</\w+>)+\s*$")
_OPENING = re.compile(r"^(?:[^\s()]+[ \t|]+)?((?:\(\s*+[^\s()]*+\s*+){2,})", re.MULTILINE)
_NUMBER = r"(-?(?:[\d.]+(?:[eE][-+]?\d+)?|Infinity))"
_STANFORD_ENTRY = re.compile(rf"# Parse (\d+) with score {_NUMBER}\s*$")
_SCORED_TREE = re.compile(rf"(?!\d+\t[^\t]*\t){_NUMBER}\t(?=\()")  # no CoNLL row of the word (
_BLLIP_HEADER = re.compile(r"\d+\t[^\t(]+$")
_BARE_SCORE = re.compile(rf"{_NUMBER}\s*$")
_LONGEST_TREE = 3000  # lines that are not indented


def has_trees(lines: list[str]) -> bool:
    """Whether these first lines of a file are thick with brackets, and open as a tree does."""
    lines = [_TAGS_AROUND.sub("", line) for line in lines if not _NOT_A_TREE.match(line)]
    parsed = [line for line in lines if not _FAILED.match(line)]
    text = "\n".join(parsed[:200])
    if text.count("(") + text.count(")") < 0.6 * len(re.findall(r"[^\s()]+", text)):
        return False
    for opening in _OPENING.findall(text):
        labels = re.findall(r"[^\s()]+", opening)
        if labels and (labels[0].isupper() or is_known_phrase(labels[0]) or len(labels) > 2):
            return True
    return "(())" in lines and not parsed


def has_scored_trees(lines: list[str]) -> bool:
    """Whether these first lines of a file are k-best lists."""
    if len(lines) > 2 and _BLLIP_HEADER.match(lines[0]) and _BARE_SCORE.match(lines[1]):
        return lines[2].startswith("(")
    scored = sum(map(bool, map(_SCORED_TREE.match, lines)))
    return 2 * scored >= len(lines) or any(map(_STANFORD_ENTRY.match, lines))


def open_brackets(text: str) -> int:
    """How many more brackets it opens than it closes."""
    text = _BRACKET_WORD.sub("", text) if "()" in text or " )" in text or "$(" in text else text
    return text.count("(") - text.count(")")


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip(" \t"))


class _Lines:
    """Numbered lines, which can be joined into whole trees."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = enumerate(lines, 1)
        self._ahead: deque[tuple[int, str]] = deque()

    def __iter__(self) -> Iterator[tuple[int, str]]:
        while self._peek(0) is not None:
            yield self._ahead.popleft()

    def _peek(self, offset: int) -> str | None:
        if offset == len(self._ahead):
            self._ahead.extend(islice(self._lines, 1))
        return self._ahead[offset][1] if offset < len(self._ahead) else None

    def joined(self, first: str) -> str:
        """The line just taken, with those that close its brackets.

        If none do, it takes only the lines indented under it, so that the fault costs one tree.
        """
        if _FAILED.match(first) or not (depth := open_brackets(first)):
            return first
        indent, unindented, closed = _indent(first), 0, ")" in first
        for taken in count(1):
            if depth <= 0 or (text := self._peek(taken - 1)) is None:
                break
            if text.strip() and _indent(text) <= indent:
                unindented += 1
                if unindented > _LONGEST_TREE or (closed and _starts_another(text.strip(), first)):
                    break
            depth, closed = depth + open_brackets(_TAGS_AROUND.sub("", text)), closed or ")" in text
        parts = [self._ahead.popleft()[1] for _ in range(0 if depth else taken - 1)]
        while depth and (text := self._peek(0)) and _indent(text) > indent:
            parts.append(self._ahead.popleft()[1])
        return " ".join([first, *parts])


def _starts_another(text: str, first: str) -> bool:
    """Whether this line is a tree of its own, and not a part of the one that `first` left open."""
    if _ROOT.match(text) and (text != "(" or first.strip() == "("):
        return True
    return ")" in first and text.split()[0] == first.split()[0] and not open_brackets(text)


def _blank_lines_separate(start: list[str]) -> bool:
    """They do unless the file has just one tree on each line, and then they are failed parses."""
    lines = _Lines(start)
    for _, text in lines:
        whole = lines.joined(text)
        if _NOT_A_TREE.match(text) or (whole != text and not open_brackets(whole)):
            return True
    filled = [bool(text.strip()) for text in start]
    return len(start) > 3 and filled[0] and all(a != b for a, b in pairwise(filled))


def read_penn(
    lines: Iterable[str], function_tags: bool, tally: Tally
) -> Iterator[Forest | LabelledSpans | LineError]:
    """A failed parse has no words, and keeps its place as an empty sentence."""
    lines = iter(lines)
    start = first_lines(lines)
    separated = _blank_lines_separate(start)
    numbered = _Lines(chain(start, lines))
    for line, text in numbered:
        if _NOT_A_TREE.match(text):
            tally.add("comments and lines of markup between the trees, passed over", line)
        elif text.strip() or not separated:
            text = numbered.joined(text)
            trees = caught(line, _trees, _TAGS_AROUND.sub("", text), function_tags)
            if isinstance(trees, LineError):
                yield trees
                continue
            if len(trees) > 1:
                tally.add("lines with several trees, each read as a sentence", line)
            for tree in trees:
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
        entry = _STANFORD_ENTRY.match(text)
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
            elif text.strip() != _SKIPPED and not _BLLIP_HEADER.match(text):
                if match := _SCORED_TREE.match(text):
                    score, text = _score(match[1], line), text[match.end() :]
                if score is None:
                    raise LineError("a tree without a score; have the parser print its scores")
                entries += [(score, tree) for tree in _trees(lines.joined(text), function_tags)]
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


def _plain(text: str) -> str:
    return _SPELLED.sub(lambda match: match[3] or _BRACKETS[match[2].upper()], text)


def _trees(text: str, function_tags: bool) -> list[Forest | None]:
    """All those in the text. None is a failed parse."""
    if not text.strip() or _FAILED.match(text):
        return [None]
    tokens = iter(_TOKEN.findall(text))
    return [_tree(chain([first], tokens), function_tags) for first in tokens]


def _tree(tokens: Iterator[tuple[str, ...]], function_tags: bool) -> Forest | None:
    """Takes the tokens of one tree. Traces go, and with them the nodes left empty."""
    words: list[str] = []
    nodes: list[Constituent] = []
    edges: list[tuple[Hyperedge, ...]] = []
    open_nodes: list[tuple[str, int, list[int]]] = []
    from_dependencies = False  # then a label is a tag of any tag set, and all of it counts

    def close() -> None:
        label, start, tails = open_nodes.pop()
        wrapper = not label and len(tails) == 1 and tails[0] >= 0 and open_nodes
        if tails and not wrapper:
            if from_dependencies:
                label = label if label[:1] == "-" else _plain(label)
            elif not function_tags:
                label = without_function_tags(label)
            nodes.append(Constituent(label or "X" * bool(open_nodes), start, len(words)))
            edges.append((Hyperedge(tuple(tails)),))
        if tails and open_nodes:
            open_nodes[-1][2].append(len(nodes) - 1)

    just_opened = ""
    for tag, word, label, closing, bare in tokens:
        if not open_nodes and (closing or bare):
            raise LineError("text outside the tree's brackets; remove it, or mend the brackets")
        if closing and just_opened:
            raise LineError(
                f"the brackets ({just_opened}) have a label or a word, but not both; "
                f"if it is a word, write it as -LRB-{just_opened}-RRB-"
            )
        just_opened = label
        if not (closing or bare):
            open_nodes.append((tag or label, len(words), []))
            if label and len(open_nodes) < 3 and marked_head(label) is not None:
                from_dependencies = True
            if len(open_nodes) > MAX_DEPTH:
                raise LineError(f"a tree over {MAX_DEPTH:,} levels deep; check its brackets")
            check_edge_count(len(edges))
        if (word or bare) and (from_dependencies or open_nodes[-1][0].upper() != "-NONE-"):
            open_nodes[-1][2].append(~len(words))
            words.append(_plain(word or bare))
        if tag or closing:
            close()
        if not open_nodes:
            return rooted(Forest(tuple(words), tuple(nodes), tuple(edges))) if words else None
    raise LineError(f"this tree lacks {len(open_nodes)} closing bracket(s); add them")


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
