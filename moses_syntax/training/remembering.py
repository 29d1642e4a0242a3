"""The steps of training that make the memory."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from converters.errors import log
from converters.io.reading import read_lines
from converters.words import split_words
from moses_syntax.corpus.links import parse_links
from moses_syntax.memory.lexicon import word_facts
from moses_syntax.memory.repair import FEATURE, START
from moses_syntax.memory.store import Remembered, Store, writing
from moses_syntax.model.folder import Model
from moses_syntax.model.memory import LEARNT, MEMORY, MemoryPart
from moses_syntax.model.raw_text import HELD_OUT
from moses_syntax.pipeline.learning import Learner
from moses_syntax.pipeline.recalling import MemoryFiles
from moses_syntax.pipeline.text_model import TextModel
from moses_syntax.runtime.folders import free_name
from moses_syntax.runtime.progress import track
from moses_syntax.training.gathering import ENTRIES, HELD, ORIGINS
from moses_syntax.training.preparing import SOURCE_WORDS, TARGET_WORDS

_COUNTED = 100_000  # pairs whose words are counted in memory


def with_memory(model: Model, prepared: Path, links: Path, pairs: int, keep_pairs: bool) -> Model:
    """Adds the pairs that were trained on, with their links, or else only their words."""
    if keep_pairs:
        shutil.copyfile(prepared / ENTRIES, model.folder / MEMORY)
    with writing(model.folder / MEMORY) as writer:
        step = pairs // _COUNTED + 1
        for side, words in enumerate(word_facts(islice(_pairs(prepared, links), 0, None, step))):
            writer.add_words(side, words)
        if keep_pairs:
            writer.add_sentences(track(_pairs(prepared, links), "Remembering", pairs))
            writer.note("pairs", "kept")
    part = MemoryPart(pairs * keep_pairs, keep_pairs and model.system.repair)
    weights = model.weights | ({FEATURE: list(START)} if part.repairs else {})
    return replace(model.with_parts(part), weights=weights).sealed([MEMORY])


def _pairs(prepared: Path, word_links: Path) -> Iterator[Remembered]:
    files = *(prepared / name for name in (ORIGINS, SOURCE_WORDS, TARGET_WORDS)), word_links
    for origin, *texts, links in zip(*map(read_lines, files), strict=True):
        source, target = map(split_words, texts)
        found = parse_links(links, len(source), len(target))
        yield Remembered(int(origin.split("\t")[0]), source, target, found)


def with_held_out(model: Model, prepared: Path, parser: str | None) -> Model:
    """Learns the pairs that were kept from training, now that tuning and testing are over."""
    part, learner = model.part(MemoryPart), _learner(model, parser)
    assert part
    rows = (line.split("\t", 2) for line in read_lines(prepared / HELD))
    held = [(int(entry), texts) for entry, _, texts in rows]
    copy = Path(shutil.copyfile(model.folder / MEMORY, prepared / MEMORY))
    with writing(copy) as writer:
        learner.add_sentences(writer, learner.files.now(), held, whole=bool(part.pairs))
    shutil.move(copy, model.folder / MEMORY)
    if part.pairs:
        part = replace(part, pairs=part.pairs + len(held))
        log.info(
            "The model holds its %d pairs as they were written, and gives them back; to pass it "
            "on without them, train with --no-keep-pairs",
            part.pairs,
        )
        return model.with_parts(part).sealed([MEMORY])
    files = {name for names in HELD_OUT for name in names}
    for name in files:
        (model.folder / name).unlink(missing_ok=True)
    seals = {name: seal for name, seal in model.seals.items() if name not in files}
    return replace(model, seals=seals).sealed([MEMORY])


def keep_learnt(model: Model, parser: str | None) -> None:
    """Brings what the earlier model in this folder had learnt up to the new one."""
    if not ((path := model.folder / LEARNT).exists() and model.text):
        return
    learner = _learner(model, parser)
    if (theirs := Store(path).facts.get("languages")) == learner.files.languages:
        learner.learn_again()
        log.info("What the earlier model had learnt is kept")
    else:
        aside = path.rename(free_name(path, "kept"))
        log.warning("%s: its pairs are %s, so it is put aside as %s", path, theirs, aside.name)


def _learner(model: Model, parser: str | None) -> Learner:
    assert model.text
    text = TextModel.open(model, parser)
    return Learner(text, MemoryFiles(model, model.text.direction))
