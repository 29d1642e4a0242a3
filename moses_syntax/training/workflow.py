"""The order of the work, from the user's files to a tuned model in its folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from converters.errors import InputError
from converters.io.paths import StrPath, check_readable
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.corpus.parallel_files import check_one_stream, regular_file
from moses_syntax.decode.decoder import Decoder
from moses_syntax.features.part import Part
from moses_syntax.model.folder import Model
from moses_syntax.model.settings import load_preset
from moses_syntax.model.units import LEMMAS, Units
from moses_syntax.pipeline.dev_set import DevSet, read_dev_set
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.runtime.folders import Site
from moses_syntax.runtime.marks import TRAIN
from moses_syntax.runtime.messages import silence
from moses_syntax.runtime.outputs import Gate, parser_file
from moses_syntax.runtime.steps import Record
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.systems.system import System, Weights
from moses_syntax.text.raw import RawText
from moses_syntax.training import checks
from moses_syntax.training.building import Builder, models_in, steps_with
from moses_syntax.training.calibrating import with_calibration
from moses_syntax.training.choosing import Choice, Chooser, candidates, fitted, with_text
from moses_syntax.training.from_text import (
    PreparedText,
    choose_tools,
    direction_of,
    held_out,
    prepared_text,
)
from moses_syntax.training.gathering import RawFiles
from moses_syntax.training.negating import with_negation
from moses_syntax.training.remembering import keep_learnt, with_held_out, with_memory
from moses_syntax.training.reporting import tried_out
from moses_syntax.tune.loop import Tuning, check_before_training


@dataclass(frozen=True)
class Inputs:
    """The user's files, and how they are to be read."""

    corpora: Sequence[StrPath]  # each has both languages
    sides: Sequence[StrPath]  # the source and the target, or neither
    dev: Sequence[StrPath]  # the source and then its references, or nothing
    monolingual: StrPath | None
    glossary: StrPath | None
    alignment: StrPath | None
    lm: StrPath | None
    lm_trees: StrPath | None
    format: str | None
    encoding: str

    @property
    def paths(self) -> list[StrPath | None]:
        single = self.alignment, self.lm, self.lm_trees, self.monolingual, self.glossary
        return [*self.corpora, *self.sides, *single, *self.dev]

    def regular(self, scratch: Path) -> "Inputs":
        """With a copy in place of each pipe, since training reads a file several times."""
        return replace(
            self,
            corpora=[regular_file(path, scratch) for path in self.corpora],
            sides=[regular_file(path, scratch) for path in self.sides],
            dev=[regular_file(path, scratch) for path in self.dev],
            monolingual=self.monolingual and regular_file(self.monolingual, scratch),
            glossary=self.glossary and regular_file(self.glossary, scratch),
            alignment=self.alignment and regular_file(self.alignment, scratch),
            lm=self.lm and regular_file(self.lm, scratch),
            lm_trees=self.lm_trees and regular_file(self.lm_trees, scratch),
        )


@dataclass(frozen=True)
class Recipe:
    """The kind of model that is wanted. If it has languages, the text is raw."""

    system: str
    settings: Mapping[str, object]
    source_lang: str | None
    target_lang: str | None
    parser: str | None
    tuning: Tuning
    keep_pairs: bool


def train_model(
    inputs: Inputs, recipe: Recipe, resources: Resources, output: StrPath, force: bool
) -> None:
    """Every fault that is quick to find is found before the first long step."""
    check_readable(*inputs.paths)
    check_one_stream(inputs.paths)
    workers = Workers(resources)
    gate = Gate([*inputs.paths, parser_file(recipe.parser)], force)
    folder = gate.folder(output, TRAIN, resumable=True, temp_dir=workers.temp_dir)
    raw, system, settings = None, recipe.system, dict(recipe.settings)
    if inputs.corpora or recipe.source_lang or recipe.target_lang:
        if inputs.alignment:
            raise InputError("links do not fit text that is yet to be tokenised; drop --alignment")
        checks.check_aligner()
        direction = direction_of(recipe.source_lang, recipe.target_lang)
        raw, system = choose_tools(direction, system, recipe.parser, settings)
    preset, weights = load_preset(system, settings)
    units = candidates(preset, bool(inputs.lm))
    if not raw and (inputs.glossary or units != [Units()]):
        cause = "--glossary and units other than words are for raw text"
        raise InputError(f"{cause}; give --source-lang and --target-lang")
    if inputs.alignment is None and not Path(output, "alignment").exists():
        checks.check_aligner()
    with folder as site, workers:
        run = _Run(
            inputs.regular(site.scratch), recipe, preset, weights, site, workers, output, force
        )
        (run.of_text(raw) if raw else run.of_tokens()).save()
    model = Model.load(output)
    Decoder(model.config())  # the files have moved, so their checksums are due
    keep_learnt(model, raw.parser if raw else None)


@dataclass(frozen=True)
class _Run:
    inputs: Inputs
    recipe: Recipe
    system: System
    weights: Weights
    site: Site
    workers: Workers
    output: StrPath
    force: bool

    def of_tokens(self) -> Model:
        inputs, (source, target) = self.inputs, self.inputs.sides
        given = InputOptions(inputs.format, inputs.encoding, self.recipe.parser)
        options = self.system.read_options(*given)
        files = TrainingFiles(
            source, target, inputs.alignment, inputs.lm, inputs.lm_trees, inputs.monolingual
        )
        checks.check_inputs(files, self.system, options)
        dev = self._checked_dev_set(given)
        builder = Builder(files, self.system, options, self.site, self.workers, [self.output])
        model = builder.build(self.weights)
        self.site.keep()
        return builder.tuned(model, dev, inputs.dev, self.recipe.tuning) if dev else model

    def of_text(self, raw: RawText) -> Model:
        """The score is taken before the memory learns the pairs that it is taken on."""
        inputs, site, workers = self.inputs, self.site, self.workers
        given = InputOptions(inputs.format, inputs.encoding, raw.parser)
        options = self.system.read_options(*given)
        texts = RawFiles(
            inputs.corpora, inputs.sides, inputs.monolingual, inputs.dev, inputs.glossary
        )
        checks.check_raw_inputs(texts, inputs.lm, self.system, options)
        to_try = partial(candidates, self.system, bool(inputs.lm))
        text = prepared_text(
            *(texts, raw, options, self.recipe.tuning.seed, site, workers),
            needs_lemmas=lambda gathered: to_try(gathered)[-1].source == LEMMAS,
        )
        workers.rest()  # each holds a parser
        with silence():
            self._checked_dev_set(given, text.part)
        dev, test = (inputs.dev, []) if inputs.dev else held_out(site.new)
        given = given if inputs.dev else InputOptions("text", parser=raw.parser)
        read_dev = partial(read_dev_set, files=dev, given=given)
        choice, steps = self._choice(text, to_try(text.gathered), read_dev)
        system, donors = fitted(self.system, choice.units), [self.output, *choice.donors]
        builder = Builder(
            choice.files, system, system.read_options(None, "utf-8"), site, workers, donors
        )
        builder.steps.adopt(steps)
        model = with_text(builder.build(self.weights), text.part, choice.units)
        model = replace(model, weights=model.weights | choice.weights)
        site.keep()
        model = with_memory(
            model, text.folder, choice.word_links, text.gathered.pairs, self.recipe.keep_pairs
        )
        model = with_negation(model, text.folder, text.gathered.pairs, raw.parser)
        if dev:
            # Pairs that we held out ourselves are as good as the corpus.
            dev_set = read_dev(model)._replace(trusted=self.force or not inputs.dev)
            tuning = replace(self.recipe.tuning, metric=choice.metric or self.recipe.tuning.metric)
            model = builder.tuned(model, dev_set, dev, tuning)
            name = "test" if test else "training" if text.gathered.has_dev_pairs else "dev"
            if name != "training":
                model = with_calibration(model, [dev, test], given, workers)
            model = tried_out(model, test or dev, name, given, text.gathered, workers)
        return with_held_out(model, text.folder, raw.parser)

    def _choice(
        self, text: PreparedText, tried: Sequence[Units], read_dev: Callable[[Model], DevSet]
    ) -> tuple[Choice, Mapping[str, Record]]:
        """Also gives the records of its steps."""
        lm = self.inputs.lm
        if tried == [Units()]:
            return Choice(Units(), text.files._replace(lm=lm), self.site.new / "alignment"), {}
        steps = steps_with(self.site, models_in([self.output]))
        chooser = Chooser(
            text, self.system, self.weights, self.recipe.tuning, lm, read_dev, steps, self.workers
        )
        return chooser.chosen(tried), steps.records

    def _checked_dev_set(self, given: InputOptions, *parts: Part) -> DevSet | None:
        """Reads the user's own, before there is a model."""
        if not self.inputs.dev:
            return None
        dev = read_dev_set(Model(self.site.new, self.system, {}, parts), self.inputs.dev, given)
        check_before_training(dev := dev._replace(trusted=self.force))
        return dev
