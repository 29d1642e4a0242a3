"""Our presets beside Moses and a neural system that has the same training pairs.

The neural peer is the program in $MOSES_SYNTAX_PEER; see docs/development.md.
"""

import argparse
import os
import re
import sys
from functools import partial
from pathlib import Path

from corpora import FOLDER, Corpus, available, bleu_cell, moses_cell, print_table
from measuring import bleu, kept, measure

from converters.io.reading import read_lines
from moses_syntax import Result
from moses_syntax.report.scores import bleu_metric, paired_bootstrap

PEER = Path(os.environ.get("MOSES_SYNTAX_PEER", FOLDER.parent / "peers" / "neural-peer"))
SYSTEMS = ["d2s-plus", "d2s-max", "hybrid"]
EPOCHS = {"atis": [40, 80], "tanaka": [12, 20], "wmt": [20], "news-zh": [16]}  # best on dev


def run_peer(corpus: Corpus, epochs: int) -> dict[str, float]:
    folder = corpus.work / f"peer-{epochs}"
    languages = corpus.source("dev").name.split(".")[1], corpus.target("dev").suffix[1:]
    run = measure(sys.executable, PEER, "train", FOLDER / corpus.name, *languages, folder, epochs)
    trained, dev, test = ((folder / f).stat().st_mtime for f in ("weights", "dev.out", "test.out"))
    return {
        "epochs": epochs,
        "dev": bleu(list(read_lines(folder / "dev.out")), corpus.target("dev")),
        "training": run.seconds - (test - trained),
        "test": test - dev,
    }


def best_peer(corpus: Corpus) -> dict[str, float]:
    runs = [
        kept(corpus.work / f"peer-{epochs}.json", partial(run_peer, corpus, epochs))
        for epochs in EPOCHS[corpus.name]
    ]
    rows = [[run["epochs"], f"{run['dev']:.2f}", f"{run['training']:.0f}"] for run in runs]
    print_table([f"The peer's epochs on {corpus}", "Dev", "Seconds"], rows)
    return max(runs, key=lambda run: run["dev"])


def median_output(corpus: Corpus, result: Result) -> list[str]:
    seeds = sorted(range(len(result.bleu_runs)), key=result.bleu_runs.__getitem__)
    name = f"test.{seeds[(len(seeds) - 1) // 2]}.out"
    return list(read_lines(corpus.folder(result.system) / name))


def quality(corpus: Corpus, results: list[Result]) -> list[str]:
    """Prints the corpus's details, and returns its column of test BLEU."""
    peer, references = best_peer(corpus), corpus.target("test")
    neural = list(read_lines(corpus.work / f"peer-{peer['epochs']}" / "test.out"))
    rows = []
    for result in results:
        lines = median_output(corpus, result)
        p = paired_bootstrap(bleu_metric(), lines, neural, [list(read_lines(references))])
        chinese = sum(bool(re.search("[一-鿿]", line)) for line in lines) / len(lines)
        rows.append(
            [
                *(f"`{result.system}`", f"{result.dev_bleu:.2f}", f"{result.chrf:.2f}"),
                *(f"{result.p_value or 1:.3f}", f"{p:.3f}"),
                f"{result.rules / 1e6:.2f}M",
                f"{chinese:.1%}" if corpus.name == "news-zh" else "",
            ]
        )
    header = [corpus.name, "Dev", "chrF", "p, the first", "p, the peer", "Rules"]
    print_table([*header, "Lines with Chinese"], rows)
    costs = [["Peer", f"{peer['training']:.0f}", "", f"{peer['test']:.1f}"]]
    costs += (
        [r.system, f"{r.train_seconds:.0f}", f"{r.tune_seconds:.0f}", f"{r.test_seconds:.1f}"]
        for r in results
    )
    print_table(["Seconds", "Training", "Tuning", "Test set"], costs)
    return [moses_cell(corpus), f"{bleu(neural, references):.2f}", *map(bleu_cell, results)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,tanaka,wmt,news-zh")
    parser.add_argument("--systems", default=",".join(SYSTEMS))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1, help="the peer has one")
    options = parser.parse_args()
    if not PEER.exists():
        return print(f"skipped: {PEER} is missing; set MOSES_SYNTAX_PEER", file=sys.stderr)
    corpora, systems = available(options.corpora), options.systems.split(",")
    columns = [quality(c, c.compare(systems, options.runs, options.jobs)) for c in corpora]
    names = ["Moses, hierarchical", "Neural peer", *(f"`{system}`" for system in systems)]
    return print_table(["Test BLEU", *map(str, corpora)], [*zip(names, *columns, strict=True)])


if __name__ == "__main__":
    main()
