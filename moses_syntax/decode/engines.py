"""The two engines behind one interface: match a sentence once, then search it at any weights."""

from collections.abc import Sequence
from typing import Protocol

from converters.trees.sentence import Sentence
from moses_syntax.decode.chart import ChartInput
from moses_syntax.decode.config import DecoderConfig, Searchable
from moses_syntax.hypergraph.graph import Hypergraph, Table

ENGINES = ("native", "reference")


class Engine(Protocol):
    def match(
        self, tables: Sequence[Table], source: ChartInput | Hypergraph, parse: Sentence | None
    ) -> Searchable:
        """`source` is spans to match, or is matched already. It was made from `parse`."""


def make_engine(name: str, config: DecoderConfig) -> Engine:
    if name == "reference":
        from moses_syntax.decode.reference_engine import ReferenceEngine

        return ReferenceEngine(config)
    from moses_syntax.decode.native_engine import NativeEngine

    return NativeEngine(config)
