"""Context0: its setting, training and files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from converters.errors import log
from moses_syntax.features.feature import (
    IN_MEMORY_WORDS,
    Feature,
    Native,
    Reference,
    Stateful,
    Training,
)
from moses_syntax.features.part import Part
from moses_syntax.kernel import _native

_STEM = "context"


@dataclass(frozen=True)
class ContextSpec(Stateful):
    stem: Path

    @property
    def meaning(self) -> str:
        return "How well the output's words and word pairs suit the whole source sentence"

    def native(self, cache: Path) -> Native:
        from moses_syntax.features.context.model import ContextModel

        model = ContextModel.load(self.stem)
        return Native(_native.features.Context(model.target_features), model.scores)

    def reference(self, cache: Path) -> Reference:
        from moses_syntax.features.context.model import ContextModel
        from moses_syntax.features.context.reference import Context

        model = ContextModel.load(self.stem)
        names = model.target_features
        words = {word for name in names for word in name.split(" ")}
        return lambda _, parse: Context(dict(zip(names, model.scores(parse), strict=True)), words)


@dataclass(frozen=True)
class ContextLexicon(Feature):
    context_features: int = 0

    FILES = (f"{_STEM}.*.*",)

    def train(self, training: Training) -> None:
        if self.context_features:
            training.step("context", self.context_features, partial(self._make, training))

    def _make(self, training: Training, folder: Path, _: Path) -> None:
        from moses_syntax.features.context.training import train_context

        log.info("Training the context lexicon")
        sample = training.corpus.sample(IN_MEMORY_WORDS)
        train_context(sample, self.context_features).save(folder / _STEM)

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Stateful]:
        if self.context_features:
            yield ContextSpec("Context0", folder / _STEM)
