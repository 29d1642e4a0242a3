"""news-zh from its raw files, against the prepared ones. It needs spaCy's zh_core_web_sm."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from corpora import Corpus, available, print_table
from measuring import OURS, bleu, kept, measure, untuned
from sacrebleu.metrics.bleu import BLEU
from sacremoses import MosesPunctNormalizer, MosesTokenizer
from search import linked, tuned

import moses_syntax
from converters.io.reading import read_lines
from converters.parsing.parsers import Parser
from moses_syntax import Translator
from moses_syntax.model.folder import MANIFEST, Model
from moses_syntax.pipeline.loaded import LoadedModel


def raw_model(corpus: Corpus) -> Path:
    if not ((folder := corpus.work / "raw") / MANIFEST).exists():
        flags: list[object] = ["--source-lang", "zh", "--target-lang", "en", "-o", folder]
        for prefix, split in ("--", "train"), ("--dev-", "dev"):
            flags += f"{prefix}source", corpus.file(f"{split}.raw.zh")
            flags += f"{prefix}target", corpus.file(f"{split}.raw.en")
        measure(OURS, "train", *flags, "--parser", "spacy:zh_core_web_sm")
    return folder


def as_prepared(lines: list[str]) -> list[str]:
    normalise, moses = MosesPunctNormalizer().normalize, MosesTokenizer()
    return [" ".join(moses.tokenize(normalise(line), escape=False)).lower() for line in lines]


def retuned(model: Path, seed: int, source: Path, target: Path) -> Path:
    """From the preset's weights, as `train` tunes with seed 0."""
    if not seed:
        return model
    copy = untuned(linked(Model.load(model), model.with_name(f"{model.name}-seed-{seed}")))
    moses_syntax.tune_model(copy.folder, source, target, seed=seed, jobs=2)
    return copy.folder


def prepared_bleu(corpus: Corpus, seed: int) -> list[float]:
    dev = corpus.source("dev"), corpus.target("dev")
    model = retuned(tuned(corpus, "d2s-plus").folder, seed, *dev)
    return [bleu(moses_syntax.translate(model, dev[0], jobs=2), dev[1])]


def raw_bleu(corpus: Corpus, seed: int) -> list[float]:
    """On the prepared tokens, and of the finished text without and with case."""
    dev = corpus.file("dev.raw.zh"), corpus.file("dev.raw.en")
    output = moses_syntax.translate(retuned(raw_model(corpus), seed, *dev), dev[0], jobs=2)
    references = [list(read_lines(dev[1]))]
    finished = (BLEU(lowercase=lc).corpus_score(output, references).score for lc in (True, False))
    return [bleu(as_prepared(output), corpus.target("dev")), *finished]


def time_shares(corpus: Corpus) -> list[str]:
    """Of one batch on one thread. Text handling is what the other two leave."""
    seconds = {Parser: 0.0, LoadedModel: 0.0}

    def timed(kind: type, work: Callable[..., object]) -> Callable[..., object]:
        def wrapped(*arguments: object, **keys: object) -> object:
            started = time.process_time()
            result = work(*arguments, **keys)
            seconds[kind] += time.process_time() - started
            return result

        return wrapped

    for kind, name in (Parser, "words"), (Parser, "parse"), (LoadedModel, "decode"):
        setattr(kind, name, timed(kind, getattr(kind, name)))
    translator, lines = Translator(raw_model(corpus)), list(read_lines(corpus.file("test.raw.zh")))
    seconds.update({Parser: 0.0, LoadedModel: 0.0, Translator: 0.0})
    timed(Translator, translator.translate)(lines)
    rest = seconds[Translator] - seconds[Parser] - seconds[LoadedModel]
    return [
        *(f"{s:.1f}" for s in (seconds[Parser], seconds[LoadedModel], rest)),
        f"{rest / seconds[Translator]:.0%}",
    ]


def main() -> None:
    for corpus in available("news-zh"):
        rows = [
            kept(corpus.work / f"prepared-{seed}.json", partial(prepared_bleu, corpus, seed))
            + kept(corpus.work / f"raw-{seed}.json", partial(raw_bleu, corpus, seed))
            for seed in range(3)
        ]
        rows.append([statistics.mean(column) for column in zip(*rows, strict=True)])
        header = ["Dev BLEU", "Prepared", "Raw", "Raw, sacrebleu -lc", "Raw, cased"]
        names = "Seed 0", "Seed 1", "Seed 2", "Mean"
        print_table(
            header, [[n, *(f"{x:.2f}" for x in r)] for n, r in zip(names, rows, strict=True)]
        )
        print_table(["Parser, s", "Decoder, s", "All else, s", "Share"], [time_shares(corpus)])


if __name__ == "__main__":
    main()
