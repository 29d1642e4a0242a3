"""Dev BLEU after tuning from the preset's weights, and from those that Moses starts with."""

import argparse
from functools import partial

from corpora import Corpus, available, print_table
from measuring import kept
from search import linked, tuned

import moses_syntax

NEUTRAL = {"LM": 0.5, "WordPenalty": -1.0, "TranslationModel": 0.2, "PhrasePenalty": 0.2}


def from_neutral(corpus: Corpus, system: str, jobs: int) -> float:
    model = tuned(corpus, system)
    weights = {
        name: [NEUTRAL.get(name.rstrip("0123456789"), 0.3)] * len(values)
        for name, values in model.weights.items()
    } | {"TranslationModel1": [1.0]}  # glue
    folder = linked(model, corpus.work / "search" / "neutral", weights=weights)
    return moses_syntax.tune_model(folder, corpus.source("dev"), corpus.target("dev"), jobs=jobs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,news-zh")
    parser.add_argument("--jobs", type=int, default=2)
    options, rows = parser.parse_args(), []
    for corpus in available(options.corpora):
        preset = tuned(corpus, "d2s-plus").records["tuning"]["bleu"]
        work = partial(from_neutral, corpus, "d2s-plus", options.jobs)
        rows.append([corpus, f"{preset:.2f}", f"{kept(corpus.work / 'neutral.json', work):.2f}"])
    print_table(["Corpus", "From the preset", "From neutral weights"], rows)


if __name__ == "__main__":
    main()
