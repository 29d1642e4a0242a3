"""Sentences one at a time, for a reader that must answer before it reads on."""

import re
from collections.abc import Iterable, Iterator

from converters.formats import egret
from converters.formats.penn import open_brackets

_STARTS_A_BLOCK = re.compile(
    r"# ?(sent_id|text|newdoc|newpar|global\.columns|generator)\b|1(-\d+)?(\t[^\t]*){3}"
)
_STARTS_A_TREE = re.compile(r"\s*\(\s*([A-Z][^\s()]*\s*)?(\(|$)")
_IN_BLOCKS = "conllu", "conllx", "conll2008", "conll2009", "corenlp", "malt", "egret", "kbest"
_LONGEST = 600_000  # lines of a record


def records(lines: Iterable[str], format: str | None) -> Iterator[list[str]]:
    """The lines of each: up to an empty one, up to the bracket that closes a tree, or just one."""
    lines, in_blocks = iter(lines), format in _IN_BLOCKS
    for line in lines:
        record = [egret.HEADER.sub("sentence :", line) if egret.HEADER.match(line) else line]
        in_blocks |= not format and bool(_STARTS_A_BLOCK.match(line) or egret.HEADER.match(line))
        if in_blocks and not line.strip():
            continue
        is_tree = format == "penn" or (not format and _STARTS_A_TREE.match(line))
        depth = open_brackets(line) if is_tree else 0
        while (
            (in_blocks or depth > 0)
            and len(record) < _LONGEST
            and (line := next(lines, "")).strip()
        ):
            record.append(line)
            depth += open_brackets(line)
        yield record
