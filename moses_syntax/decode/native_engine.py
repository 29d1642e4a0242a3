"""The engine that hands matching and search to the C++ kernel."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from converters.trees.sentence import Sentence
from moses_syntax.decode.config import DecoderConfig, NBest
from moses_syntax.decode.forest import ForestInput
from moses_syntax.decode.matching import Source
from moses_syntax.hypergraph.graph import Applied, Derivation, Hypergraph, Table
from moses_syntax.kernel import _native
from moses_syntax.runtime.workers import check_stop

_POOLED_RULES = 1 << 18  # about 60 MB for each thread


class NativeEngine:
    def __init__(self, config: DecoderConfig, tables: Sequence[Table]) -> None:
        self.config, self.tables = config, tables
        self.features = [(f.native(config.cache), config.index[f.name]) for f in config.stateful]
        self._idle: list[_native.Workspace] = []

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
        facts = [native.facts(parse) for native, _ in self.features]
        with self._workspace() as workspace:
            if isinstance(source, Hypergraph):
                workspace.take_hypergraph(source.groups, source.cells, source.goal)
            elif isinstance(source, ForestInput):
                workspace.match_forest(*source[:-1], partial(source.more, self.tables), check_stop)
            else:
                workspace.match_chart(*source, check_stop)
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

    @contextmanager
    def _workspace(self) -> Iterator[_native.Workspace]:
        """One that no other thread has. It is dropped when it is full, and after an exception."""
        try:
            workspace = self._idle.pop()
        except IndexError:
            features = [(native.feature, place) for native, place in self.features]
            workspace = _native.Workspace([_native.Table(*t) for t in self.tables], features)
        yield workspace
        if workspace.rules < _POOLED_RULES:
            self._idle.append(workspace)
