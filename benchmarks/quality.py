"""Test BLEU of the presets on each corpus, beside that of a tuned hierarchical Moses."""

import argparse

from corpora import available, bleu_cell, moses_cell, print_table

MAIN = "hiero,d2s-plus,d2s-max"
OTHERS = "d2s,d2s-full,wf-d2s-mono,wf-d2s,d2s-relaxed,mwu:unit_size=1,mwu"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,tanaka,wmt,news-zh,news-de")
    parser.add_argument("--systems", default=MAIN, help=f"or `others`, for {OTHERS}")
    parser.add_argument("--runs", type=int, default=3, help="tuning seeds")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    systems = (OTHERS if options.systems == "others" else options.systems).split(",")
    rows = [
        [c, r.system, moses_cell(c), bleu_cell(r), f"{r.dev_bleu:.2f}", f"{r.rules / 1e6:.2f}M"]
        for c in available(options.corpora)
        for r in c.compare(systems, options.runs, options.jobs)
    ]
    print_table(["Corpus", "System", "Moses", "Test BLEU", "Dev", "Rules"], rows)


if __name__ == "__main__":
    main()
