"""What dropping singletons costs on dev, and what it saves, at the weights of the whole table."""

import argparse
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

from corpora import Corpus, available, print_table
from measuring import bleu, kept, megabytes

import moses_syntax
from moses_syntax.model.folder import Model
from moses_syntax.model.rules import Rules


def place(corpus: Corpus, system: str, longest: int, compact: bool) -> Path:
    return corpus.work / "pruning" / f"{system}-{longest}{'' if compact else '-text'}"


def measured(corpus: Corpus, system: str, longest: int, compact: bool, jobs: int) -> list[str]:
    """0 keeps all, and is tuned."""
    folder, whole = place(corpus, system, longest, compact), place(corpus, system, 0, True)
    dev = {"dev_source": corpus.source("dev"), "dev_target": corpus.target("dev")}
    moses_syntax.train(
        *(corpus.source("train"), corpus.target("train"), folder),
        alignment=corpus.file("train.align"),
        system=system,
        settings={"prune": False, "max_singleton_length": longest},
        compact=compact,
        jobs=jobs,
        **({} if longest else dev),
    )
    model = replace(Model.load(folder), weights=Model.load(whole).weights)
    model.save()
    output = moses_syntax.translate(folder, corpus.source("dev"), jobs=jobs)
    row = [
        f"{sum(model.part(Rules).kinds.values()) / 1e6:.1f}M",
        f"{megabytes(folder):.0f}",
        f"{bleu(output, corpus.target('dev')):.2f}",
    ]
    if longest:
        shutil.rmtree(folder)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="news-zh")
    parser.add_argument("--system", default="d2s-plus")
    parser.add_argument("--lengths", type=int, nargs="+", default=[3, 2, 1])
    parser.add_argument("--text", type=int, nargs="*", default=[], help="lengths without --compact")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    rows = []
    for corpus in available(options.corpora):
        for compact, lengths in (True, [0, *options.lengths]), (False, options.text):
            for longest in lengths:
                which = corpus, options.system, longest, compact
                figures = kept(
                    Path(f"{place(*which)}.json"), partial(measured, *which, options.jobs)
                )
                rows.append([corpus, f"{longest or 'any'}{'' if compact else ', text'}", *figures])
    print_table(["Corpus", "Longest singleton", "Rules", "Model, MB", "Dev BLEU"], rows)


if __name__ == "__main__":
    main()
