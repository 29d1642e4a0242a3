"""The steps that make a model folder."""

import math
import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import astuple, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from converters.dependency import DependencyTree
from converters.errors import InputError, log
from converters.escaping import escape
from converters.files import StrPath, display_name, write_text
from converters.forest import Forest
from converters.reader import ReadOptions, read_targets
from moses_syntax import model as names
from moses_syntax.corpus.aligner import write_alignment
from moses_syntax.corpus.pairs import CorpusFiles, read_corpus, reading_facts
from moses_syntax.corpus.shards import Corpus
from moses_syntax.decode.decoder import Decoder
from moses_syntax.extract.pipeline import build_table
from moses_syntax.folders import Site, link_or_copy, write_folder
from moses_syntax.inputs import after_parsing, parse_once
from moses_syntax.labelling import WELL_FORMED
from moses_syntax.lm import dependency, kneser_ney
from moses_syntax.lm.adopt import adopt_lm
from moses_syntax.lm.files import LmFile
from moses_syntax.model import Model
from moses_syntax.steps import Record, Steps, file_hash, key_of
from moses_syntax.system import CONFIGS, System, Weights
from moses_syntax.workers import Workers

_CLASS_LM_ORDER = 6  # the most that the `kenlm` module reads
_IN_MEMORY_WORDS = 1_000_000  # of source text, for the models that learn in memory
_MODEL_FILES = (
    *(names.RULE_TABLE, names.TAGS, names.GLUE, names.JOINS, names.CLASSES, names.CLASS_LM),
    *(names.REORDERING, f"{names.CONTEXT}.*.*", "lm.arpa", "lm.bin", "lex.?2?", names.CACHE),
    names.DEPENDENCY_LM.format("*"),
)


class TrainingFiles(NamedTuple):
    """Each is a regular file, since it is read more than once."""

    source: StrPath
    target: StrPath
    alignment: StrPath | None = None
    lm: StrPath | None = None
    lm_trees: StrPath | None = None  # more target trees, for the dependency language models


def model_folder(path: StrPath, temp_dir: StrPath | None) -> AbstractContextManager[Site]:
    return write_folder(path, names.MANIFEST, _MODEL_FILES, resumable=True, temp_dir=temp_dir)


class Builder:
    """Each step's key holds all that its files depend on, and nothing of where or how it ran."""

    def __init__(
        self,
        files: TrainingFiles,
        system: System,
        options: ReadOptions,
        site: Site,
        workers: Workers,
        donors: Sequence[StrPath],
    ) -> None:
        """`donors` are folders that may hold a model with some of the same steps."""
        workers.check_shared(site.scratch)
        self.files, self.system, self.options, self.workers = files, system, options, workers
        self.folder = site.new
        self.donors = []
        for donor in donors:
            with suppress(InputError):
                self.donors.append(Model.load(donor))
        self.steps = Steps(site, [(m.folder, m.records.get("steps", {})) for m in self.donors])
        self.hashes = {name: file_hash(path) for name, path in files._asdict().items() if path}
        self.texts_key = self.corpus_key = ""

    def build(self, weights: Weights) -> Model:
        """The untuned model, with its indexes. It is not saved yet."""
        system, hashes, run = self.system, self.hashes, self.steps.run
        texts = [hashes["source"], hashes["target"], *astuple(self.options)]
        self.texts_key = key_of(texts)
        if self.files.alignment is None:
            run("alignment", self.texts_key, self._align)
        links = hashes.get("alignment") or file_hash(self.folder / "alignment")
        self.corpus_key = key_of(texts, links, reading_facts(system, self.options))
        corpus = self._run("corpus", None, self._check_corpus)
        own_lm = hashes.get("lm") or system.lm_order
        lm = run("lm", key_of(texts[1:], own_lm), self._lm)
        if system.dependency_lms:
            facts = system.dependency_lms, hashes.get("lm_trees")
            self._run("dependency-lms", facts, self._dependency_lms)
        kinds = self._run("rules", system.table_settings(), self._rules)
        report_rules(kinds)
        if system.takes_forests:
            self._run("tags", None, self._tags)
        else:
            _write_glue(system, self.folder)
        if system.word_classes:
            self._run("classes", system.word_classes, self._class_lm)
        if system.reordering:
            self._run("reordering", system.reordering, self._reordering)
        if system.context_features:
            self._run("context", system.context_features, self._context)
        records = {"sha256": hashes, "corpus": corpus, "rules": kinds, "steps": self.steps.records}
        model = Model(
            self.folder, system, LmFile(self.folder / lm["file"], lm["plain"]), {}, records
        )
        model = replace(model, weights=starting_weights(weights, model))
        self._index(model)
        return model

    @cached_property
    def corpus(self) -> Corpus:
        """Read only if some step is still to be done."""
        links = self.files.alignment or self.folder / "alignment"
        files, folder = (
            CorpusFiles(self.source, self.files.target, links),
            self.steps.scratch("pairs", self.corpus_key),
        )
        return read_corpus(files, self.system, after_parsing(self.options), folder)

    @cached_property
    def source(self) -> StrPath:
        copy = self.steps.scratch("parsed", self.texts_key) / "source"
        return parse_once(self.files.source, self.options, copy)

    def _run(self, name: str, facts: object, make: Callable[[Path, Path], Record | None]) -> Record:
        return self.steps.run(name, key_of(self.corpus_key, facts), make)

    def _align(self, folder: Path, scratch: Path) -> None:
        options = replace(after_parsing(self.options), lift=False)
        write_alignment(self.source, self.files.target, options, folder / "alignment", scratch)

    def _check_corpus(self, *_: Path) -> Record:
        return {"pairs": self.corpus.size, **self.corpus.skipped}

    def _lm(self, folder: Path, scratch: Path) -> Record:
        if self.files.lm:
            lm = adopt_lm(self.files.lm, self.corpus.targets(), folder, scratch)
            return {"file": lm.path.name, "plain": lm.plain}
        log.info("Estimating the language model")
        name, order = display_name(self.files.target), self.system.lm_order
        path = folder / "lm.arpa"
        kneser_ney.estimate(self.corpus.targets(), order, path, name, scratch, self.workers)
        return {"file": path.name, "plain": True}

    def _dependency_lms(self, folder: Path, scratch: Path) -> None:
        log.info("Estimating the dependency language models")
        extra = self.files.lm_trees
        for over in self.system.dependency_lms:
            more = read_targets(extra, self.options, need_trees=True) if extra else ()
            sentences = (
                sequence
                for tree in chain((pair.target_tree for pair in self.corpus.pairs()), more)
                if isinstance(tree, DependencyTree)
                for sequence in dependency.children_sequences(tree, by_tag=over == "tags")
            )
            path, name = folder / names.DEPENDENCY_LM.format(over), f"the target's {over}"
            kneser_ney.estimate(
                sentences, dependency.ORDER, path, name, scratch, self.workers, warn=over != "tags"
            )

    def _rules(self, folder: Path, scratch: Path) -> Record:
        table = folder / names.RULE_TABLE
        lexicon, kinds = build_table(self.corpus, self.system, table, scratch, self.workers)
        lexicon.write(folder)
        return kinds

    def _tags(self, folder: Path, _: Path) -> None:
        tags = {
            escape(node.label)
            for pair in self.corpus.pairs()
            if isinstance(pair.source, Forest)
            for node, edges in zip(pair.source.nodes, pair.source.edges, strict=True)
            if edges[0].tails[0] < 0
        }
        with write_text(folder / names.TAGS) as out:
            out.writelines(f"{tag}\n" for tag in sorted(tags))

    def _class_lm(self, folder: Path, scratch: Path) -> None:
        from moses_syntax.lm.classes import word_classes  # these three load scipy

        log.info("Clustering the target words")
        sample = self.corpus.sample(5 * _IN_MEMORY_WORDS)
        classes = word_classes(sample.targets(), self.system.word_classes)
        with write_text(folder / names.CLASSES) as out:
            out.writelines(f"{escape(word)}\t{name}\n" for word, name in classes.items())
        sentences = ([classes[word] for word in target] for target in sample.targets())
        path = folder / names.CLASS_LM
        # No class is rare, so its unigram discounts always fall back: no cause for a warning.
        kneser_ney.estimate(sentences, _CLASS_LM_ORDER, path, "", scratch, self.workers, warn=False)

    def _reordering(self, folder: Path, _: Path) -> None:
        from moses_syntax.reorder.training import train_reordering

        log.info("Training the reordering model")
        sample = self.corpus.sample(_IN_MEMORY_WORDS)
        train_reordering(sample, self.system.reordering, self.workers).save(
            folder / names.REORDERING
        )

    def _context(self, folder: Path, _: Path) -> None:
        from moses_syntax.context.training import train_context

        log.info("Training the context lexicon")
        sample = self.corpus.sample(_IN_MEMORY_WORDS)
        train_context(sample, self.system.context_features).save(folder / names.CONTEXT)

    def _index(self, model: Model) -> None:
        """So that the first translation is quick. An index of other content is not used."""
        kept = self.steps.site.work / names.CACHE
        kept.mkdir(exist_ok=True)
        for donor in self.donors:
            for index in (donor.folder / names.CACHE).glob("*.v*"):
                if (self.folder / index.name.rsplit(".", 3)[0]).exists():
                    with suppress(OSError):
                        os.link(index, kept / index.name)
        Decoder(replace(model.config(), cache=kept))
        shutil.copytree(kept, self.folder / names.CACHE, copy_function=link_or_copy)


def report_rules(kinds: Mapping[str, int]) -> None:
    if total := sum(kinds.values()):
        log.info("%d rules: %s", total, ", ".join(f"{n} {kind}" for kind, n in kinds.items()))
    else:
        log.warning("no rules were extracted, so every word will be copied; check the alignment")


def _write_glue(system: System, folder: Path) -> None:
    """Moses's standard glue, and the joins that keep it from blocking the rules above a gap."""
    shutil.copyfile(CONFIGS / "glue" / names.GLUE, folder / names.GLUE)
    if not system.joins:
        return
    both = f"[{WELL_FORMED}][X] [{WELL_FORMED}][X]"
    with write_text(folder / names.JOINS) as out:
        for order in system.joins:
            scores = " ".join(f"{math.e if o == order else 1:g}" for o in system.joins)
            links = "0-0 1-1" if order == "straight" else "0-1 1-0"
            out.write(f"{both} [{WELL_FORMED}] ||| {both} [X] ||| {scores} ||| {links} ||| 0\n")


def starting_weights(weights: Weights, model: Model) -> Weights:
    """The preset's weights for the features that the settings leave; 0 for those they add."""
    return {
        feature.name: [*weights.get(feature.name, []), *[0.0] * feature.size][: feature.size]
        for feature in model.config().tunable
    }
