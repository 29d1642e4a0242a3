"""An attentional encoder-decoder: LSTMs with residual connections and several heads of attention
(after Chen et al. 2018), small enough for a CPU. Twin, for scoring: kernel/neural/network.h."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import linear, nll_loss

from moses_syntax.features.neural.pieces import PADDING, ROLES, UNLINKED

_SIZE, _HEADS, _LAYERS = 192, 4, 2
_SCALE = _SIZE**0.5
_DROPOUT, _WORD_DROPOUT = 0.25, 0.1


class Memory(NamedTuple):
    keys: Tensor
    values: Tensor
    present: Tensor  # False for padding

    def attention(self, queries: Tensor) -> Tensor:
        """Log probabilities, by sentence, head, query and source piece."""
        scores: Tensor = (queries / queries.shape[-1] ** 0.5) @ self.keys.mT
        return scores.masked_fill(~self.present, -torch.inf).log_softmax(-1, dtype=torch.float)


def misalignment(attention: Tensor, linked: Tensor) -> Tensor:
    """How little the first head attends to the source piece that each target piece is linked
    to, as a sum of cross-entropies: guided alignment."""
    first = attention[:, 0].flatten(0, 1)
    return nll_loss(first, linked.flatten(), ignore_index=UNLINKED, reduction="sum")


class Network(nn.Module):
    def __init__(self, sources: int, targets: int) -> None:
        """With the sizes of the vocabularies."""
        super().__init__()
        self.source, self.target, self.roles = (
            nn.Embedding(size, _SIZE) for size in (sources, targets, ROLES)
        )
        for table in self.source, self.target:
            nn.init.normal_(table.weight, std=0.5 / _SCALE)
        nn.init.zeros_(self.roles.weight)
        self.rightwards, self.leftwards = (
            nn.LSTM(_SIZE, _SIZE // 2, batch_first=True) for _ in range(2)
        )
        self.keys = nn.Linear(_SIZE, _SIZE)
        self.layers = nn.ModuleList(_Layer() for _ in range(_LAYERS))
        self.encoded, self.decoded = nn.LayerNorm(_SIZE), nn.LayerNorm(_SIZE)
        self.out = nn.Linear(_SIZE, _SIZE)
        self.bias = nn.Parameter(torch.zeros(targets))

    def encode(self, source: Tensor) -> Memory:
        """`source` has a row for each sentence, and for each piece its number and two roles."""
        pieces = source[..., 0]
        present = pieces != PADDING
        words = self._embedded(self.source, pieces)
        inputs = words + _SCALE * self.roles(source[..., 1:]).sum(-2) / 4
        inputs = _drop(inputs, self.training)
        # Each row is turned within its length, since packed sequences are slow on a CPU.
        order = (present.sum(1, keepdim=True) - 1 - torch.arange(pieces.shape[1])) % pieces.shape[1]
        turned = torch.arange(len(pieces))[:, None], order
        both = self.rightwards(inputs)[0], self.leftwards(inputs[turned])[0][turned]
        values = _drop(self.encoded(2 * torch.cat(both, -1) + words), self.training)
        return Memory(_heads(self.keys(values)), _heads(values), present[:, None, None])

    def decode(self, memory: Memory, before: Tensor) -> tuple[Tensor, list[Tensor]]:
        """The state after each of the pieces `before`, and each layer's attention."""
        states, attentions = _drop(self._embedded(self.target, before), self.training), []
        for layer in self.layers:
            states, attention = layer(states, memory)
            attentions.append(attention)
        return _drop(self.decoded(states + self.out(states).relu()), self.training), attentions

    def logits(self, states: Tensor) -> Tensor:
        return linear(states, self.target.weight, self.bias)

    def _embedded(self, table: nn.Embedding, pieces: Tensor) -> Tensor:
        vectors: Tensor = table(pieces) * _SCALE
        if self.training:
            return vectors * (torch.rand(*pieces.shape, 1) > _WORD_DROPOUT)
        return vectors


class _Layer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(_SIZE, _SIZE, batch_first=True)
        self.before, self.between = nn.LayerNorm(_SIZE), nn.LayerNorm(_SIZE)
        self.query, self.read = nn.Linear(_SIZE, _SIZE), nn.Linear(_SIZE, _SIZE)

    def forward(self, states: Tensor, memory: Memory) -> tuple[Tensor, Tensor]:
        states = states + 2 * _drop(self.lstm(self.before(states))[0], self.training)
        attention = memory.attention(_heads(self.query(self.between(states))))
        read = (attention.exp() @ memory.values).transpose(1, 2).flatten(2)
        return states + _drop(self.read(read), self.training), attention


def _heads(vectors: Tensor) -> Tensor:
    return vectors.view(*vectors.shape[:2], _HEADS, -1).transpose(1, 2)


def _drop(vectors: Tensor, training: bool) -> Tensor:
    """One mask for a whole sentence (Gal and Ghahramani 2016), which is also quicker to draw."""
    if not training:
        return vectors
    return vectors * ((torch.rand(len(vectors), 1, _SIZE) > _DROPOUT) / (1 - _DROPOUT))
