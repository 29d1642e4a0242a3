"""The trained networks: their files, and the scores that they give to whole translations."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile, ZipInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from converters.errors import InputError
from converters.io.paths import check_readable
from converters.io.writing import write_bytes
from converters.trees.sentence import Sentence
from converters.words import Words
from moses_syntax.features.neural.pieces import END, START, Pieces, Vocabulary
from moses_syntax.kernel import _native
from moses_syntax.runtime.workers import check_stop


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


def save_arrays(arrays: Mapping[str, ArrayLike], path: Path) -> None:
    """As `numpy.savez` does, but without the time of day."""
    with write_bytes(path) as out, ZipFile(out, "w") as archive:
        for name, array in arrays.items():
            with archive.open(ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, array, allow_pickle=False)


def load_arrays(path: Path) -> dict[str, NDArray[Any]]:
    with np.load(path, allow_pickle=False) as archive:
        return dict(archive)


def load_network(path: Path, vocabulary: Vocabulary) -> Any:
    check_readable(path)
    try:
        weights = {name: array.astype(np.float32) for name, array in load_arrays(path).items()}
        return _native.features.Network(weights, *(side.size for side in vocabulary), plain=False)
    except (BadZipFile, EOFError, OSError, TypeError, ValueError):
        raise InputError(f"{path}: it is damaged; copy or train the model again") from None


class Networks:
    """Threads may share it."""

    def __init__(self, stem: Path, directions: Sequence[str], history: int) -> None:
        self.vocabulary, self.history = load_vocabulary(stem), history
        self.networks = {
            d: load_network(weights_file(stem, d), self.vocabulary) for d in directions
        }

    def __call__(self, sentence: Sentence, translations: Sequence[Words]) -> list[list[float]]:
        """For each translation, its log probability by each network."""
        check_stop()
        source = self.vocabulary.of_source(sentence)
        targets = [*map(self.vocabulary.of_target, translations)]
        columns = [
            network.log_probabilities(source, [in_order(row, d) for row in targets], self.history)
            for d, network in self.networks.items()
        ]
        return [*map(list, zip(*columns, strict=True))]
