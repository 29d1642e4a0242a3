"""Each catalogue of catalogues-de, emptied, and filled by a model that has not seen it.

GNU msgfmt judges the result. Directives are counted by a pattern that is not the product's.
"""

import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import polib
from corpora import available, print_table
from measuring import OURS, measure
from memory import catalogues, trained

_DIRECTIVE = re.compile(
    r"%(?:\(\w+\))?[-+#0]*[\d*]*(?:\.[\d*]+)?(?:<PRI\w+>|[lhz]*[sdiuxXofgcpr])|(?<!\{)\{\w*\}"
)


def emptied(path: Path, copy: Path, every: int = 1) -> Path:
    catalogue = polib.pofile(str(path))
    for entry in catalogue[::every]:
        entry.msgstr, entry.msgstr_plural = "", dict.fromkeys(entry.msgstr_plural, "")
    catalogue.save(str(copy))
    return copy


def errors(path: Path) -> int:
    done = subprocess.run(["msgfmt", "-c", "-f", "-o", "-", path], capture_output=True, check=False)
    found = re.search(rb"found (\d+) fatal", done.stderr)
    return int(found[1]) if found else done.returncode


def has_other_directives(entry: polib.POEntry) -> bool:
    def directives(text: str) -> Counter[str]:
        return Counter(_DIRECTIVE.findall(re.sub(r"%%|(?<=%)\d+\$", "", text)))

    allowed = [directives(text) for text in (entry.msgid, entry.msgid_plural) if text]
    texts = entry.msgstr_plural.values() or [entry.msgstr]
    return any(text and directives(text) not in allowed for text in texts)


def row(model: Path, path: Path, work: Path) -> list[object]:
    measure(OURS, "translate", model, copy := emptied(path, work / path.name), "-o", copy)
    filled = polib.pofile(str(copy))
    done = sum(entry.fuzzy for entry in filled)
    return [path.name, len(filled), done, errors(copy), sum(map(has_other_directives, filled))]


def changed_in_place(model: Path, path: Path, work: Path) -> list[int]:
    """Empties every other entry, and counts the rest, and those whose bytes the fill changed."""
    before = (copy := emptied(path, work / "in-place.po", 2)).read_bytes().split(b"\n\n")
    measure(OURS, "translate", model, copy, "-o", copy)
    pairs = list(zip(before, copy.read_bytes().split(b"\n\n"), strict=True))[::2]
    return [len(pairs), sum(old != new for old, new in pairs)]


def main() -> None:
    if not shutil.which("msgfmt"):
        return print("skipped: msgfmt is missing; install gettext")
    for corpus in available("catalogues-de"):
        paths, others = catalogues(corpus), [corpus.file("test.po"), corpus.file("other.po")]
        whole = trained(corpus.work / "test" / "model", paths)
        small = trained(corpus.work / "other" / "model", others[1:])
        rows = [row(whole if p in others else small, p, corpus.work) for p in (*others, *paths)]
        print_table(["Catalogue", "Entries", "Filled", "msgfmt's errors", "Other directives"], rows)
        kept = changed_in_place(whole, others[0], corpus.work)
        print_table(["Translations there before a fill", "Changed"], [kept])
    return None


if __name__ == "__main__":
    main()
