"""The prefixes of a list of translations, as a lattice. Each has one state in a network."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from moses_syntax.features.neural.network import START, Trie


class Prefixes(NamedTuple):
    last: Tensor  # the last piece of each prefix, the shortest first
    trie: Trie
    before: Tensor  # the prefix before each piece but START, of one target after another


def prefixes_of(targets: Sequence[Sequence[int]], history: int) -> Prefixes:
    """With a `history`, a prefix stands for those of later targets that end in the same so many
    pieces, and differ from it by less than that in length. The first target is exact."""
    last, parents, lengths, before = [START], [0], [0], []
    longer: dict[tuple[int, int], int] = {}
    endings: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for target in targets:
        earlier = len(last)
        before.append(prefix := 0)
        for end, piece in enumerate(target[1:-1], 2):
            if (prefix, piece) not in longer:
                alike, length = endings[tuple(target[:end][-history:])], lengths[prefix] + 1
                near = (k for k in alike if k < earlier and abs(lengths[k] - length) < history)
                longer[prefix, piece] = found = next(near, len(last))
                if found == len(last):
                    alike.append(found)
                    last.append(piece)
                    parents.append(prefix)
                    lengths.append(length)
            before.append(prefix := longer[prefix, piece])
    order = np.argsort(lengths, kind="stable")
    places, starts = order.argsort(), np.cumsum([0, *np.bincount(lengths)])
    levels = np.split(places[parents][order], starts[1:-1])[1:]
    trie = Trie([torch.from_numpy(level - starts[k]) for k, level in enumerate(levels)])
    return Prefixes(torch.tensor(last)[order], trie, torch.from_numpy(places[before]))
