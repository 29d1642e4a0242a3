"""A small memory alone, and beside a large general corpus with and without the corpora's weights.

The memory is Wagtail's catalogue, the general corpus is news, and the test is on Django's.
"""

from functools import partial
from pathlib import Path
from unittest.mock import patch

from corpora import FOLDER, Corpus, available, print_table
from measuring import kept
from memory import catalogues, chrf, pairs_of

import moses_syntax
from converters.io.reading import read_lines
from moses_syntax.training import gathering

NEWS = 8_000  # pairs


def score(corpus: Corpus, general: list[Path], weighs: bool) -> float:
    own, test = catalogues(corpus)[1:3]
    weights = gathering.corpus_weights if weighs else lambda _, sizes, __: [1] * len(sizes)
    with patch.object(gathering, "corpus_weights", weights):
        languages = {"source_lang": "en", "target_lang": "de"}
        output = corpus.work / "mixing" / ("both" if general else "alone")
        model = moses_syntax.train(corpus=[own, *general], output=output, jobs=2, **languages)
    pairs = pairs_of(test)
    found = moses_syntax.Translator(model).translate([p.source for p in pairs], details=True)
    new = [k for k, details in enumerate(found) if details["origin"] != "memory"]
    return chrf([found[k]["text"] for k in new], [pairs[k] for k in new])


def main() -> None:
    for corpus in available("catalogues-de"):
        (news := corpus.work / "mixing" / "news.tsv").parent.mkdir(parents=True, exist_ok=True)
        sides = (read_lines(FOLDER / "news-de" / f"train.raw.{code}") for code in ("en", "de"))
        rows = [[side.replace("\t", " ") for side in row] for row in zip(*sides, strict=True)]
        news.write_text("".join(f"{source} ||| {target}\n" for source, target in rows[:NEWS]))
        ways = {"Alone": ([], True), "With news": ([news], False), "Weighted": ([news], True)}
        scores = [
            kept(news.with_name(f"{name}.json"), partial(score, corpus, *way))
            for name, way in ways.items()
        ]
        print_table(["", *ways], [["chrF, exact matches aside", *scores]])


if __name__ == "__main__":
    main()
