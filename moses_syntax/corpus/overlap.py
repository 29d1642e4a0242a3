"""Which pairs of a dev or test set are in the corpus too."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from converters.formats.reader import ReadOptions, read_references, read_sentences
from converters.io.paths import StrPath
from moses_syntax.runtime.messages import silence


def in_corpus(
    files: Sequence[StrPath], corpus: tuple[StrPath, StrPath], options: ReadOptions
) -> list[bool]:
    """Tells it for each sentence of `files`, which are a source and its references.

    Spaces do not count. The corpus's trees are slow to read, so its targets are looked at first.
    """

    def sources(path: StrPath) -> Iterator[str]:
        return ("".join(s.words) for s in read_sentences(path, replace(options, parser=None)))

    def targets(path: StrPath) -> Iterator[str]:
        return ("".join(line.split()) for line in read_references(path, options))

    with silence():
        rows = list(zip(sources(files[0]), *map(targets, files[1:]), strict=False))
        wanted = {target for _, *references in rows for target in references if target}
        found = {k: target for k, target in enumerate(targets(corpus[1])) if target in wanted}
        numbered = zip(range(max(found, default=-1) + 1), sources(corpus[0]), strict=False)
        pairs = {(source, found[k]) for k, source in numbered if k in found}
    return [any((source, target) in pairs for target in references) for source, *references in rows]
