"""The default on five languages of the Americas, by the method of AmericasNLP 2021.

Each is trained once, from Spanish, and tuned with each seed on the task's dev set. Lines whose
reference is empty are not scored. With --reverse, the small language is the source.
"""

import argparse
import statistics
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from corpora import FOLDER, WORK, available, print_table
from measuring import OURS, kept, measure, untuned
from sacrebleu.metrics.bleu import BLEU
from sacrebleu.metrics.chrf import CHRF

from converters.io.reading import read_lines
from moses_syntax.model.folder import Model
from moses_syntax.model.units import Units

# Helsinki's network, which had a GPU and more data, on the track without the dev set.
WINNER = {"aym": 28.3, "bzd": 16.5, "hch": 30.4, "nah": 26.6, "shp": 32.9}
_SPLITS = "train", "dev", "test"


def run(data: Path, languages: Sequence[str], flags: list[str], model: Path, seed: int) -> object:
    """The first seed trains. The others tune its model again, from the preset's weights."""
    train, dev, test = ([data / f"{split}.{own}" for own in languages] for split in _SPLITS)
    if seed:
        untuned(model)
        command = ["tune", model, "--source", dev[0], "--target", dev[1], *flags[:2]]
    else:
        command = ["train", "-o", model, "--source", train[0], "--target", train[1], *flags]
        command += "--source-lang", languages[0], "--target-lang", languages[1]
        command += "--dev-source", dev[0], "--dev-target", dev[1]
    took = measure(OURS, *command, "--seed", seed)
    lines = measure(OURS, "translate", model, test[0], "--format", "text", *flags[:2]).lines
    units = str(Model.load(model).part(Units) or Units())
    return {"lines": lines, "seconds": took.seconds, "mb": took.megabytes, "units": units}


def scores(lines: list[str], path: Path) -> list[float]:
    pairs = [pair for pair in zip(lines, read_lines(path), strict=True) if pair[1].strip()]
    output, references = zip(*pairs, strict=True)
    metrics = CHRF(), CHRF(word_order=2), BLEU(force=True)
    words = [[word for line in side for word in line.split()] for side in (output, references)]
    return [
        *(metric.corpus_score(output, [references]).score for metric in metrics),
        len("".join(words[0])) / len("".join(words[1])),
        len(words[0]) / len(words[1]),
    ]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--languages", default=",".join(WINNER))
    arguments.add_argument("--runs", type=int, default=3)
    arguments.add_argument("--jobs", default="2")
    arguments.add_argument("--reverse", action="store_true")
    arguments.add_argument("--set", action="append", default=[], help="as for train")
    options, rows = arguments.parse_args(), []
    for language in options.languages.split(",") if available("americas") else ():
        work = (
            WORK / "americas" / "-".join([language, *["reverse"] * options.reverse, *options.set])
        )
        data, languages = (
            FOLDER / "americas" / language,
            ("es", language)[:: 1 - 2 * options.reverse],
        )
        flags = ["--jobs", options.jobs, *(f"--set={own}" for own in options.set)]
        one = partial(run, data, languages, flags, work / "model")
        runs = [kept(work / f"{seed}.json", partial(one, seed)) for seed in range(options.runs)]
        references = data / f"test.{languages[1]}"
        found = [*zip(*(scores(own["lines"], references) for own in runs), strict=True)]
        spread = f" ± {statistics.stdev(found[0]):.1f}" if runs[1:] else ""
        chrf, *others = map(statistics.mean, found)
        rows.append(
            [
                *(language, "" if options.reverse else WINNER[language], f"{chrf:.1f}{spread}"),
                *(f"{value:.1f}" for value in others[:2]),
                " / ".join(f"{value:.2f}" for value in others[2:]),
                ", ".join(dict.fromkeys(own["units"] for own in runs)),
                f"{runs[0]['seconds'] / 60:.1f}, {runs[0]['mb']:.0f}",
            ]
        )
    header = "chrF", "chrF++", "BLEU", "Length, characters / words", "Units", "Minutes, MB"
    print_table(["Language", "Winner", *header], rows)


if __name__ == "__main__":
    main()
