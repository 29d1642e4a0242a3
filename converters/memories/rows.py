"""Cutting the lines of a table into rows and cells.

The csv module serves only for a line of CSV that is a whole row. It cannot tell a spreadsheet's
quoting in TSV from the quotation marks of plain TSV, and its limit on a cell is a setting of the
whole process.
"""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from converters.errors import InputError
from converters.io.limits import MAX_BLANK_LINES, MAX_ENTRY

NEVER_IN_TEXT = "|||", "\t"
SEPARATORS = *NEVER_IN_TEXT, ";", ",", "|"

_QUOTED_CELL = re.compile(r'(?<![^\n\t;,|]) *+"(?:[^"]++|"")*+"(?= *+[\n\t;,|])')
_OPENING = re.compile(r' *+"')
_INSIDE = re.compile(r'(?:[^"]++|"")*+')
_SPACES = re.compile(" *")


_Cells = list[tuple[str, bool]]  # each with whether it was quoted


class Row(NamedTuple):
    line: int
    cells: list[str]


def likely_separators(sample: list[str], separators: Iterable[str]) -> list[str]:
    """Those that cut most of these lines alike, the likeliest first."""
    text = _QUOTED_CELL.sub("x", "".join(f"{line}\n" for line in sample if line[:1] != "#"))
    lines = [line for line in text.split("\n") if line.strip()]

    def share(separator: str) -> float:
        counts = Counter(filter(None, (line.count(separator) for line in lines)))
        if separator in NEVER_IN_TEXT:
            return 2 if 2 * counts.total() >= len(lines) > 0 else 0
        return max(counts.values(), default=0) / max(len(lines), 1)

    return sorted((s for s in separators if share(s) >= 0.6), key=share, reverse=True)


def too_long(name: str, line: int, cure: str = "split it into sentences") -> InputError:
    return InputError(f"{name}:{line}: an entry has over {MAX_ENTRY:,} characters; {cure}")


def read_rows(
    lines: Iterable[tuple[int, str]], separator: str, sample: list[str], name: str
) -> Iterator[Row]:
    """The rows that hold any text, from numbered lines, of which `sample` shows the first."""
    cutter, last_filled = _Cutter(iter(lines), separator, sample, name), 0
    for number, line in cutter:
        if len(line) > MAX_ENTRY:
            raise too_long(name, number)
        cells = cutter.cells(number, line) if '"' in line else line.split(separator)
        if any(cells := list(map(str.strip, cells))):
            last_filled = number
            yield Row(number, cells)
        elif number - last_filled > MAX_BLANK_LINES:
            cause = f"over {MAX_BLANK_LINES:,} empty rows in a row, which is the limit"
            raise InputError(f"{name}:{last_filled + 1}: {cause}; delete them")


class _Cutter:
    """Gives the lines, and cuts a row that has quotes, which may take further lines.

    In CSV, a quote that begins a cell must also end it. Most TSV has no quoting at all, so there
    a row is taken as quoted only if a spreadsheet could have written it so.
    """

    def __init__(
        self, lines: Iterator[tuple[int, str]], separator: str, sample: list[str], name: str
    ) -> None:
        self._lines, self._separator, self._name = lines, separator, name
        self._put_back: deque[tuple[int, str]] = deque()
        self._is_csv = separator not in NEVER_IN_TEXT
        self._waiting: list[str] = []  # the one line that the csv module may read
        self._whole_rows: Iterator[list[str]] | None = None
        if self._is_csv and separator in SEPARATORS:
            self._whole_rows = csv.reader(
                iter(self._waiting.pop, None),
                delimiter=separator,
                skipinitialspace=True,
                strict=True,
            )
        # A spreadsheet quotes either every cell of text, or all those that hold certain signs.
        bare = _QUOTED_CELL.sub("", "".join(f"{line}\n" for line in sample))
        bare = "\n".join(line for line in bare.split("\n") if separator in line)
        self._quoted_for = [] if '"' in bare else [sign for sign in ",;" if sign not in bare]
        self._quotes_all = not re.search(r'"|[^\W\d_]', bare)

    def __iter__(self) -> Iterator[tuple[int, str]]:
        for line in self._lines:
            yield line
            while self._put_back:
                yield self._put_back.popleft()

    def _next(self) -> tuple[int, str] | None:
        return self._put_back.popleft() if self._put_back else next(self._lines, None)

    def cells(self, number: int, line: str) -> list[str]:
        if self._whole_rows:
            self._waiting.append(line)
            with suppress(csv.Error, IndexError):  # the latter if it asks for a further line
                return next(self._whole_rows)
        taken: list[tuple[int, str]] = []
        found = self._cut(number, line, taken)
        if found and (self._is_csv or self._needed_quotes(found)):
            cells = [cell for cell, _ in found]
            if len(taken) > 1 and self._holds_rows(cells):
                self._unclosed(number, f"takes in the next {len(taken)} lines")
            return cells
        self._put_back.extendleft(reversed(taken))
        return line.split(self._separator)

    def _holds_rows(self, cells: list[str]) -> bool:
        """A stray quote may be closed by another, as that of 27", with whole rows between them.

        Then one cell alone has several lines, and each of them is a row as full as this one.
        """
        lines = list(filter(None, self._separator.join(cells).split("\n")))
        tight = re.compile(rf"{re.escape(self._separator)}(?! )")  # prose has a space after it
        are_full = all(len(tight.findall(line)) >= len(cells) - 1 > 0 for line in lines)
        return are_full and len(lines) > 2 and sum("\n" in cell for cell in cells) == 1

    def _needed_quotes(self, cells: _Cells) -> bool:
        quoted = "".join(cell for cell, is_quoted in cells if is_quoted)
        signs = '"', "\n", self._separator, *self._quoted_for
        if any('"' in cell for cell, is_quoted in cells if not is_quoted):
            return False
        if self._separator in quoted and len(cells) == 1:  # a quotation that only seems closed
            return False
        return self._quotes_all or any(sign in quoted for sign in signs)

    def _cut(self, number: int, line: str, taken: list[tuple[int, str]]) -> _Cells:
        """No cells if the quotes are only text. Further lines that it reads go to `taken`."""
        separator, cells, at, size = self._separator, [], 0, len(line)
        while at <= len(line):
            if opening := _OPENING.match(line, at):
                at, opened, parts = opening.end(), number, []
                while (end := _end_of(_INSIDE, line, at)) == len(line):
                    parts.append(line[at:])
                    if not self._is_csv and separator in parts[-1]:
                        return []
                    if not (more := self._next()):
                        return self._unclosed(opened, "never closes")
                    taken.append(more)
                    (number, line), at = more, 0
                    if (size := size + len(line) + 1) > MAX_ENTRY:
                        return self._unclosed(opened, f"is open after {MAX_ENTRY:,} characters")
                cell = "\n".join([*parts, line[at:end]])
                if parts and not self._is_csv and separator in cell:
                    return []
                cells.append((cell.replace('""', '"'), True))
                end = _end_of(_SPACES, line, end + 1)
                if end < len(line) and not line.startswith(separator, end):
                    return self._unclosed(opened, "does not close at the end of its cell")
            else:
                end = line.find(separator, at)
                end = len(line) if end < 0 else end
                cells.append((line[at:end], False))
            at = end + len(separator)
        return cells

    def _unclosed(self, line: int, cause: str) -> _Cells:
        """An error in CSV. In TSV the quote is only text."""
        if self._is_csv:
            cure = "close it, or if it is text, double it and put the whole cell in quotes"
            raise InputError(f"{self._name}:{line}: a quote opens here and {cause}; {cure}")
        return []


def _end_of(pattern: re.Pattern[str], line: str, at: int) -> int:
    """For a pattern that also matches nothing."""
    match = pattern.match(line, at)
    assert match
    return match.end()
