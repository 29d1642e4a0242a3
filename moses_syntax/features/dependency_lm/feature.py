"""The dependency language models and IllFormed0: their settings, training and files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import ClassVar

from converters.errors import InputError, log
from converters.formats.reader import read_targets
from converters.trees.dependency import DependencyTree
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.features.dependency_lm.sequences import ORDER, children_sequences
from moses_syntax.features.feature import Feature, Native, Reference, Stateful, Training
from moses_syntax.features.part import Part
from moses_syntax.kernel import _native
from moses_syntax.lm import kneser_ney
from moses_syntax.lm.files import LmFile, lm_path
from moses_syntax.lm.table import open_ngrams
from moses_syntax.systems.system import System


@dataclass(frozen=True)
class DependencySpec(Stateful):
    """A dependency language model, or without a file, the count of ill-formed structures."""

    file: LmFile | None = None
    by_tag: bool = False

    @property
    def meaning(self) -> str:
        if not self.file:
            return "Parts of the output's tree that had to be mended"
        return f"How likely the {'tags' if self.by_tag else 'words'} are as a dependency tree"

    def native(self, cache: Path) -> Native:
        ngrams = open_ngrams(self.file, cache) if self.file else None
        return Native(_native.features.DependencyModel(ngrams, self.by_tag))

    def reference(self, cache: Path) -> Reference:
        from moses_syntax.features.dependency_lm.reference import DependencyLm, IllFormed

        model = DependencyLm(self.file, self.by_tag) if self.file else IllFormed()
        return lambda *_: model


@dataclass(frozen=True)
class TargetDependencies(Feature):
    dependency_lms: tuple[str, ...] = ()
    ill_formed_penalty: bool = False

    INDEXED, PAGED = ("dependency-*.arpa",), ("dependency-*.table",)
    FILES = *INDEXED, *PAGED
    CHOICES: ClassVar = {"dependency_lms": ("words", "tags")}

    def check(self, system: System) -> None:
        if (self.dependency_lms or self.ill_formed_penalty) and not system.target_trees:
            raise InputError(
                "dependency_lms and ill_formed_penalty score target trees; set target_trees"
            )

    def check_files(self, system: System, files: TrainingFiles) -> None:
        if files.lm_trees and not self.dependency_lms:
            raise InputError(
                f"{system.name} has no dependency language model; leave out --lm-trees"
            )

    def train(self, training: Training) -> None:
        if self.dependency_lms:
            facts = self.dependency_lms, training.hashes.get("lm_trees"), training.system.compact
            training.step("dependency-lms", facts, partial(self._make, training))

    def _make(self, training: Training, folder: Path, scratch: Path) -> None:
        log.info("Estimating the dependency language models")
        extra, compact = training.files.lm_trees, training.system.compact
        for over in self.dependency_lms:
            more = read_targets(extra, training.options, need_trees=True) if extra else ()
            sentences = (
                sequence
                for tree in chain((pair.target_tree for pair in training.corpus.pairs()), more)
                if isinstance(tree, DependencyTree)
                for sequence in children_sequences(tree, by_tag=over == "tags")
            )
            path, name = lm_path(folder, f"dependency-{over}", compact), f"the target's {over}"
            kneser_ney.estimate(
                *(sentences, ORDER, path, name, scratch, training.workers),
                warn=over != "tags",
                compact=compact,
                plain=False,
            )

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Stateful]:
        for over in self.dependency_lms:
            file = LmFile(lm_path(folder, f"dependency-{over}"), plain=False)
            yield DependencySpec(f"Dependency{over.title()}0", file, over == "tags")
        if self.ill_formed_penalty:
            yield DependencySpec("IllFormed0")
