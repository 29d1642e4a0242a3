"""What the memory gains on catalogues-de: exact matches, repairs, and learning from corrections.

Similarity is the editors' own here: 1 less the edit distance between the words in lower case.
"""

import argparse
import random
import re
import shutil
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polib
from corpora import Corpus, available, print_table
from measuring import OURS, kept, measure
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein
from sacrebleu.metrics.chrf import CHRF
from search import linked

import moses_syntax
from moses_syntax import Translator
from moses_syntax.model.folder import MANIFEST, Model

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


if __name__ == "__main__":
    main()
