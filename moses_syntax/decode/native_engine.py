"""The engine that hands matching and search to the C++ kernel."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import NamedTuple, Self

from converters.trees.sentence import Sentence
from moses_syntax.decode.config import DecoderConfig, NBest
from moses_syntax.decode.forest import ForestInput
from moses_syntax.decode.matching import Source
from moses_syntax.hypergraph.graph import Applied, Derivation, Hypergraph, Table
from moses_syntax.kernel import _native
from moses_syntax.runtime.workers import check_stop

_POOLED_BYTES = 60 << 20  # for each thread
KEPT_BYTES = 120 << 20  # for an engine that is `keeping`
_RULE_BYTES = 240
_EDGES_FOR_A_RULE = 5  # that take as much memory


class _Kept(NamedTuple):
    source: Source  # so that no other gets its id
    number: int  # in the workspace
    facts: list[Sequence[float]]


class NativeEngine:
    def __init__(self, config: DecoderConfig, tables: Sequence[Table]) -> None:
        self.config, self.tables = config, tables
        self.features = [(f.native(config.cache), config.index[f.name]) for f in config.stateful]
        self._idle: list[tuple[_native.Workspace, dict[int, _Kept]]] = []
        self._keeps = False

    def keeping(self) -> Self:
        twin = copy(self)
        twin._idle, twin._keeps = [], True
        return twin

    def search(
        self,
        source: Source,
        parse: Sentence | None,
        trials: Sequence[Sequence[float]],
        wanted: NBest,
    ) -> list[list[Derivation]]:
        limits = self.config.limits
        sizes = limits.pop_limit, limits.stack, limits.rule_limit
        rest = *self.config.rule_penalties, *sizes, limits.beam, limits.pops_a_word
        ways = wanted.count, wanted.depth, wanted.distinct, wanted.exhaustive, wanted.steps
        with self._workspace() as (workspace, kept):
            if known := kept.get(id(source)):
                workspace.recall(known.number)
                facts = known.facts
            else:
                self._match(source, workspace)
                facts = [native.facts(parse) for native, _ in self.features]
                if self._keeps:
                    kept[id(source)] = _Kept(source, workspace.keep(), facts)
            lists = [
                workspace.search(
                    facts, _native.SearchSettings(weights, *rest), _native.Wanted(*ways), check_stop
                )
                for weights in trials
            ]
        return [
            [
                Derivation(text, values, list(map(Applied._make, steps)))
                for text, values, steps in found
            ]
            for found in lists
        ]

    def _match(self, source: Source, workspace: _native.Workspace) -> None:
        if isinstance(source, Hypergraph):
            workspace.take_hypergraph(source.groups, source.cells, source.goal)
        elif isinstance(source, ForestInput):
            workspace.match_forest(*source[:-1], partial(source.more, self.tables), check_stop)
        else:
            workspace.match_chart(*source, check_stop)

    @contextmanager
    def _workspace(self) -> Iterator[tuple[_native.Workspace, dict[int, _Kept]]]:
        """One that no other thread has. It is dropped when it is full, and after an exception."""
        try:
            workspace, kept = self._idle.pop()
        except IndexError:
            features = [(native.feature, place) for native, place in self.features]
            workspace = _native.Workspace([_native.Table(*t) for t in self.tables], features)
            kept = {}
        yield workspace, kept
        size = workspace.rules + workspace.kept_edges // _EDGES_FOR_A_RULE
        if size * _RULE_BYTES < (KEPT_BYTES if self._keeps else _POOLED_BYTES):
            self._idle.append((workspace, kept))
