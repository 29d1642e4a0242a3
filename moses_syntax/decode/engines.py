"""The two engines behind one interface: match a sentence once, then search it at any weights."""

from collections.abc import Callable, Sequence
from typing import Protocol

from converters.spans import LabelledSpans
from moses_syntax import _native
from moses_syntax.decode.config import PHRASE_PENALTY, WORD_PENALTY, DecoderConfig, Limits, NBest
from moses_syntax.decode.hypergraph import Derivation, Table
from moses_syntax.lm.files import open_ngrams

Searchable = Callable[[Sequence[float], Limits, NBest], list[Derivation]]


class Engine(Protocol):
    def match(self, tables: Sequence[Table], sentence: LabelledSpans) -> Searchable: ...


class NativeEngine:
    def __init__(self, config: DecoderConfig) -> None:
        self.default_label = config.default_label
        self.penalties = config.penalty(WORD_PENALTY), config.penalty(PHRASE_PENALTY)
        self.features = [
            (
                _native.LanguageModel(open_ngrams(spec.file, config.cache), {}),
                config.index[spec.name],
            )
            for spec in config.stateful
        ]

    def match(self, tables: Sequence[Table], sentence: LabelledSpans) -> Searchable:
        native_tables = [_native.Table(*table) for table in tables]
        graph = _native.match_chart(
            native_tables, sentence.words, sentence.labels, self.default_label
        )

        def search(weights: Sequence[float], limits: Limits, wanted: NBest) -> list[Derivation]:
            settings = _native.SearchSettings(
                weights,
                *self.penalties,
                limits.pop_limit,
                limits.stack,
                limits.rule_limit,
                limits.beam,
            )
            found = _native.search(
                graph,
                self.features,
                settings,
                wanted.count,
                wanted.depth,
                wanted.distinct,
                wanted.exhaustive,
                wanted.steps,
            )
            return list(map(Derivation._make, found))

        return search


class ReferenceEngine:
    def __init__(self, config: DecoderConfig) -> None:
        from moses_syntax.decode.language_model import LanguageModel

        self.default_label = config.default_label
        self.penalties = config.penalty(WORD_PENALTY), config.penalty(PHRASE_PENALTY)
        self.features = [
            (LanguageModel(spec.file, {}), config.index[spec.name]) for spec in config.stateful
        ]

    def match(self, tables: Sequence[Table], sentence: LabelledSpans) -> Searchable:
        from moses_syntax.decode.chart import match_chart
        from moses_syntax.decode.nbest import n_best
        from moses_syntax.decode.search import Scoring, Search

        graph = match_chart(tables, sentence, self.default_label)

        def search(weights: Sequence[float], limits: Limits, wanted: NBest) -> list[Derivation]:
            scoring = Scoring(weights, tables, self.features, *self.penalties)
            return n_best(Search(graph, scoring, limits).run(), wanted, len(weights))

        return search


ENGINES: dict[str, Callable[[DecoderConfig], Engine]] = {
    "native": NativeEngine,
    "reference": ReferenceEngine,
}
