"""Words as the numbers of their subword pieces."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate, chain
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from converters.trees.dependency import DependencyTree
from converters.trees.sentence import Sentence
from converters.words import Words
from moses_syntax.corpus.shards import Pair
from moses_syntax.units.pieces import learnt_model, open_model

PADDING, UNKNOWN, START, END = range(4)
ROLES = 512  # tags and relations are hashed to so many
UNLINKED = -1

_LONGEST = 12  # pieces of a word


def learn_pieces(sentences: Iterable[Words]) -> bytes:
    """By byte-pair encoding. The fewer the words, the fewer the pieces, so that each recurs."""
    lines = [" ".join(words) for words in sentences]
    words = sum(line.count(" ") + 1 for line in lines)
    size = len(set(chain.from_iterable(lines))) + 10 + int(3.5 * words**0.5)
    ids = {"pad_id": PADDING, "unk_id": UNKNOWN, "bos_id": START, "eos_id": END}
    return learnt_model(lines, size, model_type="bpe", **ids)


class Pieces:
    def __init__(self, path: Path) -> None:
        model = open_model(path)
        self.size: int = len(model)
        self.of_word = lru_cache(1 << 14)(lambda word: model.encode(word)[:_LONGEST])


class Vocabulary(NamedTuple):
    source: Pieces
    target: Pieces

    def of_source(self, sentence: Sentence) -> list[tuple[int, int, int]]:
        """Each piece, with its word's tag and relation."""
        roles = [(0, 0)] * len(sentence.words)
        if isinstance(sentence, DependencyTree):
            both = zip(sentence.tags, sentence.relations, strict=True)
            roles = [(_role(tag), _role(f":{relation}")) for tag, relation in both]
        words = zip(map(self.source.of_word, sentence.words), roles, strict=True)
        return [*((piece, *role) for word, role in words for piece in word), (END, 0, 0)]

    def of_target(self, words: Words) -> list[int]:
        return [*chain.from_iterable(map(self.target.of_word, words))]

    def linked(self, pair: Pair) -> list[int]:
        """For each target piece, the place of a source piece. Those of a word are spread evenly
        over the pieces of the words that it is linked to."""
        starts = [0, *accumulate(len(self.source.of_word(word)) for word in pair.source.words)]
        places: list[list[int]] = [[] for _ in pair.target]
        for source, target in sorted(pair.links):
            places[target] += range(starts[source], starts[source + 1])
        sizes = (len(self.target.of_word(word)) for word in pair.target)
        return [
            these[k * len(these) // size] if these else UNLINKED
            for these, size in zip(places, sizes, strict=True)
            for k in range(size)
        ]


def _role(name: str) -> int:
    return 1 + crc32(name.encode()) % (ROLES - 1)
