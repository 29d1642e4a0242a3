"""A pair on each row: TSV, CSV and lines with |||. This finds the header and the columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, zip_longest
from typing import NamedTuple

from converters.documents.unit import SOURCE, TARGET, NoCorpus, Unit, sides
from converters.errors import Tally, log
from converters.io.reading import first_lines
from converters.languages import Direction, Language
from converters.memories.fields import FACTS, IS_FUZZY, LANGUAGE_OF, field_of, unit_of
from converters.memories.rows import (
    SEPARATORS,
    Row,
    likely_separators,
    read_rows,
)

_HEADER_ROWS = 10  # a title may stand above the header
_MOST_COLUMNS = 1000  # in which a header is looked for
_DECLARED = re.compile(r'(?i)"?sep=(.)"?[,;\t]*')  # Excel's first line
_KEY = re.compile(r"^$|\d|[a-z][._][a-z]")
_ID = re.compile(r"[A-Za-z]*[-_]?\d++|\w++(\.\w++)+")
_GUARDED = re.compile(r"(?s)'([=+\-@|%].*|\\\|.*)'")  # by Weblate, from being taken for a formula

Columns = dict[int, str]  # the field of each column that matters


class _Header(NamedTuple):
    row: Row
    columns: Columns


def read_table(
    lines: Iterator[str],
    name: str,
    direction: Direction | None,
    tally: Tally,
    terms: bool = False,
    separators: Iterable[str] = SEPARATORS,
) -> Iterator[Unit]:
    """With `terms` it is a glossary: a line with # is a comment, and further columns are notes."""
    first, line = next(dropwhile(lambda pair: not pair[1].strip(), enumerate(lines, 1)), (1, ""))
    if not line:
        raise NoCorpus(f"{name}:1: the file is empty; export it again")
    declared = _DECLARED.fullmatch(line)
    start = first_lines(lines if declared else chain([line], lines))
    first += bool(declared)
    separator = declared[1] if declared else _separator(start, separators, direction, terms, name)
    numbered: Iterable[tuple[int, str]] = enumerate(chain(start, lines), first)
    rows, sample = read_rows(numbered, separator, start, name), []
    for row in rows:
        sample.append(row)
        if row.line >= first + len(start) - 1:
            break
    if header := _header(sample, direction, name):
        above = sample.index(header.row)
        for row in sample[:above]:
            tally.add("rows above the header, skipped", row.line)
        body = _below(
            header, chain(sample[above + 1 :], rows), sample, tally, terms and separator == "\t"
        )
    else:
        body = _without_header(chain(sample, rows), sample, name, tally, terms)
    for row, columns in body:
        if terms and row.cells[0].startswith("#"):
            tally.add("comments, skipped", row.line)
            continue
        if terms and len(row.cells) == 1:
            tally.add("rows with a title or a term alone, skipped", row.line)
            continue
        cells = row.cells
        fields = {field: cells[k] if k < len(cells) else "" for k, field in columns.items()}
        if IS_FUZZY in fields:
            fields = {field: _unguarded(cell) for field, cell in fields.items()}
        if unit := unit_of(row.line, fields, tally):
            yield unit


def _separator(
    start: list[str], separators: Iterable[str], direction: Direction | None, terms: bool, name: str
) -> str:
    """One that cuts a header into our two languages, or else the one that cuts most evenly."""
    likely = likely_separators(start, separators)
    top = [line for line in start[: 3 * _HEADER_ROWS] if line.strip()][:_HEADER_ROWS]
    for separator in dict.fromkeys([*likely, *separators]):
        for line in top if separator in likely else top[: 1 if likely else None]:
            if _fit(_columns(line.split(separator, _MOST_COLUMNS), direction), direction):
                return separator
    if terms and not likely:  # in a glossary, rows differ in whether they have a note
        likely = likely_separators([_two_cells(line) for line in start], separators)
    if not likely:
        raise NoCorpus(
            f"{name}:1: no two columns, and no other format with both languages; give TMX, XLIFF, "
            "PO, TSV, CSV, ||| lines or JSON lines, or two files as --source and --target"
        )
    return likely[0]


def _two_cells(line: str) -> str:
    """A line's first separator alone, and nothing for a title or a comment."""
    found = re.search(r"[\t;,]", re.sub(r'^"[^"]*"', "", line))
    return f"a{found[0]}b" if found and not line.startswith("#") else ""


def _columns(cells: list[str], direction: Direction | None) -> Columns:
    """What these cells would mean as a header. Of two columns with one title, the first counts."""
    fields: dict[str, int] = {}
    for k, cell in enumerate(cells[:_MOST_COLUMNS]):
        if (field := field_of(cell)) and not _is_by_chance(field, direction):
            fields.setdefault(field, k)
    if not fields.keys() - FACTS:  # then "Source language" is the title of the text itself
        fields |= {side: fields.pop(fact) for side, fact in LANGUAGE_OF.items() if fact in fields}
    return {k: field for field, k in fields.items()}


def _is_by_chance(field: str, direction: Direction | None) -> bool:
    """Titles such as id, key, tag and url are the codes of languages, too."""
    language = Language.parse(field) if len(field) < 4 else None
    if not language or language.code in (wanted.code for wanted in direction or ()):
        return False
    return field.lower() in ("id", "no") or not language.is_widespread


def _texts(columns: Columns) -> tuple[str, ...]:
    return tuple(field for field in columns.values() if field not in FACTS)


def _fit(columns: Columns, direction: Direction | None) -> bool:
    found = sides(_texts(columns), direction)
    return bool(found and _are_distinct(found))


def _are_distinct(fields: Iterable[str]) -> bool:
    """A glossary may well begin with the pair English and Englisch."""
    return len({Language.parse(field) or field for field in fields}) > 1


def _header(sample: list[Row], direction: Direction | None, name: str) -> _Header | None:
    """The row that names our two languages or sides, or else a first row that names others."""
    rows = [row for row in sample[:_HEADER_ROWS] if sum(map(bool, row.cells)) > 1]
    headers = [_Header(row, _titles(row, sample, direction)) for row in rows]
    for header, below in zip_longest(headers, headers[1:]):
        if _fit(header.columns, direction):
            # The languages may stand below "Source" and "Target".
            has_sides = {*header.columns.values()} == {SOURCE, TARGET}
            is_second = has_sides and below and below.columns.keys() == header.columns.keys()
            found: _Header = below if is_second and _fit(below.columns, direction) else header
            _warn_of_ties(found.columns, direction, name)
            return found
    return _other_header(headers[0], sample, direction, name) if headers else None


def _other_header(
    first: _Header, sample: list[Row], direction: Direction | None, name: str
) -> _Header | None:
    """A first row that lacks one of our languages may still be plainly a header."""
    row, columns = first
    titles = _texts(columns)
    if _are_distinct(titles) or (titles and len(columns) > len(titles)):
        return first
    if len(columns) != 1 or not direction or any(len(cell.split()) > 3 for cell in row.cells):
        return None
    ((k, title),) = columns.items()
    for language, side in (direction.source, TARGET), (direction.target, SOURCE):
        if language.among([title]):
            if len(row.cells) > 2 or _are_keys(_column(sample, 1 - k)):
                return first
            message = "%s:%d: %r is no language that we know, so its column is taken for the %s"
            log.warning(message, name, row.line, row.cells[1 - k], side)
            return _Header(row, {k: title, 1 - k: side})
    return None


def _titles(row: Row, sample: list[Row], direction: Direction | None) -> Columns:
    """`_columns`, less what the other rows show to be no title."""
    below = [other for other in sample if other.line > row.line]
    columns = {
        k: field
        for k, field in _columns(row.cells, direction).items()
        if not (field.lower() in ("id", "no") and below and _are_keys(_column(below, k)))
    }
    return {} if _labels_rows(row, columns, sample) else columns


def _warn_of_ties(columns: Columns, direction: Direction | None, name: str) -> None:
    titles = _texts(columns)
    for language in direction or ():
        if (taken := language.among(titles)) != (other := language.among(titles[::-1])):
            log.warning(
                "%s: both %r and %r fit %s; the first is taken", name, taken, other, language
            )


def _labels_rows(row: Row, columns: Columns, sample: list[Row]) -> bool:
    """Whether these cells give the languages of their own row, as they do in other rows."""
    return len(columns) > 1 and any(
        all(other.cells[k : k + 1] == row.cells[k : k + 1] for k in columns)
        and any(
            a and b and a.lower() != b.lower() for a, b in zip(other.cells, row.cells, strict=False)
        )
        for other in sample
    )


def _column(rows: list[Row], k: int) -> list[str]:
    return ["".join(row.cells[k : k + 1]) for row in rows]


def _are_keys(cells: list[str]) -> bool:
    """Most are empty, numbers, or names such as msg12 and menu.file_open."""
    keys = (cell.isascii() and " " not in cell and bool(_KEY.search(cell)) for cell in cells)
    return 2 * sum(keys) >= len(cells)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return max(widths, key=widths.__getitem__, default=2)


def _below(
    header: _Header, rows: Iterable[Row], sample: list[Row], tally: Tally, has_notes: bool
) -> Iterator[tuple[Row, Columns]]:
    """Tables that were joined repeat their header, perhaps with its columns in another order."""
    titles = [cell.casefold() for cell in header.row.cells]
    columns = header.columns
    width = max(len(titles), _usual_width([row for row in sample if row.line >= header.row.line]))
    known = set(filter(None, titles))
    for row in rows:
        if row.cells[0].casefold() in titles and {c.casefold() for c in row.cells if c} == known:
            tally.add("repeats of the header, skipped", row.line)
            again = [cell.casefold() for cell in row.cells]
            columns = {again.index(titles[k]): field for k, field in header.columns.items()}
        elif any(row.cells[width:]) and not has_notes:
            tally.add(f"rows with more than {width} columns, skipped", row.line)
        else:
            yield row, columns


def _without_header(
    rows: Iterable[Row], sample: list[Row], name: str, tally: Tally, terms: bool
) -> Iterator[tuple[Row, Columns]]:
    """The first two columns that hold neither numbers, keys nor one repeated value."""
    sample = [row for row in sample if len(row.cells) > 1 and not row.cells[0].startswith("#")]
    width = _usual_width(sample)
    columns = (_column(sample, k) for k in range(min(width, _MOST_COLUMNS)))
    texts = [
        k
        for k, cells in enumerate(columns)
        if not _are_keys(cells) and len(set(cells)) > (len(cells) > 1)
    ]
    source, target, *others = texts if width > 2 and len(texts) > 1 else (0, 1)
    if terms:  # the translation follows its term, even where it is still missing
        keys = (_ID.fullmatch(cell) for cell in _column(sample, 0))
        source, target = (1, 2) if width > 2 and all(keys) else (0, 1)
    elif others:
        message = "%s: no header names the languages, so columns %d and %d are taken"
        log.warning(message, name, source + 1, target + 1)
    at_top = True
    for row in rows:
        at_top = at_top and (row.cells[0].startswith("# ") or sum(map(bool, row.cells)) == 1)
        if at_top:
            tally.add("titles and comments above the table, skipped", row.line)
        elif any(row.cells[width:]) and not terms:
            tally.add(f"rows with more than {width} columns, skipped", row.line)
        else:
            yield row, {source: SOURCE, target: TARGET}


def _unguarded(cell: str) -> str:
    guarded = _GUARDED.fullmatch(cell)
    return guarded[1].replace("\\|", "|") if guarded else cell
