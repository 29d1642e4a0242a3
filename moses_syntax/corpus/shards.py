"""The training corpus as it is kept on disk, in scratch files that never go into a model."""

import io
import pickle
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from converters.errors import log
from converters.trees.dependency import DependencyTree
from converters.trees.forest import Constituent, Forest, Hyperedge
from converters.trees.sentence import Sentence
from converters.trees.spans import LabelledSpans
from converters.words import Words, split_words
from moses_syntax.corpus.links import Links
from moses_syntax.runtime.workers import batched

_SHARD_SIZE = 250


class Pair(NamedTuple):
    source: Sentence
    target: Words
    links: Links
    usable: bool = True  # for rules; the language model learns from every pair
    target_tree: DependencyTree | None = None  # for the systems that need it
    weight: int = 1  # the times that its rules and links count


@dataclass(frozen=True)
class Corpus:
    shards: Sequence[Path]
    size: int
    words: int  # of the source
    skipped: dict[str, int]

    def pairs(self) -> Iterator[Pair]:
        for shard in self.shards:
            yield from load_shard(shard)

    def targets(self) -> Iterator[Words]:
        for shard in self.shards:
            lines = shard.with_suffix(".targets").read_bytes().decode().split("\n")
            yield from map(split_words, lines)

    def sample(self, words: int) -> "Corpus":
        """Evenly spaced shards with about so many source words, for what learns in memory."""
        if self.words <= words:
            return self
        count = max(len(self.shards) * words // self.words, 1)
        shards = [self.shards[k * len(self.shards) // count] for k in range(count)]
        sample = replace(self, shards=shards, words=words)
        size = sum(1 for _ in sample.targets())
        log.info("Learning from %d of the %d pairs, to bound the memory", size, self.size)
        return replace(sample, size=size)


def shard_path(folder: Path, number: int) -> Path:
    return folder / f"pairs-{number}"


def write_shards(pairs: Iterable[Pair], folder: Path) -> tuple[int, int, int]:
    """Returns the numbers of shards, pairs and source words."""
    shards = size = words = 0
    for shards, batch in enumerate(batched(pairs, _SHARD_SIZE), 1):
        path = shard_path(folder, shards - 1)
        path.write_bytes(pickle.dumps(batch))
        # Apart, since a language model need not pay for unpickling the trees.
        targets = "\n".join(" ".join(pair.target) for pair in batch)
        path.with_suffix(".targets").write_bytes(targets.encode())
        size, words = size + len(batch), words + sum(len(pair.source.words) for pair in batch)
    return shards, size, words


class _OnlyPairs(pickle.Unpickler):
    """A resumed run reads files that it did not write, and those must not run code."""

    def find_class(self, module: str, name: str) -> Any:
        for kind in Pair, DependencyTree, Forest, Constituent, Hyperedge, LabelledSpans:
            if (kind.__module__, kind.__name__) == (module, name):
                return kind
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a corpus")


def load_shard(shard: Path) -> list[Pair]:
    pairs: list[Pair] = _OnlyPairs(io.BytesIO(shard.read_bytes())).load()
    return pairs
