"""Choosing a model's units: a model of each kind is tuned briefly, and tried on the dev set."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, log
from converters.io.paths import StrPath
from converters.io.reading import read_lines
from moses_syntax.corpus.aligner import write_alignment
from moses_syntax.corpus.pairs import TrainingFiles
from moses_syntax.model.folder import Model
from moses_syntax.model.raw_text import TextPart
from moses_syntax.model.units import AUTO, LEMMAS, PIECES, WORDS, Units
from moses_syntax.pipeline.dev_set import DevSet
from moses_syntax.pipeline.piecing import Piecing
from moses_syntax.runtime.folders import Site, link_or_copy
from moses_syntax.runtime.steps import Record, Steps, file_hash, key_of, remembered
from moses_syntax.runtime.workers import Workers
from moses_syntax.systems.system import System, Weights
from moses_syntax.training.building import Builder
from moses_syntax.training.cutting import CutCorpus, write_pieces
from moses_syntax.training.from_text import PreparedText
from moses_syntax.training.gathering import Gathered
from moses_syntax.tune.loop import Tuning, dev_score, tuned

_UNKNOWN = 0.15  # of the dev set's words on either side. Under that, words serve well
_FEWEST_PAIRS = 1000
_MOST_LETTERS = 2_500_000  # of the target text that a trial is trained on
_TUNED_ON, _ITERATIONS, _POPS = 400, 5, 100  # of a trial: pairs, and pops a word
_WORTH = 0.2  # points that smaller units must gain


def candidates(system: System, has_lm: bool, gathered: Gathered | None = None) -> list[Units]:
    """Gives the units to try, the smallest last. Without `gathered`, it only checks the setting."""
    if system.units != (AUTO,):
        if len(system.units) not in (0, 2) and system.units != (WORDS,):
            raise InputError("the setting units is auto, words, or two kinds, as lemmas,pieces")
        (units := Units(*system.units)).check(system)
        if has_lm and units.target != WORDS:
            raise InputError("--lm has whole words, so it fits no pieces; give --monolingual text")
        return [units]
    found = [Units()]
    if gathered and gathered.pairs >= _FEWEST_PAIRS and max(gathered.unknown) >= _UNKNOWN:
        if gathered.unknown[0] and not system.takes_forests:
            found.append(Units(LEMMAS if system.needs_trees else PIECES))
        if gathered.unknown[1] and not (has_lm or system.needs_target_trees):
            found.append(replace(found[-1], target=PIECES))
    return found


def fitted(system: System, units: Units) -> System:
    """A sentence has more pieces than words, so its limits grow with them."""
    if units == Units():
        return system
    longer = system.max_length * 3 // 2
    return replace(system, max_length=longer, max_length_ratio=system.max_length_ratio + 1)


class Choice(NamedTuple):
    units: Units
    files: TrainingFiles  # in these units, with their links
    word_links: Path
    donors: Sequence[StrPath] = ()  # the trial that won
    weights: Weights = {}  # noqa: RUF012 (where it ended)
    metric: str = ""


@dataclass(frozen=True)
class Chooser:
    text: PreparedText
    system: System
    weights: Weights
    tuning: Tuning
    lm: StrPath | None
    dev_set: Callable[[Model], DevSet]
    steps: Steps
    workers: Workers

    def chosen(self, tried: Sequence[Units]) -> Choice:
        """Leaves the pieces and the links in the new model."""
        settings = self.system.changed_settings(), self.weights, astuple(self.tuning)
        key = key_of(
            self.text.key,
            [*map(astuple, tried)],
            tried[1:] and [settings, self.lm and file_hash(self.lm)],
        )
        work, new = self.steps.scratch("trials", key), self.steps.site.new
        best = self.steps.run("units", key, partial(self._choose, tried, work))
        units = Units.read(best["units"])
        corpus = CutCorpus(self.text, self.system, Piecing(units, new))
        files = corpus.files(work)._replace(alignment=new / "alignment", lm=self.lm)
        links = corpus.write_links(new / "alignment", Units(), work / "links")
        return Choice(
            units, files, links, [_site(work, units).new], best["weights"], best["metric"]
        )

    def _choose(self, tried: Sequence[Units], work: Path, folder: Path, scratch: Path) -> Record:
        """The smallest units are aligned, once. Larger ones get their links from those."""
        remembered(work / "pieces.json", partial(write_pieces, self.text, tried[-1], work))
        finest = CutCorpus(self.text, self.system, Piecing(tried[-1], work))

        def align() -> None:
            options = replace(self.system.read_options(None, "utf-8"), lift=False)
            write_alignment(*finest.files(scratch)[:2], options, work / "alignment", scratch)

        remembered(work / "alignment.json", align)
        best: Record = {"units": tried[0].table(), "weights": {}, "metric": ""}
        for number, units in enumerate(tried if tried[1:] else ()):
            trial = partial(self._trial, finest, units, work, best["metric"], tried[:number])
            own = remembered(work / f"{units}.json", trial)["value"]
            log.info("With %s, the dev set has %.2f", units, own["score"])
            best = own if not number or own["score"] >= best["score"] + _WORTH else best
        units = Units.read(best["units"])
        log.info("The units are %s", units)
        finest.write_links(work / "alignment", units, folder / "alignment")
        for file in units.needed_files():
            shutil.copyfile(work / file, folder / file)
        return best

    def _trial(
        self,
        finest: CutCorpus,
        units: Units,
        work: Path,
        metric: str,
        before: Sequence[Units],
    ) -> Record:
        log.info("Trying %s", units)
        site = _site(work, units)
        shutil.rmtree(site.new, ignore_errors=True)
        for folder in site:
            folder.mkdir(parents=True, exist_ok=True)
        for file in self.text.part.needed_files():
            link_or_copy(self.steps.site.new / file, site.new / file)
        for file in units.needed_files():
            link_or_copy(work / file, site.new / file)
        every = sum(map(len, read_lines(self.text.files.target))) // _MOST_LETTERS + 1
        links = replace(finest, every=every).write_links(
            work / "alignment", units, site.work / "links"
        )
        files = CutCorpus(self.text, self.system, Piecing(units, work), every).files(site.work)
        system, donors = fitted(self.system, units), [_site(work, own).new for own in before]
        options = system.read_options(None, "utf-8")
        files = files._replace(alignment=links, lm=self.lm)
        model = Builder(files, system, options, site, self.workers, donors).build(self.weights)
        (model := with_text(model, self.text.part, units)).save()
        model = replace(model, system=replace(system, pops_a_word=min(system.pops_a_word, _POPS)))
        dev = self.dev_set(model)._replace(trusted=True)  # the last tuning will check it
        tuning = replace(self.tuning, iterations=_ITERATIONS, metric=metric or self.tuning.metric)
        model = tuned(model, dev.sample(_TUNED_ON), tuning, self.workers)
        metric = model.tuning()["tuning"]["metric"]
        score = dev_score(model, dev, replace(tuning, metric=metric), self.workers)
        return {"units": units.table(), "weights": model.weights, "metric": metric, "score": score}


def _site(work: Path, units: Units) -> Site:
    return Site(*(work / f"{units.source}-{units.target}" / name for name in Site._fields))


def with_text(model: Model, part: TextPart, units: Units) -> Model:
    return model.with_parts(part, *[units] * (units != Units()))
