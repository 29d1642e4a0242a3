"""The engine that hands matching and search to the C++ kernel."""

from collections.abc import Sequence

from converters.trees.sentence import Sentence
from moses_syntax.decode.chart import ChartInput
from moses_syntax.decode.config import DecoderConfig, Limits, NBest, Searchable
from moses_syntax.hypergraph.graph import Applied, Derivation, Hypergraph, Table
from moses_syntax.kernel import _native
from moses_syntax.runtime.workers import check_stop


class NativeEngine:
    def __init__(self, config: DecoderConfig) -> None:
        self.config = config
        self.features = [(f.native(config.cache), config.index[f.name]) for f in config.stateful]

    def match(
        self, tables: Sequence[Table], source: ChartInput | Hypergraph, parse: Sentence | None
    ) -> Searchable:
        opened = [_native.Table(*table) for table in tables]
        if isinstance(source, Hypergraph):
            graph = _native.build_hypergraph(opened, source.groups, source.cells, source.goal)
        else:
            graph = _native.match_chart(opened, *source, check_stop)
        features = [(make(parse), place) for make, place in self.features]

        def search(weights: Sequence[float], limits: Limits, wanted: NBest) -> list[Derivation]:
            sizes = limits.pop_limit, limits.stack, limits.rule_limit
            settings = _native.SearchSettings(
                weights, *self.config.rule_penalties, *sizes, limits.beam
            )
            ways = wanted.distinct, wanted.exhaustive, wanted.steps
            found = _native.search(
                graph, features, settings, wanted.count, wanted.depth, *ways, check_stop
            )
            return [
                Derivation(text, values, list(map(Applied._make, steps)))
                for text, values, steps in found
            ]

        return search
