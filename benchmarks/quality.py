"""Test BLEU of every system on each corpus, beside that of a tuned hierarchical Moses."""

import argparse

from corpora import available, bleu_cell, moses_cell, print_table

import moses_syntax

MAIN = ["hiero", "d2s-plus", "d2s-max", "d2s-full", "wf-d2s", "wf-d2s-mono"]
MAIN += ["d2s-relaxed", "mwu", "mwu:unit_size=1"]
ABLATIONS = ["d2s-sub-phrase", "d2s-sub-forest", "d2s-sub", "d2s-forest", "d2s"]


def cells(result: moses_syntax.Result) -> list[str]:
    return [bleu_cell(result), f"{result.rules / 1000:,.0f}k"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,tanaka,wmt")
    parser.add_argument("--systems", default=",".join(MAIN + ABLATIONS))
    parser.add_argument("--runs", type=int, default=3, help="tuning seeds for the main systems")
    parser.add_argument("--repeat-on", default="atis,tanaka", help="other corpora get one seed")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    header, systems = ["System"], options.systems.split(",")
    baseline = ["Moses hierarchical"]
    rows = {system: [f"`{system}`"] for system in systems}
    for corpus in available(options.corpora):
        header += [corpus.name, "rules"]
        baseline += [moses_cell(corpus), ""]
        results = corpus.compare(systems, 1, options.jobs)
        repeated = [system for system in systems if system not in ABLATIONS]
        if repeated and options.runs > 1 and corpus.name in options.repeat_on.split(","):
            results += corpus.compare(repeated, options.runs, options.jobs)
        for system, result in {result.system: result for result in results}.items():
            rows[system] += cells(result)
    print_table(header, [baseline, *rows.values()])


if __name__ == "__main__":
    main()
