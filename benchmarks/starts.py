"""Dev BLEU after tuning from the preset's weights, and from those that Moses starts with."""

import argparse
import statistics
from functools import partial

from corpora import Corpus, available, print_table
from measuring import kept
from search import linked

import moses_syntax
from moses_syntax.model.folder import Model

NEUTRAL = {"LM": 0.5, "WordPenalty": -1.0, "TranslationModel": 0.2, "PhrasePenalty": 0.2}
SYSTEM, SEEDS = "d2s-plus", 3


def from_neutral(corpus: Corpus, seed: int, jobs: int) -> float:
    model = Model.load(corpus.folder(SYSTEM) / "model")
    weights = {
        name: [NEUTRAL.get(name.rstrip("0123456789"), 0.3)] * len(values)
        for name, values in model.weights.items()
    } | {"TranslationModel1": [1.0]}  # glue
    folder = linked(model, corpus.work / "search" / "neutral", weights=weights)
    dev = corpus.source("dev"), corpus.target("dev")
    return moses_syntax.tune_model(folder, *dev, seed=seed, jobs=jobs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,news-zh")
    parser.add_argument("--jobs", type=int, default=2)
    options, rows = parser.parse_args(), []
    for corpus in available(options.corpora):
        (preset,) = corpus.compare([SYSTEM], SEEDS, options.jobs)
        neutral = [
            kept(corpus.work / f"neutral.{k}.json", partial(from_neutral, corpus, k, options.jobs))
            for k in range(SEEDS)
        ]
        rows.append([corpus, f"{preset.dev_bleu:.2f}", f"{statistics.mean(neutral):.2f}"])
    print_table(["Corpus", "From the preset", "From neutral weights"], rows)


if __name__ == "__main__":
    main()
