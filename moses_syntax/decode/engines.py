"""The two engines behind one interface."""

from collections.abc import Sequence
from typing import Protocol, Self

from converters.trees.sentence import Sentence
from moses_syntax.decode.config import DecoderConfig, NBest
from moses_syntax.decode.matching import Source
from moses_syntax.hypergraph.graph import Derivation, Table

ENGINES = ("native", "reference")

Trials = Sequence[Sequence[float]]  # vectors of weights, to search with each


class Engine(Protocol):
    def search(
        self,
        source: Source,
        parse: Sentence | None,
        trials: Trials,
        wanted: NBest,
    ) -> list[list[Derivation]]:
        """A list for each trial. `source` was made from `parse`."""

    def keeping(self) -> Self:
        """Gives one for a single thread, which may keep the hypergraph of each source it gets."""


def make_engine(name: str, config: DecoderConfig, tables: Sequence[Table]) -> Engine:
    if name == "reference":
        from moses_syntax.decode.reference_engine import ReferenceEngine

        return ReferenceEngine(config, tables)
    from moses_syntax.decode.native_engine import NativeEngine

    return NativeEngine(config, tables)
