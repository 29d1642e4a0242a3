"""catalogues-de: exact matches, repairs, learning from corrections, the checks and the confidence.

Similarity is the editors' own here: 1 less the edit distance between the words in lower case.
"""

import argparse
import random
import re
import shutil
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polib
from corpora import ROOT, Corpus, available, print_table
from measuring import OURS, kept, measure
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein
from sacrebleu.metrics.chrf import CHRF
from scipy.stats import mannwhitneyu
from search import linked

import moses_syntax
from moses_syntax import Translation, Translator
from moses_syntax.decode.config import NBest
from moses_syntax.model.folder import MANIFEST, Model
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline

BANDS = {"All": (0, 2), "75% or more": (0.75, 2), "50 to 74%": (0.5, 0.75), "Under 50%": (0, 0.5)}


class Pair(NamedTuple):
    source: str
    target: str
    context: str


def pairs_of(*paths: Path) -> list[Pair]:
    """Gives the entries without plural forms, as polib reads them."""
    entries = (entry for path in paths for entry in polib.pofile(str(path)))
    return [
        Pair(e.msgid, e.msgstr, e.msgctxt or "") for e in entries if e.translated() and e.msgstr
    ]


def catalogues(corpus: Corpus) -> list[Path]:
    return sorted(corpus.file("memory").glob("*.po"))


def trained(folder: Path, corpora: Sequence[Path]) -> Path:
    if not (folder / MANIFEST).exists():
        flags = (part for path in corpora for part in ("--corpus", path))
        measure(OURS, "train", *flags, "--source-lang", "en", "--target-lang", "de", "-o", folder)
    return folder


def fresh(model: Path) -> Path:
    """Gives a copy that has learnt nothing."""
    shutil.rmtree(copy := model.with_name(f"{model.name}-learning"), ignore_errors=True)
    return linked(Model.load(model), copy)


def filled(model: Path, pairs: Sequence[Pair]) -> list[str]:
    """Fills a catalogue that has these sources, in their contexts."""
    catalogue = polib.POFile()
    catalogue.metadata = {"Content-Type": "text/plain; charset=UTF-8"}
    catalogue.extend(polib.POEntry(msgid=p.source, msgctxt=p.context or None) for p in pairs)
    catalogue.save(str(path := model.with_name("todo.po")))
    return [e.msgstr for e in polib.pofile("\n".join(moses_syntax.translate(model, path)))]


def chrf(outputs: Sequence[str], pairs: Sequence[Pair]) -> float:
    return round(CHRF().corpus_score(outputs, [[pair.target for pair in pairs]]).score, 1)


def own_strings(model: Path, memory: Sequence[Pair]) -> list[int]:
    """Where the memory has several translations in one context, any of them is right."""
    known: dict[tuple[str, str], set[str]] = {}
    for source, target, context in memory:
        known.setdefault((source, context), set()).add(target)
    outputs = filled(model, [Pair(source, "", context) for source, context in known])
    return [len(known), sum(o not in own for o, own in zip(outputs, known.values(), strict=True))]


def by_band(outputs: Sequence[str], memory: Sequence[Pair], test: Sequence[Pair]) -> list[object]:
    def words(text: str) -> list[str]:
        return re.findall(r"\w+|[^\w\s]", text.lower())

    sources, scorer = [words(pair.source) for pair in memory], Levenshtein.normalized_similarity
    nearest = [process.extractOne(words(pair.source), sources, scorer=scorer) for pair in test]
    rows: list[object] = []
    for name, (least, beyond) in BANDS.items():
        own = [k for k, (_, similarity, _) in enumerate(nearest) if least <= similarity < beyond]
        pairs, matches = [test[k] for k in own], [memory[nearest[k][2]].target for k in own]
        rows.append([name, len(own), chrf(matches, pairs), chrf([outputs[k] for k in own], pairs)])
    return rows


def online(model: Path, pairs: Sequence[Pair]) -> list[float]:
    """Gives chrF without learning, and with each reference learnt after its turn."""
    with Translator(fresh(model)) as translator:
        static, learning = translator.translate([pair.source for pair in pairs]), []
        for source, target, context in pairs:
            learning.append(translator.translate(source))
            translator.learn(source, target, context=context)
    return [chrf(static, pairs), chrf(learning, pairs)]


def corrections(model: Path, pairs: Sequence[Pair]) -> list[object]:
    """Corrects 50 wrong answers one by one, and looks at those that were right."""
    targets = {pair.source: pair.target for pair in pairs}
    with Translator(fresh(model)) as translator:
        before = dict(zip(targets, translator.translate(list(targets)), strict=True))
        right = [source for source in targets if before[source] == targets[source]]
        wrong = random.Random(0).sample([source for source in targets if source not in right], 50)
        started = time.process_time()
        for source in wrong:
            translator.learn(source, targets[source])
        seconds = time.process_time() - started
        held, unchanged = (
            sum(translator.translate(source) == targets[source] for source in sources)
            for sources in (wrong, right)
        )
    return [held, f"{seconds:.1f}", f"{len(right) - unchanged} of {len(right)}"]


def confidence(model: Path, pairs: Sequence[Pair]) -> list[object]:
    """Exact matches aside. The AUC is the chance that a right answer ranks above a wrong one."""
    lists = Translator(model).translate_n_best([pair.source for pair in pairs])
    found = [
        (best, p.target) for (best,), p in zip(lists, pairs, strict=True) if best.origin != "memory"
    ]

    def auc(value: Callable[[Translation], float]) -> str:
        right, wrong = (
            [value(best) for best, target in found if (best.text == target) == is_right]
            for is_right in (True, False)
        )
        return f"{mannwhitneyu(right, wrong).statistic / len(right) / len(wrong):.3f}"

    sure = [best.text == target for best, target in found if (best.confidence or 0) > 0.9]
    mean = sum(best.confidence or 0 for best, _ in found) / len(found)
    return [
        *(len(found), f"{sum(b.text == t for b, t in found) / len(found):.0%}", f"{mean:.0%}"),
        *(auc(lambda best: best.confidence or 0), auc(lambda best: best.score)),
        f"{sum(sure)} of {len(sure)}",
    ]


def prohibitions(model: Path) -> list[int]:
    """Counts the prohibitions that lose their negation, and their commands that gain one."""
    lines = (ROOT / "tests/data/users/memory/prohibitions.txt").read_text().splitlines()
    commands = [re.sub("^(Do not|Don't|Never) ", "", line).capitalize() for line in lines]
    negated = [
        sum(bool(re.search(r"\b(nicht|kein\w*|nie|niemals)\b", text, re.I)) for text in outputs)
        for outputs in map(Translator(model).translate, (lines, commands))
    ]
    return [len(lines), len(lines) - negated[0], negated[1]]


def cost_of_checks(model: Path, pairs: Sequence[Pair]) -> list[object]:
    """Gives the least CPU time of three turns each, with the stage of the checks and without."""
    pipeline = Pipeline(Model.load(model), Decoding(), InputOptions()).opened()
    texts, stages = [pipeline.input.of_string(pair.source) for pair in pairs], pipeline.stages

    def seconds(count: int) -> float:
        pipeline.stages, started = stages[:count], time.process_time()
        pipeline.answers(texts, NBest())
        return time.process_time() - started

    turns = [(seconds(len(stages)), seconds(len(stages) - 1)) for _ in range(3)]
    checked, plain = map(min, zip(*turns, strict=True))
    return [f"{checked:.1f}", f"{plain:.1f}", f"{1 - plain / checked:.0%}"]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--dev", action="store_true", help="leave Geany out, and test on it")
    is_dev = arguments.parse_args().dev
    for corpus in available("catalogues-de"):
        paths, work = catalogues(corpus), corpus.work / ("dev" if is_dev else "test")
        test, other = corpus.file("test.po"), corpus.file("other.po")
        if is_dev:
            paths.remove(test := (other := next(path for path in paths if "geany" in path.name)))
        model, memory, new = trained(work / "model", paths), pairs_of(*paths), pairs_of(test)
        row = kept(work / "own.json", partial(own_strings, model, memory))
        print_table(["The memory's strings", "Not exact"], [row])
        outputs = kept(work / "outputs.json", partial(filled, model, new))
        header = [f"{test.name}, by similarity", "Strings", "Nearest match, chrF", "Ours, chrF"]
        print_table(header, by_band(outputs, memory, new))
        row = kept(work / "online.json", partial(online, model, pairs_of(other)))
        print_table([f"{other.name}, chrF", "With learning"], [row])
        row = kept(work / "corrections.json", partial(corrections, model, new))
        print_table(["Of 50 corrections, hold", "CPU s", "Right answers that changed"], [row])
        header = ["Answers", "Right", "Mean confidence", "AUC", "Of the score", "Right above 0.9"]
        print_table(header, [kept(work / "confidence.json", partial(confidence, model, new))])
        print_table(["Prohibitions", "Reversed", "Commands reversed"], [prohibitions(model)])
        row = kept(work / "cost.json", partial(cost_of_checks, model, new))
        print_table(["With checks, CPU s", "Without", "Their share"], [row])


if __name__ == "__main__":
    main()
