"""The engine in plain Python, to be read beside the papers and to hold the kernel to."""

from collections.abc import Callable, Sequence

from converters.reader import Sentence
from converters.spans import LabelledSpans
from moses_syntax.context.model import ContextModel
from moses_syntax.decode.chart import match_chart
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
from moses_syntax.decode.context import Context
from moses_syntax.decode.dependency_lm import DependencyLm, IllFormed
from moses_syntax.decode.engines import Searchable
from moses_syntax.decode.features import StatefulFeature
from moses_syntax.decode.hypergraph import Derivation, Hypergraph, Table
from moses_syntax.decode.language_model import LanguageModel
from moses_syntax.decode.nbest import n_best
from moses_syntax.decode.reordering import Reordering
from moses_syntax.decode.search import Scoring, Search
from moses_syntax.lm.files import open_ngrams, read_classes
from moses_syntax.reorder.model import TARGET_FIRST, TARGET_LAST, ReorderingModel


class ReferenceEngine:
    def __init__(self, config: DecoderConfig) -> None:
        self.config = config
        self.penalties = config.penalty(WORD_PENALTY), config.penalty(PHRASE_PENALTY)
        self.features = [(self._load(spec), config.index[spec.name]) for spec in config.stateful]

    def _load(self, spec: StatefulSpec) -> Callable[[Hypergraph, Sentence | None], StatefulFeature]:
        """Returns what makes the feature for one sentence."""
        if isinstance(spec, LmSpec):
            open_ngrams(spec.file, self.config.cache)  # for its errors, which name the line
            lm = LanguageModel(spec.file, read_classes(spec.classes), spec.factor)
            return lambda *_: lm
        if isinstance(spec, DependencySpec):
            dependencies = DependencyLm(spec.file, spec.by_tag) if spec.file else IllFormed()
            return lambda *_: dependencies
        if isinstance(spec, ContextSpec):
            context = ContextModel.load(spec.stem)
            names = context.target_features
            words = {word for name in names for word in name.split(" ")}
            return lambda _, parse: Context(
                dict(zip(names, context.scores(parse), strict=True)), words
            )
        model = ReorderingModel.load(spec.path, spec.kinds)
        first, last = map(model.target_words, (TARGET_FIRST, TARGET_LAST))
        return lambda graph, parse: Reordering(graph, spec.table, first, last, model.blocks(parse))

    def match(
        self, tables: Sequence[Table], source: LabelledSpans | Hypergraph, parse: Sentence | None
    ) -> Searchable:
        if isinstance(source, LabelledSpans):
            source = match_chart(tables, source, self.config.default_label)
        graph = source
        features = [(make(graph, parse), place) for make, place in self.features]

        def search(weights: Sequence[float], limits: Limits, wanted: NBest) -> list[Derivation]:
            scoring = Scoring(weights, tables, features, *self.penalties)
            return n_best(Search(graph, scoring, limits).run(), wanted, len(weights))

        return search
