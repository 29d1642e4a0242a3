"""Learning the networks. An epoch of one network is a task, which leaves a checkpoint."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from converters.errors import log
from moses_syntax.corpus.shards import Corpus
from moses_syntax.features.neural import model
from moses_syntax.features.neural.network import Network, misalignment
from moses_syntax.features.neural.pieces import END, PADDING, START, UNLINKED, learn_pieces
from moses_syntax.features.neural.torch_state import for_training
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.workers import Workers, check_stop

_RATE, _WARM_UP = 4e-3, 0.06  # at the peak; the share of the training that leads up to it
_DECAY = 0.1
_SMOOTHING = 0.1
_GUIDANCE = 0.35  # the weight of the word links at first; it falls to 0
_MOMENTS = "step", "exp_avg", "exp_avg_sq"  # what Adam keeps of each array
# Products of 16-bit floats halve the time, but only where the processor has instructions for them.
_CAPABILITIES = torch.cpu.get_capabilities() if hasattr(torch.cpu, "get_capabilities") else {}
_HAS_BFLOAT = bool(_CAPABILITIES.get("avx512_bf16"))


class _Course(NamedTuple):
    stem: Path  # in the scratch folder
    epochs: int

    @property
    def pairs(self) -> Path:
        return Path(f"{self.stem}.linked-pairs.npz")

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
        weights = {
            name: array.astype(np.float16) for name, array in arrays.items() if ":" not in name
        }
        model.save_arrays(weights, model.weights_file(stem, direction))


def load_tensors(path: Path) -> dict[str, Tensor]:
    return {name: torch.from_numpy(array) for name, array in model.load_arrays(path).items()}


def _write_pairs(corpus: Corpus, course: _Course) -> None:
    pairs = [pair for pair in corpus.pairs() if pair.usable]
    sides = {"source": (p.source.words for p in pairs), "target": (p.target for p in pairs)}
    for side, sentences in sides.items():
        model.pieces_file(course.stem, side).write_bytes(learn_pieces(sentences))
    vocabulary = model.load_vocabulary(course.stem)
    sources = [vocabulary.of_source(pair.source) for pair in pairs]
    targets = [vocabulary.of_target(pair.target) for pair in pairs]
    arrays = {
        "sources": [piece for source in sources for piece in source],
        "targets": [piece for target in targets for piece in target],
        "linked": [place for pair in pairs for place in vocabulary.linked(pair)],
        "source ends": np.cumsum([0, *map(len, sources)]),
        "target ends": np.cumsum([0, *map(len, targets)]),
    }
    model.save_arrays({name: np.array(a, np.int32) for name, a in arrays.items()}, course.pairs)


def _epoch(course: _Course, epoch: int, direction: str) -> str:
    """Returns the mean loss of a piece."""
    with for_training(seed=1000 * len(direction) + epoch):
        network = Network(*(side.size for side in model.load_vocabulary(course.stem)))
        optimizer = torch.optim.AdamW(
            network.parameters(), _RATE, (0.9, 0.98), weight_decay=_DECAY, fused=True
        )
        named = dict(network.named_parameters())
        if epoch:
            arrays = load_tensors(course.checkpoint(direction, epoch))
            network.load_state_dict({name: arrays[name] for name in named})
            for name, weights in named.items():
                optimizer.state[weights] = {key: arrays[f"{name}:{key}"] for key in _MOMENTS}
        batches, total, count = _batches(course, direction), 0.0, 0
        for step, (source, target, linked) in enumerate(batches):
            check_stop()
            share = (epoch + (step + 0.5) / len(batches)) / course.epochs
            optimizer.param_groups[0]["lr"] = _RATE * min(share / _WARM_UP, 1 - share)
            optimizer.zero_grad()
            losses = backward(network, source, target, linked, _GUIDANCE * (1 - share))
            torch.nn.utils.clip_grad_norm_(named.values(), 1, foreach=True)
            optimizer.step()
            total, count = total + losses.sum().item(), count + len(losses)
    moments = {
        f"{name}:{key}": array
        for name, weights in named.items()
        for key, array in optimizer.state[weights].items()
    }
    model.save_arrays(network.state_dict() | moments, course.checkpoint(direction, epoch + 1))
    return f"{total / max(count, 1):.2f}"


def backward(
    network: Network, source: Tensor, target: Tensor, linked: Tensor, guidance: float
) -> Tensor:
    """Leaves the gradients of a piece's mean smoothed cross-entropy and misalignment.

    Returns the plain cross-entropy of each piece.
    """
    wanted = target[:, 1:] != PADDING
    pieces = target[:, 1:][wanted]
    with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT):
        states, attentions = network.decode(network.encode(source), target[:, :-1])
        logits = network.logits(states[wanted])
    astray = torch.stack([misalignment(each, linked[:, 1:]) for each in attentions]).sum()
    # The logits' gradient is made in place: autograd would fill several tables of their size.
    errors, right = logits.detach().softmax(1), (torch.arange(len(pieces)), pieces)
    losses = -errors[right].float().log()
    errors[right] -= 1 - _SMOOTHING
    errors.sub_(_SMOOTHING / errors.shape[1]).div_(len(pieces))
    torch.autograd.backward([logits, guidance * astray / len(pieces)], [errors, None])
    return losses


def _batches(course: _Course, direction: str) -> list[tuple[Tensor, ...]]:
    """Sources, targets and their links: pairs of like length, in random order.

    A larger corpus has larger batches.
    """
    arrays = load_tensors(course.pairs)

    def rows(name: str, ends: str) -> list[Tensor]:
        return [arrays[name][a:b].long() for a, b in pairwise(arrays[ends].tolist())]

    def ordered(name: str, ends: tuple[int, int]) -> list[Tensor]:
        lists = (row.tolist() for row in rows(name, "target ends"))
        return [torch.tensor(model.in_order(row, direction, ends)) for row in lists]

    sources, targets = rows("sources", "source ends"), ordered("targets", (START, END))
    linked = ordered("linked", (UNLINKED, UNLINKED))
    size = 2 * len(arrays["targets"]) ** 0.5  # pieces of the target
    lengths = torch.tensor([len(s) / 4 + len(t) for s, t in zip(sources, targets, strict=True)])
    groups: list[list[int]] = []
    filled = size
    for number in (lengths + 2 * torch.rand(len(lengths))).argsort(stable=True).tolist():
        if filled >= size:
            groups.append([])
            filled = 0
        groups[-1].append(number)
        filled += len(targets[number]) - 1
    columns = (sources, PADDING), (targets, PADDING), (linked, UNLINKED)
    return [
        tuple(pad_sequence([of[n] for n in groups[k]], True, padding) for of, padding in columns)
        for k in torch.randperm(len(groups)).tolist()
    ]
