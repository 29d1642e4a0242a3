"""Reading sentence pairs and their links, and checking them."""

from collections.abc import Iterable, Iterator
from dataclasses import astuple
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, LineError, Tally
from converters.formats.reader import ReadOptions, read_sentences, read_targets
from converters.io.paths import StrPath, display_name
from converters.io.reading import read_lines
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import Words
from moses_syntax.corpus.links import hidden_space, parse_links, read_links
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.corpus.shards import Corpus, Pair, shard_path, write_shards
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.steps import Record, remembered
from moses_syntax.systems.system import System


class CorpusFiles(NamedTuple):
    source: StrPath
    target: StrPath
    alignment: StrPath
    weights: StrPath | None = None


class TrainingFiles(NamedTuple):
    """Each is a regular file, since it is read more than once."""

    source: StrPath
    target: StrPath
    alignment: StrPath | None = None
    lm: StrPath | None = None
    lm_trees: StrPath | None = None  # more target trees, for the dependency language models
    monolingual: StrPath | None = None  # more target text, for the language model
    weights: StrPath | None = None  # for each pair, a line with the times that it counts


def reading_facts(system: System, options: ReadOptions) -> list[object]:
    """All that `read_pairs` depends on, besides the files."""
    limits = system.max_length, system.max_length_ratio
    return [
        *astuple(options),
        *limits,
        system.needs_trees,
        system.takes_forests,
        system.pack_dependencies,
        system.needs_target_trees,
    ]


def read_corpus(files: CorpusFiles, system: System, options: ReadOptions, folder: Path) -> Corpus:
    """Into shards in `folder`, unless an earlier call has finished there."""

    def read() -> Record:
        skips = Tally()
        pairs = track(read_pairs(files, system, options, skips), "Reading the corpus")
        return {"sizes": write_shards(pairs, folder), "skipped": skips.counts}

    record = remembered(folder / "corpus.json", read)["value"]
    shards, size, words = record["sizes"]
    return Corpus(
        [shard_path(folder, k) for k in range(shards)], size, words, {**record["skipped"]}
    )


def read_pairs(
    files: CorpusFiles, system: System, options: ReadOptions, skips: Tally
) -> Iterator[Pair]:
    """`skips` counts the pairs that are not usable, and is reported at the end."""
    sides = both_sides(files.source, files.target, options, system)
    rows = in_step([*sides, (files.alignment, read_links(files.alignment, options.encoding))])
    number, weights = 0, map(int, read_lines(files.weights)) if files.weights else repeat(1)
    for number, (source, translation, line) in enumerate(rows, 1):
        target = translation.words
        lengths = len(source.words), len(target)
        try:
            links = parse_links(line, *lengths) if min(lengths) else ()
        except LineError as error:
            for _ in rows:  # files out of step are the likelier cause, and raise their own error
                pass
            hint = hidden_space(target, display_name(files.target))
            hint = hint or hidden_space(source.words, display_name(files.source))
            raise LineError(f"{error}{hint}").at(display_name(files.alignment), number) from None
        if reason := _why_unusable(source, target, system):
            skips.add(f"pairs skipped for {reason}", number)
        tree = translation if system.needs_target_trees else None
        yield Pair(system.fit(source), target, links, not reason, tree, next(weights))
    skips.report(display_name(files.source), "sentence")
    if number == skips.counts.total():
        raise InputError(
            f"{display_name(files.source)}: no usable sentence pair among {number}; check that "
            "the files are the right ones, and that both sides are split into words"
        )


def both_sides(
    source: StrPath, target: StrPath, options: ReadOptions, system: System
) -> list[tuple[StrPath, Iterable[object]]]:
    return [
        (source, read_sentences(source, options, need_trees=system.needs_trees)),
        (target, read_targets(target, options, need_trees=system.needs_target_trees)),
    ]


def _why_unusable(source: Sentence, target: Words, system: System) -> str | None:
    shorter, longer = sorted((len(source.words), len(target)))
    if not shorter:
        return "an empty side"
    if system.takes_forests and isinstance(source, LabelledSpans) and not source.labels:
        return "a failed parse"
    if longer > system.max_length:
        return f"more than {system.max_length} words"
    if longer > system.max_length_ratio * shorter:
        return f"a length ratio over {system.max_length_ratio:g}"
    return None
