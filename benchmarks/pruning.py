"""What dropping singletons costs on dev, and what it saves, at the weights of the whole table."""

import argparse
import shutil
from dataclasses import replace
from functools import partial

from corpora import Corpus, available, print_table
from measuring import bleu, kept, megabytes

import moses_syntax
from moses_syntax.model.folder import Model


def measured(corpus: Corpus, system: str, longest: int, jobs: int) -> list[str]:
    """0 keeps all, and is tuned."""
    folder, whole = (corpus.work / "pruning" / f"{system}-{k}" for k in (longest, 0))
    dev = {"dev_source": corpus.source("dev"), "dev_target": corpus.target("dev")}
    moses_syntax.train(
        *(corpus.source("train"), corpus.target("train"), folder),
        alignment=corpus.file("train.align"),
        system=system,
        settings={"prune": False, "max_singleton_length": longest},
        compact=True,
        jobs=jobs,
        **({} if longest else dev),
    )
    model = replace(Model.load(folder), weights=Model.load(whole).weights)
    model.save()
    output = moses_syntax.translate(folder, corpus.source("dev"), jobs=jobs)
    row = [
        f"{sum(model.records['rules'].values()) / 1e6:.1f}M",
        f"{megabytes(folder):.0f}",
        f"{bleu(output, corpus.target('dev')):.2f}",
    ]
    if longest:
        shutil.rmtree(folder)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,news-zh,kyoto/10")
    parser.add_argument("--system", default="d2s-plus")
    parser.add_argument("--lengths", type=int, nargs="+", default=[3, 2, 1])
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    rows = []
    for corpus in available(options.corpora):
        for longest in (0, *options.lengths):
            note = corpus.work / "pruning" / f"{options.system}-{longest}.json"
            work = partial(measured, corpus, options.system, longest, options.jobs)
            rows.append([corpus, longest or "any", *kept(note, work)])
    print_table(["Corpus", "Longest singleton", "Rules", "Compact model, MB", "Dev BLEU"], rows)


if __name__ == "__main__":
    main()
