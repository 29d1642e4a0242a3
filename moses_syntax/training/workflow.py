"""The order of the work, from the user's files to a tuned model in its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from converters.errors import InputError
from converters.io.paths import StrPath, check_readable
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.corpus.parallel_files import check_one_stream, regular_file
from moses_syntax.decode.decoder import Decoder
from moses_syntax.features.part import Part
from moses_syntax.model.folder import Model
from moses_syntax.model.settings import load_preset
from moses_syntax.pipeline.dev_set import read_dev_set
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.runtime.marks import TRAIN
from moses_syntax.runtime.outputs import Gate, parser_file
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.training import checks
from moses_syntax.training.building import Builder
from moses_syntax.training.from_text import (
    choose_tools,
    direction_of,
    held_out,
    prepared_text,
    tried_out,
)
from moses_syntax.training.preparing import RawFiles
from moses_syntax.tune.loop import Tuning, check_before_training


@dataclass(frozen=True)
class Inputs:
    """The user's files, and how they are to be read."""

    corpora: Sequence[StrPath]  # each has both languages
    sides: Sequence[StrPath]  # the source and the target, or neither
    dev: Sequence[StrPath]  # the source and then its references, or nothing
    monolingual: StrPath | None
    alignment: StrPath | None
    lm: StrPath | None
    lm_trees: StrPath | None
    format: str | None
    encoding: str

    @property
    def paths(self) -> list[StrPath | None]:
        single = self.alignment, self.lm, self.lm_trees, self.monolingual
        return [*self.corpora, *self.sides, *single, *self.dev]

    def regular(self, scratch: Path) -> "Inputs":
        """With a copy in place of each pipe, since training reads a file several times."""
        return replace(
            self,
            corpora=[regular_file(path, scratch) for path in self.corpora],
            sides=[regular_file(path, scratch) for path in self.sides],
            dev=[regular_file(path, scratch) for path in self.dev],
            monolingual=self.monolingual and regular_file(self.monolingual, scratch),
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
    options = preset.read_options(inputs.format, inputs.encoding, recipe.parser)
    if inputs.alignment is None and not Path(output, "alignment").exists():
        checks.check_aligner()
    with folder as site, workers:
        inputs = inputs.regular(site.scratch)
        dev, test, parts = list(inputs.dev), list[StrPath](), list[Part]()
        given = InputOptions(inputs.format, inputs.encoding, recipe.parser)
        if raw:
            texts = RawFiles(list(inputs.corpora), list(inputs.sides), inputs.monolingual, dev)
            checks.check_raw_inputs(texts, inputs.lm, preset, options)
            text, files = prepared_text(texts, raw, options, recipe.tuning.seed, site, workers)
            files, options = files._replace(lm=inputs.lm), preset.read_options(None, "utf-8")
            parts, given = [text], given._replace(parser=raw.parser)
            if not dev:
                (dev, test), given = held_out(site.new), InputOptions("text", parser=raw.parser)
        else:
            source, target = inputs.sides
            files = TrainingFiles(
                source, target, inputs.alignment, inputs.lm, inputs.lm_trees, inputs.monolingual
            )
            checks.check_inputs(files, preset, options)
        dev_set = read_dev_set(Model(site.new, preset, {}, (*parts,)), dev, given) if dev else None
        if dev_set:  # pairs that we held out ourselves are as good as the corpus
            dev_set = dev_set._replace(trusted=force or not inputs.dev)
            check_before_training(dev_set)
        builder = Builder(files, preset, options, site, workers, [output])
        model = builder.build(weights).with_parts(*parts)
        site.keep()
        if dev_set:
            model = builder.tuned(model, dev_set, dev, recipe.tuning)
        if raw and dev:
            model = tried_out(model, test or dev, "test" if test else "dev", given, workers)
        model.save()
    Decoder(Model.load(output).config())  # the files have moved, so their checksums are due
