"""Dependency trees with a word on each line: the CoNLL formats, CoreNLP's, and Malt-TAB."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from converters.errors import LineError, Tally, caught
from converters.io.reading import first_lines
from converters.trees.dependency import ROOT, UNIVERSAL_TAGS, DependencyTree
from converters.words import Words, split_words

_NOT_A_WORD = re.compile(r"\d+[-.]\d+")  # a multi-word range or an empty node
_SENTENCE_COMMENT = re.compile(r"#\s*(sent_id|text)\s*=")
_HEADER = re.compile(r"#\s*global\.columns\s*=(.*)")
_ROW = re.compile(
    r"\d+([-.]\d+)?((\t[^\t]*){6}|\t[^\t ]*\t[^\t ]*\t[^\t ]*(\t|$)"
    r"|( +\S+){5} +(\d+|_)( +\S+){2} +(_|\S+=\S+) *$)"
)
_MALT_ROW = re.compile(r"[^\t]+\t[^\t ]+\t-?\d+(\t[^\t ]*)?\s*$|\S+ +[^\sa-z]+ +\d+( +\S+)? *$")
_IDS = tuple(map(str, range(1, 1000)))

_Row = tuple[int, Sequence[str]]  # with the number of its line


class Layout(NamedTuple):
    """The columns that can hold each value, in order of preference."""

    name: str
    width: int  # the fewest columns that will do
    form: tuple[int, ...]
    upos: tuple[int, ...]
    xpos: tuple[int, ...]
    head: tuple[int, ...]
    relation: tuple[int, ...]  # beside each head
    id: int | None = 0


# Many CoNLL-X writers leave out the last two columns.
CONLLU = Layout("CoNLL", 8, (1,), (3,), (4,), (6, 8), (7, 9))
LAYOUTS = {
    "conll2009": Layout("CoNLL-2009", 12, (1,), (), (4, 5), (8, 9), (10, 11)),
    "conll2008": Layout("CoNLL-2008", 10, (5, 1), (), (3, 7, 4), (8,), (9,)),
    "corenlp": Layout("CoreNLP's format", 7, (1,), (), (3,), (5,), (6,)),
    "malt": Layout("Malt-TAB", 3, (0,), (), (1,), (2,), (3,), id=None),
}


def has_rows(lines: list[str]) -> bool:
    """Whether these first lines of a file are of some layout."""
    rows = [line for line in lines if not line.startswith("#")]
    if any(map(_HEADER.match, lines[:10])) or (not rows and _SENTENCE_COMMENT.match(lines[0])):
        return True
    return 2 * sum(map(bool, map(_ROW.match, rows))) >= len(rows) > 0 or bool(_layout_of(rows))


def _layout_of(lines: list[str]) -> Layout | None:
    """The one under which most rows have a head, if some of those heads are the root."""
    rows = [_columns(line.strip(" ")) for line in lines[:200]]
    numbered = [row for row in rows if row[0].strip().isdigit()]
    malt = [_columns(line) for line in lines[:200] if _MALT_ROW.match(line)]
    candidates = [
        (CONLLU, [row[6:7] for row in numbered if len(row) >= 8]),
        (
            LAYOUTS["conll2009"],
            [row[8:10] for row in numbered if len(row) >= 12 and not row[9].strip("_-0123456789")],
        ),
        (LAYOUTS["conll2008"], [row[8:9] for row in numbered if len(row) >= 11]),
        (CONLLU, [row[8:9] for row in numbered if len(row) == 10 and row[6] == "_"]),
        (LAYOUTS["corenlp"], [row[5:6] for row in numbered if len(row) >= 7]),
        (LAYOUTS["malt"], [row[2:3] for row in malt]),
    ]
    # With spaces for tabs, a sentence could be taken for a row, so more is asked.
    most = len(rows) / 2 if any("\t" in line for line in lines) else max(0.8 * len(rows), 1)
    best = None
    for layout, heads in candidates:
        count = sum(any(head.strip(" -").isdigit() for head in cells) for cells in heads)
        if count > most and any("0" in cells or "-1" in cells for cells in heads):
            best, most = layout, count
    unparsed = sum(row[5:] == ["_", "_"] for row in numbered)  # CoreNLP's, without depparse
    return best or (LAYOUTS["corenlp"] if unparsed > most else None)


def _declared_layout(names: Words) -> Layout:
    def places(*wanted: str) -> tuple[int, ...]:
        return tuple(names.index(name) for name in wanted if name in names)

    return Layout(
        "its global.columns line",
        len(names),
        *(places("FORM"), places("UPOS", "UPOSTAG", "CPOSTAG")),
        *(places("XPOS", "XPOSTAG", "POSTAG", "POS", "PPOS"), places("HEAD", "PHEAD")),
        places("DEPREL", "PDEPREL"),
        names.index("ID") if "ID" in names else None,
    )


def _columns(line: str) -> Sequence[str]:
    return line.split("\t") if "\t" in line else split_words(line)


def read_conll(
    lines: Iterable[str], tags: str, tally: Tally, layout: Layout | None = None
) -> Iterator[DependencyTree | LineError]:
    """`tags` is "xpos" or "upos": the column to use wherever it is filled.

    A block with a `sent_id` or `text` comment but no words is an empty sentence.
    """
    lines = iter(lines)
    start = first_lines(lines)
    filled = [line for line in start if line.strip() and not line.startswith("#")]
    layout = layout or _layout_of(filled) or CONLLU
    rows: list[_Row] = []
    announced = False
    for number, line in enumerate(chain(start, lines, [""]), 1):
        columns: Sequence[str] = line.split("\t")
        if columns[0].isdigit() and len(columns) > 1:  # nearly every line
            rows.append((number, columns))
        elif not line.strip():
            if rows or announced:
                yield caught(number, tree_of_rows, rows, tags, tally, layout)
            rows, announced = [], False
        elif header := _HEADER.match(line):
            layout = _declared_layout(split_words(header[1].upper()))
        elif line.lstrip().startswith("#") and not _is_hash_word(line, layout):
            announced = announced or bool(_SENTENCE_COMMENT.match(line))
        else:
            columns = _columns(line)
            place = layout.id
            if place is None or not _NOT_A_WORD.fullmatch("".join(columns[place:][:1]).strip()):
                rows.append((number, columns))


def _is_hash_word(line: str, layout: Layout) -> bool:
    """Without an ID before it, the word # looks like a comment."""
    columns = _columns(line)
    has_head = any(columns[place].isdigit() for place in layout.head if place < len(columns))
    return layout.id != 0 and ("\t" in line or has_head)


def tree_of_rows(
    rows: list[_Row], tags: str, tally: Tally, layout: Layout = CONLLU
) -> DependencyTree:
    """Works on whole columns, and goes through the rows only to repair or blame one."""
    if not rows:
        return DependencyTree((), (), (), ())
    lines, cells = zip(*rows, strict=True)
    columns: list[Words] = list(zip(*cells, strict=False))
    if not (layout.form and layout.head):
        raise LineError(f"{layout.name} lacks FORM or HEAD; run a dependency parser", lines[0])
    if (
        len(columns) < layout.width
        or (layout.id is not None and columns[layout.id] != _IDS[: len(rows)])
        or not all(map(str.strip, columns[layout.form[-1]]))
    ):
        for expected, (line, row) in enumerate(rows, 1):
            _check_row(row, expected, line, layout)

    def values(places: Sequence[int]) -> Words:
        found = ("_",) * len(rows)
        for k, place in enumerate(place for place in places if place < len(columns)):
            column = _tokens(columns[place], lines, tally)
            found = _filled(found, column) if k else column
        return found

    words, upos, xpos = values(layout.form), values(layout.upos), values(layout.xpos)
    choice = _head_column([columns[place] for place in layout.head if place < len(columns)])
    tree = DependencyTree(
        words,
        _filled(xpos, upos) if tags == "xpos" else _filled(upos, xpos),
        _heads(columns[layout.head[choice]], words, lines),
        values(layout.relation[choice:][:1] or layout.relation),
        (upos, xpos),
    )
    if len(tree.top_down) < len(rows):
        cycle = _cycle(tree)
        names = " -> ".join(f"{word + 1} {tree.words[word]!r}" for word in [*cycle, cycle[0]])
        raise LineError(
            f"the heads form a cycle ({names}); give one of these words another head",
            lines[cycle[0]],
        )
    if tree.heads.count(ROOT) > 1:
        tally.add("sentences with several roots, joined under the first", lines[0])
        root = tree.heads.index(ROOT)
        heads = (root if h == ROOT and word != root else h for word, h in enumerate(tree.heads))
        tree = replace(tree, heads=tuple(heads))
    return tree


def _check_row(columns: Sequence[str], expected: int, line: int, layout: Layout) -> None:
    after = columns[layout.form[-1] :]
    if after and not after[0].strip() and (len(after) == 1 or len(columns) > 10 > layout.width):
        raise LineError(
            f"word {expected} is a {'tab' if after[1:] else 'line break'}, which breaks its row; "
            "reduce the text's white space to single spaces before parsing, or drop such tokens",
            line,
        )
    if len(columns) < layout.width:
        raise LineError(
            f"{len(columns)} columns, where {layout.name} has "
            f"{10 if layout is CONLLU else layout.width}; separate them with tabs, write _ for a "
            "missing value, or name the columns in a first line, as `# global.columns = ID FORM "
            "XPOS HEAD`",
            line,
        )
    if layout.id is not None and columns[layout.id].strip() != str(expected):
        raise LineError(
            f"word ID {columns[layout.id]!r} where {expected} should be; number the words from 1, "
            "and put an empty line between sentences",
            line,
        )
    if not columns[form := layout.form[-1]].strip(" \r"):
        raise LineError(f"word {expected} has an empty FORM; fill in column {form + 1}", line)


def _tokens(column: Words, lines: Sequence[int], tally: Tally) -> Words:
    if all(column) and " " not in "".join(column):
        return column
    cells = list(map(split_words, column))
    for line, parts in zip(lines, cells, strict=True):
        if len(parts) > 1:
            tally.add("spaces inside a word or tag replaced by _", line)
    return tuple("_".join(parts) or "_" for parts in cells)


def _filled(first: Words, second: Words) -> Words:
    if "_" not in first:
        return first
    return tuple(b if a == "_" else a for a, b in zip(first, second, strict=True))


def _head_column(columns: list[Words]) -> int:
    """A parser that writes PHEAD leaves _, -1 or 0 all down HEAD."""
    if len(set(columns[0])) > 1 or columns[0] == ("0",):
        return 0
    return next((k for k in range(1, len(columns)) if "".join(columns[k]).isdigit()), 0)


def _heads(column: Words, words: Words, lines: Sequence[int]) -> tuple[int, ...]:
    digits = "".join(column)
    if digits.isascii() and digits.isdigit() and all(column) and len(digits) < 4000:
        heads = tuple([int(head) - 1 for head in column])
        if max(heads) < len(words):
            return heads
    for number, (head, word, line) in enumerate(zip(column, words, lines, strict=True), 1):
        if not ((head := head.strip()).isascii() and head.isdigit()):
            cure = "run a dependency parser on this sentence, not just a tagger"
            if head == "-1":
                cure = "count the words from 1, and give the root the head 0"
            cause = f"word {number} {word!r} has the head {head!r}, not a number of a word"
            raise LineError(f"{cause}; {cure}", line)
        if len(head) > 9 or int(head) > len(words):
            raise LineError(
                f"word {number} {word!r} has the head {head}, but the sentence has {len(words)} "
                f"words; give it a head from 0 to {len(words)}",
                line,
            )
    return tuple(int(head.strip()) - 1 for head in column)


def _cycle(tree: DependencyTree) -> list[int]:
    word = min(set(range(len(tree.words))) - set(tree.top_down))
    path: dict[int, int] = {}
    while word not in path:
        path[word] = len(path)
        word = tree.heads[word]
    return list(path)[path[word] :]


def format_conllu(tree: DependencyTree, number: int) -> str:
    """A word with one tag has it in XPOS, and if it is universal, in UPOS too.

    The block lacks its last line end.
    """
    upos = tuple(tag if tag in UNIVERSAL_TAGS else "_" for tag in tree.tags)
    xpos = tree.tags
    if tree.both_tags:
        upos, xpos = map(_filled, tree.both_tags, (upos, xpos))
    columns = zip(tree.words, upos, xpos, tree.heads, tree.relations, strict=True)
    rows = (
        f"{k}\t{word}\t_\t{universal}\t{tag}\t_\t{head + 1}\t{relation}\t_\t_\n"
        for k, (word, universal, tag, head, relation) in enumerate(columns, 1)
    )
    return f"# sent_id = {number}\n# text = {' '.join(tree.words)}\n{''.join(rows)}"
