"""The training corpus: read and checked once, then kept on disk in shards."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, LineError, Tally
from converters.files import StrPath, Words, display_name, read_lines, split_words, write_text
from converters.reader import ReadOptions, Sentence, read_sentences
from converters.spans import LabelledSpans
from moses_syntax.corpus.aligner import align
from moses_syntax.corpus.links import Links, format_links, parse_links
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.parallel import batched
from moses_syntax.progress import track
from moses_syntax.system import System

_SHARD_SIZE = 250


class Pair(NamedTuple):
    source: Sentence
    target: Words
    links: Links
    usable: bool = True  # for rules; the language model learns from every pair


@dataclass(frozen=True)
class Corpus:
    """The shards are scratch files of this process. They never go into a model."""

    shards: list[Path]
    size: int
    skipped: dict[str, int]

    def pairs(self) -> Iterator[Pair]:
        for shard in self.shards:
            yield from load_shard(shard)

    def targets(self) -> Iterator[Words]:
        return (pair.target for pair in self.pairs())


def load_shard(shard: Path) -> list[Pair]:
    pairs: list[Pair] = pickle.loads(shard.read_bytes())
    return pairs


def read_corpus(
    source: StrPath,
    target: StrPath,
    alignment: StrPath | None,
    system: System,
    options: ReadOptions,
    scratch: Path,
) -> Corpus:
    """Without `alignment`, the pairs are aligned here and `scratch/alignment` gets the links."""
    files = _sides(source, target, options, system.needs_trees)
    if alignment is None:
        rows = list(in_step(files))
        alignment = scratch / "alignment"
        _align(rows, alignment, scratch)
        files = [(source, (row[0] for row in rows)), (target, (row[1] for row in rows))]
    files.append((alignment, read_lines(alignment, options.encoding)))

    skips = Tally()
    pairs = _checked_pairs(in_step(files), display_name(alignment), system, skips)
    shards: list[Path] = []
    size = 0
    for batch in batched(track(pairs, "Reading the corpus"), _SHARD_SIZE):
        shards.append(scratch / f"pairs.{len(shards)}")
        shards[-1].write_bytes(pickle.dumps(batch))
        size += len(batch)
    skips.report(display_name(source), "sentence")
    if size == skips.counts.total():
        raise InputError(
            f"{display_name(source)}: no usable sentence pair among {size}; check that the files "
            "are the right ones, and that both sides are split into words"
        )
    return Corpus(shards, size, dict(skips.counts))


def write_alignment(
    source: StrPath, target: StrPath, options: ReadOptions, output: Path, scratch: Path
) -> None:
    _align(in_step(_sides(source, target, options, need_trees=False)), output, scratch)


def _sides(
    source: StrPath, target: StrPath, options: ReadOptions, need_trees: bool
) -> list[tuple[StrPath, Iterable[object]]]:
    return [
        (source, read_sentences(source, options, need_trees=need_trees)),
        (target, map(split_words, read_lines(target, options.encoding))),
    ]


def _align(rows: Iterable[tuple[Sentence, Words]], output: Path, scratch: Path) -> None:
    with write_text(output) as out:
        for links in align([(source.words, target) for source, target in rows], scratch):
            print(format_links(links), file=out)


def _checked_pairs(
    rows: Iterator[tuple[Sentence, Words, str]], alignment: str, system: System, skips: Tally
) -> Iterator[Pair]:
    for number, (source, target, line) in enumerate(rows, 1):
        shorter, longer = sorted((len(source.words), len(target)))
        try:
            links = parse_links(line, len(source.words), len(target)) if shorter else ()
        except LineError as error:
            for _ in rows:  # files out of step are the likelier cause, and raise their own error
                pass
            raise error.at(alignment, number) from None
        reason = None
        if not shorter:
            reason = "an empty side"
        elif system.takes_forests and isinstance(source, LabelledSpans) and not source.labels:
            reason = "a failed parse"
        elif longer > system.max_length:
            reason = f"more than {system.max_length} words"
        elif longer > system.max_length_ratio * shorter:
            reason = f"a length ratio over {system.max_length_ratio:g}"
        if reason:
            skips.add(f"pairs skipped for {reason}", number)
        yield Pair(system.fit(source), target, links, usable=not reason)
