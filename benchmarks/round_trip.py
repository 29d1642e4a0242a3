"""All raw text of the corpora, down to words and back, with a decoder that copies each word."""

import sys
from collections.abc import Iterator

from corpora import FOLDER, ROOT, print_table

from converters.errors import Tally
from converters.io.reading import read_lines
from converters.memories.reader import read_text_pairs


def texts() -> Iterator[tuple[str, str, list[str]]]:
    """Gives the name, the language and the lines of each."""
    for path in sorted([*FOLDER.glob("*/*.raw.*"), *FOLDER.glob("americas/*/*")]):
        yield path.parent.name, path.suffix[1:], list(read_lines(path))
    for path in sorted(FOLDER.glob("catalogues-de/**/*.po")):
        pairs = list(read_text_pairs(path, None, "utf-8", Tally()))
        yield "catalogues-de", "en", [pair.source.text for pair in pairs]
        yield "catalogues-de", "de", [pair.target.text for pair in pairs]


def main() -> None:
    sys.path.append(str(ROOT / "tests"))
    from support.texts import copied

    rows: dict[str, list[int]] = {}
    for name, code, lines in texts():
        row = rows.setdefault(name, [0, 0])
        row[0] += len(lines)
        row[1] += sum(copied(line, code) != line for line in lines)
    print_table(["Corpus", "Lines", "Changed"], [[name, *row] for name, row in rows.items()])


if __name__ == "__main__":
    main()
