"""CoNLL-U and CoNLL-X."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from converters.errors import LineError, Tally, caught
from converters.files import split_words
from converters.trees.dependency import ROOT, DependencyTree

_NOT_A_WORD = re.compile(r"\d+[-.]\d+")  # a multi-word range or an empty node
_SENTENCE_COMMENT = re.compile(r"#\s*(sent_id|text)\s*=")
_COLUMNS = 8  # up to DEPREL; many CoNLL-X writers leave out the last two
_UNIVERSAL = frozenset(
    split_words("ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X")
)

_Row = tuple[int, list[str]]


def read_conll(
    lines: Iterable[str], tags: str, tally: Tally
) -> Iterator[DependencyTree | LineError]:
    """`tags` is "xpos" or "upos": the column to use wherever it is filled.

    A block with a `sent_id` or `text` comment but no words is an empty sentence.
    """
    rows: list[_Row] = []
    announced = False
    for number, line in enumerate(chain(lines, [""]), 1):
        if not line.strip():
            if rows or announced:
                yield caught(number, tree_of_rows, rows, tags, tally)
            rows, announced = [], False
        elif line.lstrip().startswith("#"):
            announced = announced or bool(_SENTENCE_COMMENT.match(line))
        else:
            columns = line.split("\t") if "\t" in line else list(split_words(line))
            if not _NOT_A_WORD.fullmatch(columns[0].strip()):
                rows.append((number, columns))


def _check_row(columns: list[str], expected: int, line: int) -> None:
    if len(columns) < _COLUMNS:
        raise LineError(
            f"{len(columns)} columns, where CoNLL has 10; separate them with tabs, "
            "and write _ for a missing value",
            line,
        )
    if columns[0].strip() != str(expected):
        raise LineError(
            f"word ID {columns[0]!r} where {expected} should be; number the words from 1, "
            "and put an empty line between sentences",
            line,
        )
    if not columns[1].strip(" \r"):
        raise LineError(f"word {expected} has an empty FORM; fill in column 2", line)


def tree_of_rows(rows: list[_Row], tags: str, tally: Tally) -> DependencyTree:
    """Each row comes with the number of its line."""
    for expected, (line, columns) in enumerate(rows, 1):
        _check_row(columns, expected, line)

    def token(text: str, line: int) -> str:
        if text and " " not in text and "\r" not in text:
            return text
        parts = split_words(text)
        if len(parts) > 1:
            tally.add("spaces inside a word or tag replaced by _", line)
        return "_".join(parts) or "_"

    first, second = (4, 3) if tags == "xpos" else (3, 4)
    tree = DependencyTree(
        words=tuple(token(row[1], line) for line, row in rows),
        tags=tuple(
            token(row[second if row[first].strip() in ("_", "") else first], line)
            for line, row in rows
        ),
        heads=tuple(_head(line, row, len(rows)) for line, row in rows),
        relations=tuple(token(row[7], line) for line, row in rows),
    )
    if len(tree.top_down) < len(rows):
        cycle = _cycle(tree)
        names = " -> ".join(f"{word + 1} {tree.words[word]!r}" for word in [*cycle, cycle[0]])
        raise LineError(
            f"the heads form a cycle ({names}); give one of these words another head",
            rows[cycle[0]][0],
        )
    if tree.heads.count(ROOT) > 1:
        tally.add("sentences with several roots, joined under the first", rows[0][0])
        root = tree.heads.index(ROOT)
        heads = (root if h == ROOT and word != root else h for word, h in enumerate(tree.heads))
        tree = replace(tree, heads=tuple(heads))
    return tree


def _head(line: int, row: list[str], length: int) -> int:
    head = row[6].strip()
    if not (head.isascii() and head.isdigit()):
        raise LineError(
            f"word {row[0]} {row[1]!r} has the head {head!r}, not a number; "
            "run a dependency parser on this sentence, not just a tagger",
            line,
        )
    if len(head) > 9 or int(head) > length:
        raise LineError(
            f"word {row[0]} {row[1]!r} has the head {head}, but the sentence has {length} words; "
            f"give it a head from 0 to {length}",
            line,
        )
    return int(head) - 1


def _cycle(tree: DependencyTree) -> list[int]:
    word = min(set(range(len(tree.words))) - set(tree.top_down))
    path: dict[int, int] = {}
    while word not in path:
        path[word] = len(path)
        word = tree.heads[word]
    return list(path)[path[word] :]


def format_conllu(tree: DependencyTree, number: int) -> str:
    """The tags go in XPOS, and the universal ones in UPOS. The block lacks its last line end."""
    universal = (tag if tag in _UNIVERSAL else "_" for tag in tree.tags)
    rows = (
        f"{k}\t{word}\t_\t{upos}\t{tag}\t_\t{head + 1}\t{relation}\t_\t_\n"
        for k, (word, upos, tag, head, relation) in enumerate(
            zip(tree.words, universal, tree.tags, tree.heads, tree.relations, strict=True), 1
        )
    )
    return f"# sent_id = {number}\n# text = {' '.join(tree.words)}\n{''.join(rows)}"
