"""A decoder: open tables, an engine, and the rebuilding of a damaged index."""

import threading
from collections.abc import Sequence

from converters.errors import InputError
from converters.files import read_lines
from converters.reader import Sentence
from converters.spans import LabelledSpans
from moses_syntax import _native
from moses_syntax.decode.chart import with_markers
from moses_syntax.decode.config import (
    AUXILIARY_LEAVES,
    PARSE_SCORE,
    UNKNOWN_PENALTY,
    DecoderConfig,
    LabelCounts,
    NBest,
)
from moses_syntax.decode.engines import Searchable, make_engine
from moses_syntax.decode.hypergraph import Derivation, Table
from moses_syntax.decode.translation import Translation
from moses_syntax.decode.translation_forest import ForestMatching, match_forest
from moses_syntax.grammar.store import open_store

MAX_WORDS = 2500  # the kernel recurses once for each level of a derivation


class Decoder:
    """Works on words as the rule table spells them. Threads may share it."""

    def __init__(self, config: DecoderConfig, engine: str = "native") -> None:
        self.config = config
        self.weights = config.vector(config.weights)
        self._tables = self._open_tables(damaged=False)
        self._engine = make_engine(engine, config)
        self._forests = config.forests and ForestMatching(
            config.forests,
            list(read_lines(config.forests.tags)),
            *map(config.penalty, (PARSE_SCORE, AUXILIARY_LEAVES)),
        )
        self._repair = threading.Lock()

    def match(self, sentence: LabelledSpans, parse: Sentence | None = None) -> Searchable:
        tables = self._tables
        try:
            return self._match(tables, sentence, parse)
        except _native.DamagedCache:
            with self._repair:
                if self._tables is tables:
                    self._tables = self._open_tables(damaged=True)
            return self._match(self._tables, sentence, parse)
        except _native.BadText as error:
            raise InputError(f"{self.config.tables[0].file.path}: {error}") from None

    def decode(
        self, sentence: LabelledSpans, wanted: NBest, parse: Sentence | None = None
    ) -> list[Translation]:
        """Best first. Empty if the sentence has no parse."""
        found = self.match(sentence, parse)(self.weights, self.config.limits, wanted)
        return [self._translation(derivation, self.weights) for derivation in found]

    def _match(
        self, tables: list[Table], spans: LabelledSpans, parse: Sentence | None
    ) -> Searchable:
        if self._forests:
            return self._engine.match(
                tables, match_forest(tables, parse or spans, self._forests), parse
            )
        return self._engine.match(tables, with_markers(spans), parse)

    def _translation(self, derivation: Derivation, weights: Sequence[float]) -> Translation:
        return Translation(
            text=derivation.bare_text,
            score=sum(w * value for w, value in zip(weights, derivation.values, strict=True)),
            features=dict(self.config.by_name(derivation.values)),
        )

    def _open_tables(self, damaged: bool) -> list[Table]:
        config = self.config
        tables = [
            Table(
                open_store(spec.file, config.cache, damaged=damaged),
                config.index[spec.name],
                spec.size,
                spec.limit,
                spec.max_span,
            )
            for spec in config.tables
        ]
        counted = tuple(
            (label, place)
            for spec in config.features
            if isinstance(spec, LabelCounts)
            for place, label in enumerate(spec.labels, config.index[spec.name])
        )
        tables[0] = tables[0]._replace(label_features=counted)
        return [*tables, Table(None, 0, 0), Table(None, config.penalty(UNKNOWN_PENALTY), 1)]
