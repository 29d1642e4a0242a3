"""A pair on each row: TSV, CSV, lines with |||, and JSON lines."""

import csv
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from converters.documents.unit import SOURCE, TARGET, Unit, sides
from converters.errors import InputError, Tally, log
from converters.io.limits import SAMPLE_LINES
from converters.languages import Direction, Language

_Row = tuple[int, list[str]]

_ROLE = re.compile(r"(?:(source|src|original|term)|target|tgt|trg|translation)[ _-]?(.*)")
_AFTER_ROLE = "", "text", "string", "term", "sentence", "segment"
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_HEADER_ROWS = 10  # a title may stand above the header


def read_json_lines(lines: Iterable[str], tally: Tally) -> Iterator[Unit]:
    for number, line in enumerate(lines, 1):
        try:
            record = json.loads(line)
            nested = record.get("translation")
            fields = (nested if isinstance(nested, dict) else record).items()
            texts = {_column(k): v.encode().decode() for k, v in fields if isinstance(v, str)}
            yield Unit.of(number, texts)
        except (AttributeError, RecursionError, ValueError):
            if line.strip():
                tally.add("lines that are no JSON object, skipped", number)


def read_table(
    lines: Iterator[str], name: str, direction: Direction | None, tally: Tally
) -> Iterator[Unit]:
    start = list(islice(lines, SAMPLE_LINES))
    if not (separator := _separator(start)):
        raise InputError(
            f"{name}:1: no two columns, and no other format with both languages; give TMX, XLIFF, "
            "PO, TSV, CSV, ||| lines or JSON lines, or two files as --source and --target"
        )
    rows = _rows(chain(start, lines), separator, name)
    sample = list(islice(rows, SAMPLE_LINES))
    skipped, columns = _header(sample, direction) or (0, _text_columns(sample, name))
    for number, _ in sample[: max(skipped - 1, 0)]:
        tally.add("rows above the header, skipped", number)
    width = Counter(len(row) for _, row in sample[max(skipped - 1, 0) :]).most_common(1)[0][0]
    for number, row in chain(sample[skipped:], rows):
        if any(row[width:]):
            tally.add(f"rows with more than {width} columns, skipped", number)
        else:
            yield Unit.of(number, {key: "".join(row[k : k + 1]) for k, key in columns.items()})


def _separator(lines: list[str]) -> str | None:
    filled = [line for line in lines if line.strip() and not line.startswith("#")]
    for separator in "|||", "\t":
        if 2 * sum(separator in line for line in filled) >= len(filled) > 0:
            return separator

    def regularity(separator: str) -> float:
        widths = Counter(
            map(len, csv.reader((line[:10000] for line in filled), delimiter=separator))
        )
        return max((n / widths.total() for width, n in widths.items() if width > 1), default=0)

    try:
        best = max(";,", key=regularity)
        return best if regularity(best) >= 0.6 else None
    except csv.Error:
        return None


def _rows(lines: Iterable[str], separator: str, name: str) -> Iterator[_Row]:
    """Those with any text. Most TSV has no quoting, so there only a doubled quote shows it."""
    if separator in ";,":
        reader, number = csv.reader((f"{line}\n" for line in lines), delimiter=separator), 1
        try:
            for row in reader:
                if any(map(str.strip, row)) and row[0] != "sep=":
                    yield number, [cell.strip() for cell in row]
                number = reader.line_num + 1
        except csv.Error:
            raise InputError(f"{name}:{number}: a quote never ends; close or double it") from None
        return
    for number, line in enumerate(lines, 1):
        if any(cells := [cell.strip() for cell in line.split(separator)]):
            quoted = all(_QUOTED.fullmatch(cell) for cell in cells if cell)
            yield (
                number,
                [
                    c[1:-1].replace('""', '"')
                    if (quoted or '""' in c) and _QUOTED.fullmatch(c)
                    else c
                    for c in cells
                ],
            )


def _column(title: str) -> str:
    """The language or the side that a title names, or else the title."""
    title = title.strip("# ").lower()
    if role := _ROLE.fullmatch(title):
        if role[2] in _AFTER_ROLE:
            return SOURCE if role[1] else TARGET
        title = role[2].strip("() ")
    return re.sub(r"^(text|sentence)[ _]|[ _](text|sentence)$", "", title)


def _header(sample: list[_Row], direction: Direction | None) -> tuple[int, dict[int, str]] | None:
    """The rows up to and with it, and the names of the columns."""
    for count, (_, row) in enumerate(sample[:_HEADER_ROWS], 1):
        titles = {k: _column(cell) for k, cell in enumerate(row)}
        named = {k: title for k, title in titles.items() if _names_a_side(title, direction)}
        repeated = any(
            other[k : k + 1] == row[k : k + 1] for _, other in sample[count:] for k in named
        )
        fits = sides(tuple(named.values()), direction)
        # Further down, or in a small table, short words may only look like languages.
        if len(set(named.values())) > 1 and not repeated and (fits or count == 1):
            return count, named
    return None


def _names_a_side(title: str, direction: Direction | None) -> bool:
    language = Language.parse(title)
    if direction and language and language.code in (direction.source.code, direction.target.code):
        return True
    return title in (SOURCE, TARGET) or bool(
        language and language.is_listed and title not in ("id", "no")
    )


def _text_columns(sample: list[_Row], name: str) -> dict[int, str]:
    """Without a header, the first two that hold neither numbers, keys nor one repeated value."""
    width = Counter(len(row) for _, row in sample).most_common(1)[0][0]
    columns = list(zip(*(row for _, row in sample if len(row) == width), strict=True))
    texts = [
        k
        for k, cells in enumerate(columns)
        if 2 * sum(bool(re.fullmatch(r"[!-~]*\d[!-~]*|", cell)) for cell in cells) < len(cells)
        and len(set(cells)) > (len(cells) > 1)
    ]
    first, second, *others = texts if width > 2 and len(texts) > 1 else (0, 1)
    if others:
        message = "%s: no header names the languages, so columns %d and %d are taken"
        log.warning(message, name, first + 1, second + 1)
    return {first: SOURCE, second: TARGET}
