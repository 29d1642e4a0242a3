"""Raw text in and out, against t5-small on CTranslate2. Times are of whole processes.

$MOSES_SYNTAX_T5 is the converted network, and $MOSES_SYNTAX_T5_PYTHON a Python with ctranslate2 and
sentencepiece, and without torch, which would slow its start. With $MOSES_SYNTAX_RELEASE_SOURCE,
the program in that folder runs too, with a model of its own.
"""

import argparse
import os
import sys
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

from corpora import ROOT, Corpus, available, print_table
from meaning import our_model, test_set, train
from measuring import Run, measure, program_in
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF

from converters.documents.segment import Segment
from moses_syntax.memory.memory import Memory
from moses_syntax.memory.store import Store
from moses_syntax.model.memory import MEMORY

_PEER = """import sys, ctranslate2, sentencepiece
folder, kind, batch, path = sys.argv[1:]
pieces = sentencepiece.SentencePieceProcessor(model_file=folder + "/spiece.model")
network = ctranslate2.Translator(folder, compute_type=kind, intra_threads=1)
lines = ["translate English to German: " + line.strip() for line in open(path, encoding="utf-8")]
inputs = [own + ["</s>"] for own in pieces.encode(lines, out_type=str)]
for found in network.translate_batch(inputs, beam_size=2, max_batch_size=int(batch)):
    print(pieces.decode(found.hypotheses[0]))"""
_SETTINGS = list(product(("int8", "float32"), (8, 32)))  # the type of its numbers, and its batch
_ONE_CORE = "taskset", "--cpu-list", max(os.sched_getaffinity(0))


def written(corpus: Corpus, name: str, lines: Sequence[str]) -> Path:
    (path := corpus.work / f"race.{name}").write_text("".join(f"{s}\n" for s in lines), "utf-8")
    return path


def peer(settings: Sequence[object], path: Path) -> Run:
    python = os.environ.get("MOSES_SYNTAX_T5_PYTHON", sys.executable)
    return measure(*_ONE_CORE, python, "-c", _PEER, os.environ["MOSES_SYNTAX_T5"], *settings, path)


def ours(source: Path, model: Path, path: Path, jobs: int = 1) -> Run:
    command = *program_in(source), "translate", model, path, "--format", "text", "--jobs", jobs
    return measure(*_ONE_CORE * (jobs == 1), *command)


def quickest(*runs: Run) -> str:
    return f"{min(run.seconds for run in runs):.2f}"


def rows(corpus: Corpus, programs: dict[str, tuple[Path, Path]]) -> Iterator[list[object]]:
    store = Store(our_model(corpus) / MEMORY)
    pairs = zip(*test_set(corpus), strict=True)
    new = [pair for pair in pairs if not Memory(store, None).exact(Segment((pair[0],)))]
    sources, references = map(list, zip(*new, strict=True))
    whole, first = written(corpus, "all", sources), written(corpus, "first", sources[:1])
    sample = written(corpus, "sample", sources[::12])
    entries = (store.entry(k).typed[0] for k in range(1, 100))
    known = written(corpus, "known", [next(text for text in entries if text.isprintable())])

    def row(name: str, run: Run, *more: str) -> list[object]:
        scores = (f"{m.corpus_score(run.lines, [references]).score:.1f}" for m in (BLEU(), CHRF()))
        speed = f"{run.seconds:.1f}", f"{theirs.seconds / run.seconds:.1f}"
        return [name, *scores, *speed, f"{run.megabytes:.0f}", *more]

    settings = min(_SETTINGS, key=lambda own: peer(own, sample).seconds)
    theirs = peer(settings, whole)
    name = "t5-small, {}, batches of {}".format(*settings)
    yield row(name, theirs, quickest(*(peer(settings, first) for _ in range(3))), "")
    for name, program in programs.items():
        starts = [quickest(*(ours(*program, path) for _ in range(3))) for path in (first, known)]
        yield row(name, ours(*program, whole), *starts)
    yield row("Ours, two jobs", ours(*programs["Ours"], whole, jobs=2), "", "")


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--corpora", default="catalogues-de,wmt")
    options = arguments.parse_args()
    if "MOSES_SYNTAX_T5" not in os.environ:
        return print("skipped: the peer is missing; set MOSES_SYNTAX_T5", file=sys.stderr)
    for corpus in available(options.corpora):
        programs = {"Ours": (ROOT, our_model(corpus))}
        if release := os.environ.get("MOSES_SYNTAX_RELEASE_SOURCE"):
            programs["The release"] = Path(release), corpus.work / "release"
        for program in programs.values():
            train(corpus, *program)
        header = "BLEU", "chrF", "Seconds", "Speed-up", "MB", "First answer", "From the memory"
        print_table([corpus.name, *header], [*rows(corpus, programs)])
    return None


if __name__ == "__main__":
    main()
