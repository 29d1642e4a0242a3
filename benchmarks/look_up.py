"""The time of a look-up in a large memory, beside that of decoding; and the start-up with it.

The memory of catalogues-de is filled up with pairs whose halves come from two real sentences, half
of them from the catalogues, so that many are alike. Run nothing else meanwhile.
"""

import random
import shutil
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from corpora import FOLDER, Corpus, available, print_table
from measuring import OURS, measure
from memory import catalogues, pairs_of, trained

from converters.documents.segment import Segment
from converters.io.reading import read_lines
from converters.words import Words
from moses_syntax.decode.config import NBest
from moses_syntax.memory.entries import Entry
from moses_syntax.memory.store import Remembered, Store, Writer, writing
from moses_syntax.model.folder import MANIFEST, Model
from moses_syntax.model.memory import MEMORY, MemoryPart
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline

PAIRS = 337_000


def spliced(writer: Writer, kinds: Sequence[Sequence[Words]], count: int) -> Iterator[Remembered]:
    rng = random.Random(0)
    for _ in range(count):
        first, second = rng.sample(rng.choice(kinds), 2)
        words = first[: len(first) // 2 + 1] + second[len(second) // 2 :]
        text = Segment((" ".join(words),))
        entry = writer.add_entry(Entry.of(text, text, True, "spliced"))
        yield Remembered(entry, words, words, tuple((k, k) for k in range(len(words))))


def filled_up(model: Path, folder: Path) -> Path:
    if not (folder / MANIFEST).exists():
        shutil.copytree(model, folder, ignore=shutil.ignore_patterns(MANIFEST), dirs_exist_ok=True)
        stored, count = Model.load(model), Model.load(model).part(MemoryPart).pairs
        own = Store(model / MEMORY).sources(range(count)).values()
        news = read_lines(FOLDER / "news-de" / "train.en")
        kinds = [[tuple(line.split()) for line in lines if line] for lines in (own, news)]
        with writing(folder / MEMORY) as writer:
            writer.add_sentences(spliced(writer, kinds, PAIRS - count))
        Model(**vars(stored) | {"folder": folder}).sealed([MEMORY]).save()
    return folder


def milliseconds(work: Callable[[], object], count: int) -> float:
    started = time.process_time()
    work()
    return 1000 * (time.process_time() - started) / count


def row(name: str, model: Path, lines: Sequence[str]) -> list[object]:
    pipeline = Pipeline(Model.load(model), Decoding(), InputOptions()).opened()
    plans = (pipeline.plan(pipeline.input.of_string(line), NBest()) for line in lines)
    jobs = list(pipeline.sent_down(job for plan in plans for job in plan.jobs))
    memory = pipeline.memory.now()
    found, decoded = (
        milliseconds(work, len(jobs))
        for work in (
            lambda: [(memory.exact(j.sentence), memory.nearest(j.source.words)) for j in jobs],
            lambda: [pipeline.loaded.decode(job.task, NBest()) for job in jobs],
        )
    )
    return [name, f"{found:.2f}", f"{decoded:.2f}", f"{found / decoded:.0%}"]


def start_up(corpus: Corpus, model: Path) -> list[object]:
    (path := corpus.work / "first.txt").write_text("Delete this strange page.\n")
    runs = [measure(OURS, "translate", model, path) for _ in range(3)]
    return [f"{min(run.seconds for run in runs):.2f}", f"{runs[-1].megabytes:.0f}"]


def main() -> None:
    for corpus in available("catalogues-de"):
        small = trained(corpus.work / "test" / "model", catalogues(corpus))
        large = filled_up(small, corpus.work / "large")
        strings = [pair.source for pair in pairs_of(corpus.file("test.po"))]
        news = list(read_lines(FOLDER / "news-de" / "test.raw.en"))[:300]
        rows = [row("test.po", large, strings), row("News", large, news)]
        print_table(["Sentences", "Look-up, ms", "Decoding, ms", "Ratio"], rows)
        rows = [[name, *start_up(corpus, m)] for name, m in (("12,000", small), ("337,000", large))]
        print_table(["Pairs", "First line, s", "MB"], rows)


if __name__ == "__main__":
    main()
