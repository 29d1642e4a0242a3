"""The engine in plain Python, to be read beside the papers and to hold the kernel to."""

from collections.abc import Sequence
from typing import Self

from converters.trees.sentence import Sentence
from moses_syntax.decode.config import DecoderConfig, NBest
from moses_syntax.decode.matching import Source, matched
from moses_syntax.decode.nbest import n_best
from moses_syntax.decode.search import Scoring, Search
from moses_syntax.hypergraph.graph import Derivation, Table


class ReferenceEngine:
    """It always searches as Moses does, at the pop limit."""

    def __init__(self, config: DecoderConfig, tables: Sequence[Table]) -> None:
        self.config, self.tables = config, tables
        self.features = [(f.reference(config.cache), config.index[f.name]) for f in config.stateful]

    def keeping(self) -> Self:
        return self

    def search(
        self,
        source: Source,
        parse: Sentence | None,
        trials: Sequence[Sequence[float]],
        wanted: NBest,
    ) -> list[list[Derivation]]:
        graph = matched(self.tables, source)
        features = [(make(graph, parse), place) for make, place in self.features]
        penalties, limits = self.config.rule_penalties, self.config.limits
        scorings = (Scoring(weights, self.tables, features, *penalties) for weights in trials)
        return [
            n_best(graph, Search(graph, s, limits).run(), wanted, len(s.weights)) for s in scorings
        ]
