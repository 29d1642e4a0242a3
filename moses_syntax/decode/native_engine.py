"""The engine that hands matching and search to the C++ kernel."""

from collections.abc import Callable, Sequence

from converters.reader import Sentence
from converters.spans import LabelledSpans
from moses_syntax import _native
from moses_syntax.decode.config import (
    PHRASE_PENALTY,
    WORD_PENALTY,
    ContextSpec,
    DecoderConfig,
    DependencySpec,
    Limits,
    LmSpec,
    NBest,
    StatefulSpec,
)
from moses_syntax.decode.engines import Searchable
from moses_syntax.decode.hypergraph import Derivation, Hypergraph, Table
from moses_syntax.lm.files import open_ngrams, read_classes
from moses_syntax.reorder.model import TARGET_FIRST, TARGET_LAST, ReorderingModel


class NativeEngine:
    def __init__(self, config: DecoderConfig) -> None:
        self.config = config
        self.penalties = config.penalty(WORD_PENALTY), config.penalty(PHRASE_PENALTY)
        self.features = [(self._load(spec), config.index[spec.name]) for spec in config.stateful]

    def _load(self, spec: StatefulSpec) -> Callable[[Sentence | None], _native.Feature]:
        """Returns what makes the feature for one sentence."""
        if isinstance(spec, LmSpec):
            ngrams = open_ngrams(spec.file, self.config.cache)
            lm = _native.LanguageModel(ngrams, read_classes(spec.classes), spec.factor)
            return lambda _: lm
        if isinstance(spec, DependencySpec):
            over = open_ngrams(spec.file, self.config.cache) if spec.file else None
            dependencies = _native.DependencyModel(over, spec.by_tag)
            return lambda _: dependencies
        if isinstance(spec, ContextSpec):
            from moses_syntax.context.model import ContextModel  # loads numpy

            context = ContextModel.load(spec.stem)
            features = _native.ContextFeatures(context.target_features)
            return lambda parse: _native.Context(features, context.scores(parse))
        model = ReorderingModel.load(spec.path, spec.kinds)
        words = _native.BoundaryWords(*map(model.target_words, (TARGET_FIRST, TARGET_LAST)))
        return lambda parse: _native.Reordering(words, spec.table, model.blocks(parse))

    def match(
        self, tables: Sequence[Table], source: LabelledSpans | Hypergraph, parse: Sentence | None
    ) -> Searchable:
        opened = [_native.Table(*table) for table in tables]
        if isinstance(source, Hypergraph):
            graph = _native.build_hypergraph(opened, source.groups, source.cells, source.goal)
        else:
            graph = _native.match_chart(
                opened, source.words, source.labels, self.config.default_label
            )
        features = [(make(parse), place) for make, place in self.features]

        def search(weights: Sequence[float], limits: Limits, wanted: NBest) -> list[Derivation]:
            sizes = limits.pop_limit, limits.stack, limits.rule_limit
            settings = _native.SearchSettings(weights, *self.penalties, *sizes, limits.beam)
            ways = wanted.distinct, wanted.exhaustive, wanted.steps
            found = _native.search(graph, features, settings, wanted.count, wanted.depth, *ways)
            return list(map(Derivation._make, found))

        return search
