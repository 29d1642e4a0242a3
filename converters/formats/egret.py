"""Egret's forest text, as Egret writes it and as Moses's and Travatar's tools rewrite it."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby

from converters.errors import LineError, Tally, caught
from converters.escaping import escape, unescape
from converters.trees.forest import Constituent, Forest, Hyperedge, build_forest, log_sum
from converters.trees.packing import check_edge_count, normalised, rooted, unique_keys
from converters.trees.spans import LabelledSpans
from converters.words import Words, split_words

HEADER = re.compile(r"sentence ?(\d{0,9}) ?: *$", re.ASCII)
_NODE = re.compile(r"(.+)\[(\d{1,9}),(\d{1,9})\]", re.ASCII)
_MARK = re.compile(r"\^(g|\d+)$")  # Egret's on phrases; ours on repeated nodes
_LARGEST_GAP = 1000

_Line = tuple[int, str]


def read_egret(
    lines: Iterable[str], log_base: str, tally: Tally
) -> Iterator[Forest | LabelledSpans | LineError]:
    """A failed parse gives its words. Egret skips an empty line; the gap in its numbers shows it.

    `log_base` is "2", "e", or "auto": e if that makes each node's edges sum to 1, else Egret's 2.
    """
    last = 0
    for filled, group in groupby(enumerate(lines, 1), lambda line: bool(line[1].strip())):
        if not filled:
            continue
        (line, header), *body = group
        if not (match := HEADER.match(header.strip())):
            yield LineError("expected 'sentence N :'; end each forest with an empty line", line)
            last += 1
            continue
        number = int(match[1] or last + 1)
        if number - last > _LARGEST_GAP:
            yield LineError(f"sentence {number} follows {last}; number the forests from 1", line)
            last = number
            continue
        for _ in range(last + 1, number):
            tally.add("sentence numbers without a forest, kept as empty sentences", line)
            yield LabelledSpans(())
        last = number
        yield caught(line, _sentence, line, body, log_base, tally)


def _sentence(line: int, body: list[_Line], log_base: str, tally: Tally) -> Forest | LabelledSpans:
    words = split_words(body[0][1]) if body else ()
    # Only Egret's own dialect has ^g, and only it leaves special characters unescaped.
    spell = str if any("^g[" in text for _, text in body[1:]) else unescape
    if not body[1:]:
        if words:
            tally.add("failed parses, kept as words", line)
        return LabelledSpans(tuple(map(spell, words)))
    check_edge_count(len(body) - 1)
    forest = _forest(words, body[1:], log_base)
    nodes = tuple(node._replace(label=spell(node.label)) for node in forest.nodes)
    return rooted(Forest(tuple(map(spell, words)), nodes, forest.edges))


def _forest(words: Words, rows: list[_Line], log_base: str) -> Forest:
    edges: dict[str, list[tuple[list[str | int], float]]] = {}
    lines: dict[str, int] = {}
    for line, text in rows:
        rule, bars, rest = text.rpartition(" ||| ")  # from the right: a word may be |||
        head, arrow, *tokens = (*split_words(rule), "", "")
        try:
            score = float(rest.split()[0])
        except (IndexError, ValueError):
            score = math.nan
        if not (bars and arrow == "=>" and _NODE.fullmatch(head) and abs(score) < 1e9):
            raise LineError("not an edge; write 'NP[0,1] => DT[0,0] NN[1,1] ||| -0.5'", line)
        tails: list[str | int] = []
        _, position, end = _constituent(head)
        for token in filter(None, tokens):
            if words[position : position + 1] == (token,):
                tails.append(~position)
                position += 1
            elif _NODE.fullmatch(token) and _constituent(token).start == position:
                tails.append(token)
                position = _constituent(token).end
            else:
                position = -1
                break
        if position != end:
            raise LineError(
                f"the spans or words of this edge do not fit {head}; count from 0, "
                "include both ends, and keep the words of the sentence line",
                line,
            )
        edges.setdefault(head, []).append((tails, score))
        lines.setdefault(head, line)
    return scaled(build_forest(words, head, edges, _constituent, lines), log_base)


def scaled(forest: Forest, log_base: str) -> Forest:
    """In natural logarithms, normalised at each node. Egret's scores are edge posteriors."""
    totals = (log_sum([edge.score for edge in edges]) for edges in forest.edges)
    if log_base == "2" or (log_base == "auto" and any(abs(total) > 1e-3 for total in totals)):
        edges = (tuple(Hyperedge(t, s * math.log(2)) for t, s in e) for e in forest.edges)
        forest = Forest(forest.words, forest.nodes, tuple(edges))
    return normalised(forest)


@lru_cache(1 << 12)
def _constituent(token: str) -> Constituent:
    match = _NODE.fullmatch(token)
    assert match
    return Constituent(_MARK.sub("", match[1]), int(match[2]), int(match[3]) + 1)


def format_egret(sentence: Forest | LabelledSpans, number: int, for_moses: bool = False) -> str:
    """Moses's dialect: escaped, in natural logarithms. The record lacks its last line end.

    Nodes with the same label and span are told apart by a mark. Moses would take that for part
    of the label, but it needs a span's end only to tell nodes apart. So `for_moses`, their
    ends differ instead, and lie past the sentence.
    """
    words = [escape(word) for word in sentence.words]
    lines = [f"sentence {number} :", " ".join(words)]
    if not isinstance(sentence, Forest):
        return "\n".join([*lines, "", ""])
    names = [
        f"{escape(label)}^{twins}[{start},{end - 1}]"
        if (twins or _MARK.search(label)) and not for_moses
        else f"{escape(label)}[{start},{end - 1 + twins * len(words)}]"
        for (label, start, end), twins in unique_keys(sentence)
    ]
    # Conditional scores, so that a reader who normalises finds each tree as likely as it was.
    for name, edges in zip(names, sentence.conditional().edges, strict=True):
        for edge in edges:
            tails = " ".join(names[tail] if tail >= 0 else words[~tail] for tail in edge.tails)
            lines.append(f"{name} => {tails} ||| {edge.score + 0.0:.7g}")
    return "\n".join([*lines, ""])
