"""Learning the networks. An epoch of one network is a task, which leaves a checkpoint."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import cross_entropy
from torch.nn.utils.rnn import pad_sequence

from converters.errors import log
from moses_syntax.corpus.shards import Corpus
from moses_syntax.features.neural import model
from moses_syntax.features.neural.network import PADDING, Network
from moses_syntax.features.neural.pieces import learn_pieces
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers, check_stop

_RATE, _WARM_UP = 4e-3, 0.06  # at the peak; the share of the training that leads up to it
_DECAY = 0.1
_SMOOTHING = 0.1
_MOMENTS = "step", "exp_avg", "exp_avg_sq"  # what Adam keeps of each array


class _Course(NamedTuple):
    stem: Path  # in the scratch folder
    epochs: int

    @property
    def pairs(self) -> Path:
        return Path(f"{self.stem}.pairs.npz")

    def checkpoint(self, direction: str, done: int) -> Path:
        return model.weights_file(self.stem, f"{direction}-{done}")


def default_epochs(words: int) -> int:
    """The time grows as the root of the corpus's size."""
    return min(round(7000 / max(words, 1) ** 0.5), 40)


def train_networks(
    corpus: Corpus,
    directions: Sequence[str],
    epochs: int,
    stem: Path,
    scratch: Path,
    workers: Workers,
) -> None:
    course = _Course(scratch / stem.name, epochs or default_epochs(corpus.words))
    if not course.pairs.exists():
        _write_pairs(corpus, course)
    for side in "source", "target":
        model.pieces_file(stem, side).write_bytes(model.pieces_file(course.stem, side).read_bytes())
    done = 0
    for epoch in range(course.epochs + 1):
        if all(course.checkpoint(direction, epoch).exists() for direction in directions):
            log.info("Going on after epoch %d", done := epoch)
    for epoch in track(range(done, course.epochs), "Training the networks", course.epochs - done):
        losses = " and ".join(workers.map(partial(_epoch, course, epoch), directions))
        log.info("epoch %d of %d: loss %s", epoch + 1, course.epochs, losses)
        for direction in directions:
            course.checkpoint(direction, epoch).unlink(missing_ok=True)
    for direction in directions:
        arrays = model.load_arrays(course.checkpoint(direction, course.epochs))
        weights = {name: array.half() for name, array in arrays.items() if ":" not in name}
        model.save_arrays(weights, model.weights_file(stem, direction))


def _write_pairs(corpus: Corpus, course: _Course) -> None:
    pairs = [(pair.source, pair.target) for pair in corpus.pairs() if pair.usable]
    sides = {"source": (s.words for s, _ in pairs), "target": (t for _, t in pairs)}
    for side, sentences in sides.items():
        model.pieces_file(course.stem, side).write_bytes(learn_pieces(sentences))
    vocabulary = model.load_vocabulary(course.stem)
    sources = [vocabulary.of_source(source) for source, _ in pairs]
    targets = [vocabulary.of_target(target) for _, target in pairs]
    arrays = {
        "sources": [piece for source in sources for piece in source],
        "targets": [piece for target in targets for piece in target],
        "source ends": np.cumsum([0, *map(len, sources)]),
        "target ends": np.cumsum([0, *map(len, targets)]),
    }
    model.save_arrays({name: torch.tensor(a).int() for name, a in arrays.items()}, course.pairs)


def _epoch(course: _Course, epoch: int, direction: str) -> str:
    """Returns the mean loss of a piece."""
    torch.set_num_threads(1)  # with more, the sums would depend on their number
    torch.set_flush_denormal(True)
    with torch.random.fork_rng():
        torch.default_generator.manual_seed(1000 * len(direction) + epoch)
        network = Network(*(side.size for side in model.load_vocabulary(course.stem)))
        optimizer = torch.optim.AdamW(
            network.parameters(), _RATE, (0.9, 0.98), weight_decay=_DECAY, fused=True
        )
        named = dict(network.named_parameters())
        if epoch:
            arrays = model.load_arrays(course.checkpoint(direction, epoch))
            network.load_state_dict({name: arrays[name] for name in named})
            for name, weights in named.items():
                optimizer.state[weights] = {key: arrays[f"{name}:{key}"] for key in _MOMENTS}
        batches, total, count = _batches(course, direction), 0.0, 0
        for step, (source, target) in enumerate(batches):
            check_stop()
            share = (epoch + (step + 0.5) / len(batches)) / course.epochs
            optimizer.param_groups[0]["lr"] = _RATE * min(share / _WARM_UP, 1 - share)
            wanted = target[:, 1:] != PADDING
            logits = network.logits(network.decode(network.encode(source), target[:, :-1])[wanted])
            loss = cross_entropy(logits, target[:, 1:][wanted], label_smoothing=_SMOOTHING)
            optimizer.zero_grad()
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(named.values(), 1, foreach=True)
            optimizer.step()
            total, count = total + loss.item() * len(logits), count + len(logits)
    torch.set_flush_denormal(False)
    moments = {
        f"{name}:{key}": array
        for name, weights in named.items()
        for key, array in optimizer.state[weights].items()
    }
    model.save_arrays(network.state_dict() | moments, course.checkpoint(direction, epoch + 1))
    return f"{total / max(count, 1):.2f}"


def _batches(course: _Course, direction: str) -> list[tuple[Tensor, Tensor]]:
    """Of pairs of like length, in random order. A larger corpus has larger ones."""
    arrays = model.load_arrays(course.pairs)
    sources, targets = (
        [arrays[f"{side}s"][a:b].long() for a, b in pairwise(arrays[f"{side} ends"].tolist())]
        for side in ("source", "target")
    )
    size = 2 * len(arrays["targets"]) ** 0.5  # pieces of the target
    lengths = torch.tensor([len(s) / 4 + len(t) for s, t in zip(sources, targets, strict=True)])
    groups: list[list[int]] = []
    filled = size
    for number in (lengths + 2 * torch.rand(len(lengths))).argsort(stable=True).tolist():
        if filled >= size:
            groups.append([])
            filled = 0
        groups[-1].append(number)
        filled += len(targets[number]) + 1
    ordered = [torch.tensor(model.in_order(target.tolist(), direction)) for target in targets]
    pad = partial(pad_sequence, batch_first=True, padding_value=PADDING)
    return [
        (pad([sources[n] for n in groups[k]]), pad([ordered[n] for n in groups[k]]))
        for k in torch.randperm(len(groups)).tolist()
    ]
