"""LM0: its setting, training and files, and KENLM in a moses.ini."""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import ClassVar

from converters.errors import InputError, LineError, log
from converters.formats.reader import read_targets
from converters.io.paths import display_name
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.features.feature import (
    Feature,
    InMoses,
    Native,
    Reference,
    Stateful,
    Training,
)
from moses_syntax.features.language_model.adopt import adopt_lm
from moses_syntax.features.part import Part, find
from moses_syntax.grammar.rule import NO_FACTOR
from moses_syntax.kernel import _native
from moses_syntax.lm import kneser_ney
from moses_syntax.lm.files import ARPA, BINARY, LmFile, lm_path, read_classes
from moses_syntax.lm.queries import MAX_ORDER
from moses_syntax.lm.table import open_ngrams, write_for_kenlm
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.system import System


@dataclass(frozen=True)
class LmSpec(Stateful):
    file: LmFile
    classes: Path | None = None  # the class of each word, if the model is over classes
    factor: int = 0  # or which part it reads of target words that are spelled a|b|c

    @property
    def meaning(self) -> str:
        kind = "classes of words" if self.classes else "words"
        return f"How likely the output is as a sequence of {kind}: its fluency"

    def native(self, cache: Path) -> Native:
        ngrams, classes = open_ngrams(self.file, cache), read_classes(self.classes)
        return Native(_native.features.LanguageModel(ngrams, classes, self.factor))

    def reference(self, cache: Path) -> Reference:
        from moses_syntax.features.language_model.reference import LanguageModel

        lm = LanguageModel(self.file, read_classes(self.classes), self.factor)
        return lambda *_: lm

    @property
    def moses_factor(self) -> int:
        """For Moses, the class of a target word is its second factor."""
        return 1 if self.classes else self.factor

    @property
    def stem(self) -> str:
        """Of its file in an export."""
        return "classes" if self.classes else "lm"

    def export(self, folder: Path, prefix: str) -> InMoses:
        name = _write_for_moses(self.file, folder / self.stem)
        line = f"KENLM name={self.name} factor={self.moses_factor} path={prefix}{name}"
        return InMoses(line, self.moses_factor, self._spelling())

    def _spelling(self) -> Callable[[str], str]:
        if self.classes:
            classes = {"<s>": "<s>", "</s>": "</s>", **read_classes(self.classes)}
            return lambda word: classes.get(word, NO_FACTOR)
        if self.file.plain and self.file.kind == BINARY:
            # A binary LM cannot be respelled, but Moses takes quotes unescaped in a target side.
            return lambda word: word.replace("&apos;", "'").replace("&quot;", '"')
        return str


def _write_for_moses(lm: LmFile, stem: Path) -> str:
    """Returns the file's name."""
    path = stem.with_suffix(BINARY if lm.kind == BINARY else ARPA)
    if lm.kind != BINARY:
        write_for_kenlm(lm, path)
        return path.name
    if lm.plain:
        log.warning(
            "%s: Moses will not find words with & | < > [ ] in a binary LM of unescaped text; "
            "train with its ARPA file if they matter",
            lm.path,
        )
    shutil.copyfile(lm.path, path)
    return path.name


@dataclass(frozen=True)
class StoredLm(Part):
    """Which file holds the language model, since it may be the user's own."""

    file: str
    escaped: bool  # whether its words are spelled like the rule table's

    TABLE = "lm"

    def needed_files(self) -> Sequence[str]:
        return (self.file,)


@dataclass(frozen=True)
class WordLm(Feature):
    lm_order: int = 5

    INDEXED, PAGED = ("*.arpa",), ("*.bin", "*.table")  # [lm] may give the file another name
    FILES = "lm.arpa", "lm.bin", "lm.table"
    AT_LEAST: ClassVar = {"lm_order": 2}
    # The order is in the file, and the last two only say how to load it. All read ARPA files.
    IN_MOSES_INI: ClassVar = dict.fromkeys(
        ("KENLM", "SRILM", "IRSTLM"), ("path", "factor", "order", "lazyken", "load")
    )

    @classmethod
    def from_moses_ini(cls, name: str, keys: Mapping[str, str]) -> Stateful:
        factor = keys.get("factor", "0")
        if not (factor.isascii() and factor.isdigit() and len(factor) < 10):
            raise LineError(f"got {factor!r}; give a whole number of 0 or more")
        return LmSpec(name, LmFile(Path(keys["path"]), plain=False), factor=int(factor))

    def check_files(self, system: System, files: TrainingFiles) -> None:
        if files.lm and files.monolingual:
            raise InputError("--monolingual adds to the estimated model; leave out it or --lm")
        if self.lm_order > MAX_ORDER:
            log.warning(
                "lm_order is %d, but KenLM has a limit of %d; "
                "neither Moses nor the reference engine will read a model of that order",
                *(self.lm_order, MAX_ORDER),
            )

    def train(self, training: Training) -> StoredLm:
        given = training.hashes.get("lm")
        order = max(self.lm_order, MAX_ORDER) if given else self.lm_order
        facts = given, order, training.system.compact, training.hashes.get("monolingual")
        return StoredLm.read(
            training.step("lm", facts, partial(self._make, training), target_only=True)
        )

    def _make(self, training: Training, folder: Path, scratch: Path) -> Record:
        targets, files, compact = training.corpus.targets(), training.files, training.system.compact
        if files.lm:
            lm = adopt_lm(files.lm, targets, folder, scratch, self.lm_order, compact)
            return {"file": lm.path.name, "escaped": not lm.plain}
        log.info("Estimating the language model")
        if files.monolingual:
            more = read_targets(files.monolingual, training.options)
            targets = chain(targets, (sentence.words for sentence in more if sentence.words))
        path, name = lm_path(folder, "lm", compact), display_name(files.target)
        kneser_ney.estimate(
            targets, self.lm_order, path, name, scratch, training.workers, compact=compact
        )
        return {"file": path.name, "escaped": compact}

    def specs(self, folder: Path, parts: Sequence[Part]) -> Iterator[Stateful]:
        if not (stored := find(StoredLm, parts)):
            raise InputError("[lm] is missing; put it back, or train again")
        yield LmSpec("LM0", LmFile(folder / stored.file, plain=not stored.escaped))
