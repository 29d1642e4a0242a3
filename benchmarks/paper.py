"""The tables of Li et al. (2014) on news, with rule counts and significance."""

import argparse
from functools import partial

from corpora import Corpus, available, print_table
from measuring import kept

import moses_syntax
from moses_syntax.report.scores import bleu_metric, paired_bootstrap, read_scored

LADDER = ["hiero", "d2s", "d2s-forest", "d2s-sub", "d2s-sub-forest", "d2s-full", "wf-d2s"]
GERMAN = [*LADDER[:4], "d2s-sub-phrase", *LADDER[4:6]]
TABLES = {"news-zh": LADDER, "news-de": GERMAN}
SETTINGS = ":compact=true:prune=false"


def row(corpus: Corpus, result: moses_syntax.Result) -> list[str]:
    own, other = (corpus.folder(name, SETTINGS) / "test.0.out" for name in (result.system, "d2s"))
    texts, references, baseline = read_scored(own, corpus.target("test"), other, "utf-8")
    against_d2s = paired_bootstrap(bleu_metric(), texts, baseline, references)
    return [
        f"`{result.system}`",
        *(f"{value:.2f}" for value in (result.dev_bleu, result.bleu)),
        *("" if p in (None, 1) else f"{p:.3f}" for p in (result.p_value, against_d2s)),
        f"{result.rules / 1e6:.1f}M",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default=",".join(TABLES))
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for corpus in available(options.corpora):
        rows = [
            kept(corpus.work / "paper" / f"{result.system}.json", partial(row, corpus, result))
            for result in corpus.compare(TABLES[corpus.name], 1, options.jobs, SETTINGS)
        ]
        print_table([str(corpus), "Dev", "Test", "p, `hiero`", "p, `d2s`", "Rules"], rows)


if __name__ == "__main__":
    main()
