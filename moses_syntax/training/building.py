"""The steps that make a model folder."""

import os
import shutil
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from functools import cached_property, partial
from pathlib import Path

from converters.errors import InputError, log
from converters.escaping import escape
from converters.formats.reader import ReadOptions
from converters.io.paths import StrPath
from converters.io.writing import write_text
from converters.trees.forest import Forest
from moses_syntax.corpus.aligner import write_alignment
from moses_syntax.corpus.pairs import CorpusFiles, TrainingFiles, read_corpus, reading_facts
from moses_syntax.corpus.shards import Corpus
from moses_syntax.corpus.sources import after_parsing, parse_once
from moses_syntax.decode.decoder import Decoder
from moses_syntax.features.favoured_lm.feature import NAME, StoredFavouredLm
from moses_syntax.features.feature import features_of
from moses_syntax.grammar.lexicon import LEXICAL_TABLES
from moses_syntax.model.folder import Model
from moses_syntax.model.history import CorpusCounts, FinishedSteps, InputHashes
from moses_syntax.model.parts import CACHE
from moses_syntax.model.rules import GLUE, JOINS, TAGS, Rules, join_rules, rules_file
from moses_syntax.model.seals import Seal
from moses_syntax.pipeline.dev_set import DevSet
from moses_syntax.runtime.confinement import is_plain_file
from moses_syntax.runtime.folders import Site, link_or_copy
from moses_syntax.runtime.steps import Make, Record, Steps, file_hash, key_of
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.presets import CONFIGS
from moses_syntax.systems.system import System, Weights
from moses_syntax.training import checks
from moses_syntax.training.table import build_table
from moses_syntax.tune.loop import Tuning, tuned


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
        self.donors = models_in(donors)
        self.steps = steps_with(site, self.donors)
        self.hashes = {name: file_hash(path) for name, path in files._asdict().items() if path}
        self.texts_key = self.corpus_key = ""
        self._reading = threading.Lock()

    def build(self, weights: Weights) -> Model:
        """The untuned model, with its indexes. It is not saved yet."""
        system, hashes = self.system, self.hashes
        texts = [hashes["source"], hashes["target"], *astuple(self.options)]
        self.texts_key = key_of(texts)
        self._check_lm()
        if self.files.alignment is None:
            self.steps.run("alignment", self.texts_key, self._align)
        links = hashes.get("alignment") or file_hash(self.folder / "alignment")
        weighted = [hashes["weights"]] if self.files.weights else []
        self.corpus_key = key_of(texts, links, reading_facts(system, self.options), *weighted)
        corpus = self.step("corpus", None, self._check_corpus)
        if checks.is_strict(system):
            checks.warn_of_few_rules(system, self.step("fragments", None, self._count_acceptable))
        table = partial(self.step, "rules", system.table_settings(), self._rules)
        with self.workers.beside(table) as rules:
            learnt = [part for feature in features_of(system) if (part := feature.train(self))]
            kinds = rules()
        report_rules(kinds)
        if system.takes_forests:
            self.step("tags", None, self._tags)
        else:
            _write_glue(system, self.folder)
        history = InputHashes(hashes), CorpusCounts(corpus), FinishedSteps(self.steps.records)
        seals = {  # the steps have hashed their files, which are the large ones
            name: Seal((self.folder / name).stat().st_size, sha256)
            for step in self.steps.records.values()
            for name, sha256 in step["files"].items()
        }
        model = Model(self.folder, system, {}, (*learnt, Rules(kinds), *history), seals)
        model = model.sealed(sorted({path.name for path in self.folder.iterdir()} - seals.keys()))
        model = replace(model, weights=starting_weights(weights, model))
        self.workers.rest()  # indexing and tuning use threads
        self._index(model)
        return model

    def tuned(
        self, model: Model, dev: DevSet, dev_files: Sequence[StrPath], tuning: Tuning
    ) -> Model:
        """As one more step. `model` is what `build` returned."""

        def tune(*_: Path) -> Record:
            return tuned(model, dev, tuning, self.workers).tuning()

        made = [record["key"] for record in self.steps.records.values()]
        facts = self.system.changed_settings(), model.weights, astuple(tuning)
        best = self.steps.run("tuning", key_of(made, facts, [*map(file_hash, dev_files)]), tune)
        return model.with_tuning(best).with_parts(FinishedSteps(self.steps.records))

    @property
    def corpus(self) -> Corpus:
        """Read only if some step is still to be done."""
        with self._reading:
            return self._corpus

    @cached_property
    def _corpus(self) -> Corpus:
        links = self.files.alignment or self.folder / "alignment"
        files = CorpusFiles(self.source, self.files.target, links, self.files.weights)
        folder = self.steps.scratch("pairs", self.corpus_key)
        return read_corpus(files, self.system, after_parsing(self.options), folder)

    @cached_property
    def source(self) -> StrPath:
        copy = self.steps.scratch("parsed", self.texts_key) / "source"
        return parse_once(self.files.source, self.options, copy)

    def step(self, name: str, facts: object, make: Make, *, target_only: bool = False) -> Record:
        target = [self.hashes["target"], *astuple(self.options)]
        return self.steps.run(name, key_of(target if target_only else self.corpus_key, facts), make)

    def _check_lm(self) -> None:
        """Its own step needs the corpus, and so would come after aligning or parsing."""
        lm, is_slow = self.files.lm, self.files.alignment is None or self.options.parser
        if lm and is_slow:
            self.steps.run(
                "lm-check", self.hashes["lm"], lambda _, tmp: checks.check_lm(lm, tmp, self.system)
            )

    def _align(self, folder: Path, scratch: Path) -> None:
        options = replace(after_parsing(self.options), lift=False)
        write_alignment(self.source, self.files.target, options, folder / "alignment", scratch)

    def _check_corpus(self, *_: Path) -> Record:
        return {"pairs": self.corpus.size, **self.corpus.skipped}

    def _count_acceptable(self, *_: Path) -> Record:
        return checks.count_acceptable(checks.sample_of(self.corpus))

    def _rules(self, folder: Path, scratch: Path) -> Record:
        rules = rules_file(folder, self.system)
        if rules.is_index:
            return build_table(self.corpus, self.system, rules, scratch, self.workers)
        kinds = build_table(self.corpus, self.system, rules.path, scratch, self.workers)
        for name in LEXICAL_TABLES:
            link_or_copy(scratch / name, folder / name)
        return kinds

    def _tags(self, folder: Path, _: Path) -> None:
        tags = {
            escape(node.label)
            for pair in self.corpus.pairs()
            if isinstance(pair.source, Forest)
            for node, edges in zip(pair.source.nodes, pair.source.edges, strict=True)
            if edges[0].tails[0] < 0
        }
        with write_text(folder / TAGS) as out:
            out.writelines(f"{tag}\n" for tag in sorted(tags))

    def _index(self, model: Model) -> None:
        """So that the first translation is quick. An index of other content is not used."""
        kept = self.steps.site.work / CACHE
        kept.mkdir(exist_ok=True)
        for cache in (donor.folder / CACHE for donor in self.donors):
            for index in () if cache.is_symlink() else filter(is_plain_file, cache.glob("*.v*")):
                if (self.folder / index.name.rsplit(".", 3)[0]).exists():
                    with suppress(OSError):
                        os.link(index, kept / index.name)
        Decoder(replace(model.config(), cache=kept))
        link_or_copy(kept, self.folder / CACHE)


def steps_with(site: Site, donors: Sequence[Model]) -> Steps:
    return Steps(site, [(m.folder, part.steps) for m in donors if (part := m.part(FinishedSteps))])


def models_in(folders: Sequence[StrPath]) -> list[Model]:
    models = []
    for folder in folders:
        with suppress(InputError):
            # A damaged model still gives the steps whose files have the right hashes.
            models.append(Model.load(folder, check_files=False))
    return models


def report_rules(kinds: Mapping[str, int]) -> None:
    if total := sum(kinds.values()):
        log.info("%d rules: %s", total, ", ".join(f"{n} {kind}" for kind, n in kinds.items()))
    else:
        log.warning("no rules were extracted, so every word will be copied; check the alignment")


def _write_glue(system: System, folder: Path) -> None:
    shutil.copyfile(CONFIGS / "glue" / GLUE, folder / GLUE)
    if system.joins:
        with write_text(folder / JOINS) as out:
            out.write(join_rules(system))


def starting_weights(weights: Weights, model: Model) -> Weights:
    """The preset's weights for the features that the settings leave; 0 for those they add.

    Two language models of words share the weight of one.
    """
    if model.part(StoredFavouredLm):
        half = [weight / 2 for weight in weights["LM0"]]
        weights = {**weights, "LM0": half, NAME: half}
    return {
        feature.name: [*weights.get(feature.name, []), *[0.0] * feature.size][: feature.size]
        for feature in model.config().tunable
    }
