"""How often a raw-text model loses or makes up a negation, a number or a name.

The judge shares nothing with the product's checks: it has a model-written pattern for each
language. A sentence counts only where its source and its reference agree, so that a free reference
blames nobody. With MOSES_SYNTAX_RELEASE_SOURCE, the release in that folder is measured too.
"""

import argparse
import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from corpora import ROOT, Corpus, available, print_table
from measuring import kept, measure, program_in
from memory import catalogues, pairs_of
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF
from sacremoses import MosesDetokenizer

from converters.io.reading import read_lines

LANGUAGES = {
    "catalogues-de": ("en", "de"),
    "tanaka": ("en", "ja"),
    "wmt": ("en", "de"),
    "news-zh": ("zh", "en"),
    "kyoto": ("en", "ja"),
}
# The plain negators of each language, and then the words that may stand for one.
NEGATION = {
    "en": (
        r"n['’]t\b|\b(not|no|never|cannot|nothing|nobody|none|neither|nor)\b",
        r"\b(without|un\w{3,}|in(val|corr|act|compl|suff)\w+|dis\w{3,}|non|fail\w*|\w+less|lack\w*|"
        r"hardly|seldom|rarely|few|little|only|miss\w*|refus\w+|must|den(y|ied))\b",
    ),
    "de": (
        r"\b(nichts?|kein\w*|nie|niemals|niemand\w*|weder)\b",
        r"\b(ohne|un(?!d\b|ter|s\b|ser)\w{4,}|fehl\w+|nein|untersagt|verboten|kaum)\b|los(e\w?)?\b",
    ),
    "ja": (
        r"な(い|かっ|く[てな]|けれ)|ません|ず[にとだ]|(?<=[うくすつぬむるぐぶ])な[。よ]",
        r"[無不未非ずぬ]|な[くきさ]|だめ|禁",
    ),
    "zh": (r"不(?![仅但过断少久同错管论])|没|未(?!来)|无法|并非", r"[不无非否别莫勿难免缺禁拒尚]"),
}


def as_raw(corpus: Corpus, split: str, language: str) -> Path:
    """Tanaka, WMT and kyoto come as tokens, which are joined again."""
    if (path := corpus.file(f"{split}.raw.{language}")).exists():
        return path
    if not (path := corpus.work / f"{split}.raw.{language}").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        join = "".join if language == "ja" else MosesDetokenizer(language).detokenize
        lines = (join(line.split()) for line in read_lines(corpus.file(f"{split}.{language}")))
        path.write_text("".join(re.sub(r" n't| '(?=\w{1,2}\b)", _tight, s) + "\n" for s in lines))
    return path


def _tight(found: re.Match[str]) -> str:
    return found[0].lstrip()


def our_model(corpus: Corpus) -> Path:
    return corpus.work / ("test/model" if corpus.name == "catalogues-de" else "raw")


def raw_flags(corpus: Corpus) -> list[object]:
    """For `train`."""
    ours, theirs = LANGUAGES[corpus.name]
    flags: list[object] = ["--source-lang", ours, "--target-lang", theirs]
    if corpus.name == "catalogues-de":
        flags += (part for path in catalogues(corpus) for part in ("--corpus", path))
    else:
        for prefix, split in ("--", "train"), ("--dev-", "dev"):
            flags += f"{prefix}source", as_raw(corpus, split, ours)
            flags += f"{prefix}target", as_raw(corpus, split, theirs)
    return flags


def train(corpus: Corpus, source: Path, model: Path) -> None:
    """Unless it is there. `source` is the folder of the program."""
    if not (model / "model.toml").exists():
        measure(*program_in(source), "train", *raw_flags(corpus), "-o", model)


def translated(corpus: Corpus, source: Path, model: Path, lines: Sequence[str]) -> list[str]:
    train(corpus, source, model)
    (path := model.with_name("meaning.in")).write_text("".join(f"{line}\n" for line in lines))
    return measure(*program_in(source), "translate", model, path, "--format", "text").lines


def faults(languages: Sequence[str], source: str, output: str, reference: str) -> list[bool]:
    """Tells whether a negation is lost, one is made up, a number differs, and a name is lost."""

    def has(text: str, language: str, kinds: int) -> bool:
        return any(re.search(pattern, text, re.I) for pattern in NEGATION[language][:kinds])

    def numbers(text: str) -> set[int]:
        return set(map(int, re.findall(r"\d{1,30}", re.sub(r"(?<=\d)[., ](?=\d{3}\b)", "", text))))

    ours, theirs = languages
    is_negated = has(source, ours, 1) and has(reference, theirs, 1)
    is_plain = not (has(source, ours, 2) or has(reference, theirs, 2))
    names = set(re.findall(r"(?<=.)(?<![A-Za-z])[A-Z][A-Za-z]+", source))
    names &= set(re.findall("[A-Za-z]+", reference))
    return [
        is_negated and not has(output, theirs, 2),
        is_plain and has(output, theirs, 1),
        numbers(source) == numbers(reference) != numbers(output),
        any(name.lower() not in output.lower() for name in names),
    ]


def test_set(corpus: Corpus) -> tuple[list[str], list[str]]:
    if corpus.name == "catalogues-de":
        pairs = pairs_of(corpus.file("test.po"))
        return [" ".join(p.source.split()) for p in pairs], [p.target for p in pairs]
    sources, references = (read_lines(as_raw(corpus, "test", c)) for c in LANGUAGES[corpus.name])
    return list(sources), list(references)


def row(corpus: Corpus, name: str, source: Path, model: Path) -> list[object]:
    (sources, references), languages = test_set(corpus), LANGUAGES[corpus.name]
    outputs = kept(
        corpus.work / f"meaning-{name}.json", partial(translated, corpus, source, model, sources)
    )
    found = (faults(languages, *texts) for texts in zip(sources, outputs, references, strict=True))
    shares = [
        f"{sum(column)} ({sum(column) / len(sources):.1%})" for column in zip(*found, strict=True)
    ]
    metrics = BLEU(tokenize="char" if languages[1] == "ja" else "13a", force=True), CHRF()
    scores = (f"{metric.corpus_score(outputs, [references]).score:.1f}" for metric in metrics)
    return [corpus.name, name, len(sources), *shares, *scores]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--corpora", default="catalogues-de,tanaka,wmt,news-zh")
    arguments.add_argument("--only-release", action="store_true")
    options, rows = arguments.parse_args(), []
    for corpus in available(options.corpora):
        if release := os.environ.get("MOSES_SYNTAX_RELEASE_SOURCE"):
            rows.append(row(corpus, "release", Path(release), corpus.work / "release"))
        if not options.only_release:
            rows.append(row(corpus, "ours", ROOT, our_model(corpus)))
    kinds = "Negation lost", "Negation made up", "Numbers differ", "Names lost"
    print_table(["Corpus", "Program", "Sentences", *kinds, "BLEU", "chrF"], rows)


if __name__ == "__main__":
    main()
