"""The trained networks: their files, and the scores that they give to whole translations."""

from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np
import torch
from torch import Tensor

from converters.errors import InputError
from converters.io.paths import check_readable
from converters.io.writing import write_bytes
from converters.trees.sentence import Sentence
from converters.words import Words
from moses_syntax.features.neural.network import END, START, Network
from moses_syntax.features.neural.pieces import Pieces, Vocabulary
from moses_syntax.features.neural.prefixes import prefixes_of
from moses_syntax.features.neural.torch_state import borrowed_generator, one_thread
from moses_syntax.runtime.workers import check_stop

_AT_ONCE = 256  # prefixes whose logits are in memory


def pieces_file(stem: Path, side: str) -> Path:
    return Path(f"{stem}.{side}.pieces")


def weights_file(stem: Path, direction: str) -> Path:
    return Path(f"{stem}.{direction}.npz")


def load_vocabulary(stem: Path) -> Vocabulary:
    return Vocabulary(*(Pieces(pieces_file(stem, side)) for side in ("source", "target")))


def in_order(
    pieces: Sequence[int], direction: str, ends: Sequence[int] = (START, END)
) -> list[int]:
    """As the network of that direction writes them."""
    return [ends[0], *pieces[:: -1 if direction == "leftwards" else 1], ends[1]]


def save_arrays(arrays: Mapping[str, Tensor], path: Path) -> None:
    """As `numpy.savez` does, but without the time of day."""
    with write_bytes(path) as out, ZipFile(out, "w") as archive:
        for name, array in arrays.items():
            with archive.open(ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, array.numpy(), allow_pickle=False)


def load_arrays(path: Path) -> dict[str, Tensor]:
    with np.load(path, allow_pickle=False) as archive:
        return {name: torch.from_numpy(archive[name]) for name in archive.files}


def load_network(path: Path, vocabulary: Vocabulary) -> Network:
    check_readable(path)
    with borrowed_generator():
        network = Network(vocabulary.source.size, vocabulary.target.size)
    try:
        network.load_state_dict(load_arrays(path))
        if all(weights.isfinite().all() for weights in network.parameters()):
            return network.eval()
    except (BadZipFile, EOFError, OSError, RuntimeError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: it is damaged; copy or train the model again")


class Networks:
    """Threads may share it."""

    def __init__(self, stem: Path, directions: Sequence[str], history: int) -> None:
        self.vocabulary, self.history = load_vocabulary(stem), history
        self.networks = {
            d: load_network(weights_file(stem, d), self.vocabulary) for d in directions
        }

    @torch.inference_mode()
    @one_thread()
    def __call__(self, sentence: Sentence, translations: Sequence[Words]) -> list[list[float]]:
        """For each translation, its log probability by each network."""
        source = torch.tensor([self.vocabulary.of_source(sentence)])
        targets = [*map(self.vocabulary.of_target, translations)]
        columns = [
            log_probabilities(network, source, [in_order(row, d) for row in targets], self.history)
            for d, network in self.networks.items()
        ]
        return [*map(list, zip(*columns, strict=True))]


def log_probabilities(
    network: Network, source: Tensor, targets: list[list[int]], history: int = 0
) -> list[float]:
    check_stop()
    last, trie, before = prefixes_of(targets, history)
    (states,), _ = network.decode(network.encode(source), last[None], trie.states)
    pieces = torch.tensor([piece for target in targets for piece in target[1:]])
    scores = torch.empty(len(pieces))
    for start in range(0, len(states), _AT_ONCE):
        these = before // _AT_ONCE == start // _AT_ONCE
        table = network.logits(states[start : start + _AT_ONCE]).log_softmax(1)
        scores[these] = table[before[these] - start, pieces[these]]
    each = iter(scores.tolist())
    return [sum(islice(each, len(target) - 1)) for target in targets]
