"""Word alignment by eflomal, for users who bring no links."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain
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
from moses_syntax.corpus.views import View, views
from moses_syntax.runtime.progress import track
from moses_syntax.systems.system import System

_LinkSet = set[tuple[int, int]]

_MODEL_1, _FERTILITY = 1, 3  # as eflomal numbers its models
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


def _align(pairs: Sequence[tuple[Words, Words]], scratch: Path) -> Iterator[Links]:
    """Aligns each view in both directions, takes the links that most views have, and symmetrises.

    eflomal samples and takes no seed, so runs differ.
    """
    if not pairs:
        return
    log.info("Aligning %d sentence pairs with eflomal", len(pairs))
    both = list(zip(*map(views, zip(*pairs, strict=True)), strict=True))
    runs = [_run(pairs, view, _FERTILITY, scratch / f"links-{k}") for k, view in enumerate(both)]
    lexical = _run(pairs, both[1], _MODEL_1, scratch / "lexical")
    for pair, by_words, *found in zip(pairs, lexical, *runs, strict=True):
        forward, reverse = (Counter(chain(*direction)) for direction in zip(*found, strict=True))
        agreed = (tuple(sorted(k for k in own if own[k] > 1)) for own in (forward, reverse))
        links = _with_far_links(grow_diag_final_and(*agreed), pair, *by_words)
        if len(pair[0]) == 1:  # as in a glossary: all of the translation is that word's
            links = tuple((0, j) for j in range(len(pair[1])))
        yield _with_leftovers(links, pair, forward + reverse)


def _with_far_links(
    links: Links, pair: tuple[Words, Words], forward: _LinkSet, reverse: _LinkSet
) -> Links:
    """A model of jumps shuns the long ones, as from an English verb to a German one at the end. So
    an unlinked word takes the link that Model 1, which knows no places, draws both ways. Its
    partner then gives up the links that Model 1 did not draw."""
    found, drawn = set(links), forward | reverse
    for link in sorted(forward & reverse):
        is_unique = all(words.count(words[k]) == 1 for words, k in zip(pair, link, strict=True))
        own = [{other for other in found if other[side] == link[side]} for side in (0, 1)]
        if is_unique and not all(own):
            found = found - ((own[0] | own[1]) - drawn) | {link}
    return tuple(sorted(found))


def _with_leftovers(
    links: Links, pair: tuple[Words, Words], votes: Counter[tuple[int, int]]
) -> Links:
    """Two words that are still unlinked take any vote, unless just one of them is a mark."""
    found, sources, targets = list(links), {i for i, _ in links}, {j for _, j in links}
    for i, j in sorted(votes, key=lambda link: (-votes[link], link)):
        is_alike = any(map(str.isalnum, pair[0][i])) == any(map(str.isalnum, pair[1][j]))
        if is_alike and i not in sources and j not in targets:
            found.append((i, j))
            sources.add(i)
            targets.add(j)
    return tuple(sorted(found))


def _run(
    pairs: Sequence[tuple[Words, Words]], view: tuple[View, View], model: int, stem: Path
) -> Iterator[list[_LinkSet]]:
    """Gives the links of each pair, forward and reverse. A word has those of all its pieces."""
    import eflomal

    # A word that both sides have is evidence of its own, so it is added as a pair.
    copies = [((w,), (w,)) for w in sorted({w for f, e in pairs for w in {*f} & {*e}})]
    paths = stem.with_suffix(".forward"), stem.with_suffix(".reverse")
    eflomal.Aligner(model, n_samplers=1).align(
        *(_numbered((pair[side] for pair in (*pairs, *copies)), view[side]) for side in (0, 1)),
        links_filename_fwd=str(paths[0]),
        links_filename_rev=str(paths[1]),
    )
    for pair, *lines in zip(pairs, *map(read_lines, paths), strict=False):
        ours, theirs = (
            [k for k, word in enumerate(words) for _ in pieces(word)]
            for words, pieces in zip(pair, view, strict=True)
        )
        found = (parse_links(line, len(ours), len(theirs)) for line in lines)
        yield [{(ours[i], theirs[j]) for i, j in links} for links in found]


def _numbered(sentences: Iterable[Words], view: View) -> list[str]:
    """Gives numbers for pieces, since eflomal splits at more characters than we do."""
    ids: dict[str, int] = {}

    @cache
    def numbers(word: str) -> str:
        return " ".join(str(ids.setdefault(piece, len(ids))) for piece in view(word))

    return [" ".join(map(numbers, words)) for words in sentences]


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
