"""news-zh from its raw files, against the prepared ones. It needs spaCy's zh_core_web_sm."""

import time
from collections.abc import Callable
from pathlib import Path

from corpora import Corpus, available, print_table
from measuring import OURS, bleu, kept, measure
from sacrebleu.metrics.bleu import BLEU
from sacremoses import MosesPunctNormalizer, MosesTokenizer
from search import tuned

from converters.io.reading import read_lines
from converters.parsing.parsers import Parser
from moses_syntax import Translator
from moses_syntax.model.folder import MANIFEST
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


def quality(corpus: Corpus, split: str) -> list[object]:
    raw = measure(OURS, "translate", raw_model(corpus), corpus.file(f"{split}.raw.zh")).lines
    prepared = measure(OURS, "translate", tuned(corpus, "d2s-plus").folder, corpus.source(split))
    references = list(read_lines(corpus.file(f"{split}.raw.en")))
    texts = prepared.lines, as_prepared(raw), as_prepared(references)
    scores = [bleu(lines, corpus.target(split)) for lines in texts]
    scores += (BLEU(lowercase=lc).corpus_score(raw, [references]).score for lc in (True, False))
    return [split, *(f"{score:.2f}" for score in scores)]


def time_shares(corpus: Corpus) -> list[str]:
    """Of one batch on one thread. Text handling is what the other two leave."""
    seconds = {Parser: 0.0, LoadedModel: 0.0}

    def timed(kind: type, work: Callable[..., object]) -> Callable[..., object]:
        def wrapped(*arguments: object) -> object:
            started = time.perf_counter()
            result = work(*arguments)
            seconds[kind] += time.perf_counter() - started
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
        f"{rest / seconds[LoadedModel]:.0%}",
    ]


def main() -> None:
    for corpus in available("news-zh"):
        rows = [
            kept(corpus.work / f"raw-{s}.json", lambda s=s, c=corpus: quality(c, s))
            for s in ("dev", "test")
        ]
        header = ["", "Prepared", "Raw", "The raw references", "Raw, sacrebleu -lc", "Raw, cased"]
        print_table(header, rows)
        print_table(["Parser, s", "Decoder, s", "All else, s", "Share"], [time_shares(corpus)])


if __name__ == "__main__":
    main()
