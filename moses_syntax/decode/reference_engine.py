"""The engine in plain Python, to be read beside the papers and to hold the kernel to."""

from collections.abc import Sequence

from converters.trees.sentence import Sentence
from moses_syntax.decode.chart import ChartInput, match_chart
from moses_syntax.decode.config import DecoderConfig, Limits, NBest, Searchable
from moses_syntax.decode.nbest import n_best
from moses_syntax.decode.search import Scoring, Search
from moses_syntax.hypergraph.graph import Derivation, Hypergraph, Table


class ReferenceEngine:
    def __init__(self, config: DecoderConfig) -> None:
        self.config = config
        self.features = [(f.reference(config.cache), config.index[f.name]) for f in config.stateful]

    def match(
        self, tables: Sequence[Table], source: ChartInput | Hypergraph, parse: Sentence | None
    ) -> Searchable:
        graph = match_chart(tables, source) if isinstance(source, ChartInput) else source
        features = [(make(graph, parse), place) for make, place in self.features]

        def search(weights: Sequence[float], limits: Limits, wanted: NBest) -> list[Derivation]:
            scoring = Scoring(weights, tables, features, *self.config.rule_penalties)
            return n_best(graph, Search(graph, scoring, limits).run(), wanted, len(weights))

        return search
