"""Our lead over Moses on the papers' language pairs, and the parts that it comes from."""

import argparse

from corpora import available, bleu_cell, moses_cell, print_table

_NO_TREES = "d2s-plus:labels=:extractors=hierarchical:span_features=:joins=:swaps="
SYSTEMS = {
    "bare": f"{_NO_TREES}:back_off=false:word_classes=0",  # only our rule features are left
    "no-trees": _NO_TREES,
    "d2s-plus": "d2s-plus",
    "d2s-max": "d2s-max",
    "wf-d2s": "wf-d2s:max_length=200",  # with the same pairs
    "wf-d2s-no-reordering": "wf-d2s:max_length=200:reordering=",
    "d2s-plus-reordering": "d2s-plus:reordering=words",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="news-zh,news-de")
    parser.add_argument("--systems", default=",".join(SYSTEMS))
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    names = options.systems.split(",")
    for corpus in available(options.corpora):
        results = corpus.compare([SYSTEMS[name] for name in names], options.runs, options.jobs)
        rows = [
            [name, f"{r.dev_bleu:.2f}", bleu_cell(r), f"{r.rules / 1e6:.1f}M"]
            for name, r in zip(names, results, strict=True)
        ]
        print_table(
            [str(corpus), "Dev", "Test", "Rules"], [["Moses", "", moses_cell(corpus), ""], *rows]
        )


if __name__ == "__main__":
    main()
