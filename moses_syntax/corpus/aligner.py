"""Word alignment by eflomal, for users who bring no links."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from converters.errors import log, missing_extra
from converters.formats.reader import ReadOptions
from converters.io.paths import StrPath
from converters.io.reading import read_lines
from converters.io.writing import write_text
from converters.words import Words
from moses_syntax.corpus.links import Links, format_links, parse_links
from moses_syntax.corpus.pairs import both_sides
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.runtime.progress import track
from moses_syntax.systems.system import System

_NEIGHBOURS = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1))


def write_alignment(
    source: StrPath, target: StrPath, options: ReadOptions, output: StrPath, scratch: Path
) -> None:
    try:
        import eflomal  # noqa: F401 (before the corpus is read)
    except ImportError:
        raise missing_extra("aligning words, as is done without --alignment,", "align") from None
    rows = track(in_step(both_sides(source, target, options, System("any"))), "Reading the corpus")
    with write_text(output) as out:
        for links in _align([(f.words, e.words) for f, e in rows], scratch):
            print(format_links(links), file=out)


def _align(pairs: Sequence[tuple[Words, Words]], scratch: Path) -> list[Links]:
    """Both directions, symmetrised. eflomal samples and takes no seed, so runs differ."""
    import eflomal

    if not pairs:
        return []
    log.info("Aligning %d sentence pairs with eflomal", len(pairs))
    forward, reverse = scratch / "forward.links", scratch / "reverse.links"
    eflomal.Aligner().align(
        _numbered(source for source, _ in pairs),
        _numbered(target for _, target in pairs),
        links_filename_fwd=str(forward),
        links_filename_rev=str(reverse),
    )
    return [
        grow_diag_final_and(*(parse_links(line, len(source), len(target)) for line in lines))
        for (source, target), *lines in zip(
            pairs, read_lines(forward), read_lines(reverse), strict=True
        )
    ]


def _numbered(sentences: Iterable[Words]) -> list[str]:
    """Numbers for words, since eflomal splits at more characters than we do."""
    ids: dict[str, int] = {}
    return [" ".join(str(ids.setdefault(w.lower(), len(ids))) for w in s) for s in sentences]


def grow_diag_final_and(forward: Links, reverse: Links) -> Links:
    """Koehn et al. (2003): grow the intersection towards the union."""
    links, union = set(forward) & set(reverse), set(forward) | set(reverse)
    sources, targets = {i for i, _ in links}, {j for _, j in links}

    def add(i: int, j: int) -> None:
        links.add((i, j))
        sources.add(i)
        targets.add(j)

    size = -1
    while size < len(links):
        size = len(links)
        for i, j in sorted(links):
            for di, dj in _NEIGHBOURS:
                if (i + di, j + dj) in union and (i + di not in sources or j + dj not in targets):
                    add(i + di, j + dj)
    for i, j in (*forward, *reverse):
        if i not in sources and j not in targets:
            add(i, j)
    return tuple(sorted(links))
