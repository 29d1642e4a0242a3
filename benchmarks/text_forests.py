"""Forests from raw text against the best tree. Both have spaCy's parses and the corpus's links."""

import argparse
from pathlib import Path

from corpora import Corpus, available, bleu_cell, print_table

from converters.io.reading import read_lines
from converters.io.writing import write_text
from converters.parsing.parsers import installed_parser, open_parser
from converters.parsing.rows import format_rows
from converters.words import split_words


class Parsed(Corpus):
    """With the installed parser's trees of its English tokens, in place of its own."""

    @property
    def work(self) -> Path:
        return super().work / "parsed"

    def source(self, split: str) -> Path:
        if not (path := self.work / f"{split}.conllu").exists():
            parser = open_parser(installed_parser("en") or "spacy:en_core_web_sm")
            trees = parser.parse([*map(split_words, read_lines(self.file(f"{split}.en")))])
            path.parent.mkdir(parents=True, exist_ok=True)
            with write_text(path) as out:
                out.writelines(format_rows(rows, k) for k, rows in enumerate(trees, 1))
        return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpora", default="atis,tanaka")
    parser.add_argument("--systems", default="tt2s,ft2s:pack_dependencies=true")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    options, rows = parser.parse_args(), []
    for corpus in (Parsed(own.name, every=own.every) for own in available(options.corpora)):
        for r in corpus.compare(options.systems.split(","), options.runs, options.jobs):
            cells = f"{r.dev_bleu:.2f}", bleu_cell(r), f"{r.p_value or 1:.3f}", f"{r.rules:,}"
            rows.append([corpus, f"`{r.system}`", *cells])
    print_table(["Corpus", "System", "Dev BLEU", "Test BLEU", "p", "Rules"], rows)


if __name__ == "__main__":
    main()
