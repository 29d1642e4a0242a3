import os
import subprocess
import sys
from pathlib import Path

import pytest
import sacrebleu

import moses_syntax
from converters.errors import Tally
from converters.formats.conll import read_conll
from converters.io.reading import read_lines
from moses_syntax.model.settings import load_preset
from moses_syntax.moses.binaries import find_program
from moses_syntax.systems.presets import CONFIGS

TESTS = Path(__file__).parent.parent
DATA = TESTS / "data"
DEMO = CONFIGS / "demo"
CORPORA = Path(os.environ.get("MOSES_SYNTAX_CORPORA", TESTS.parent / "../shared/corpora"))

needs_moses = pytest.mark.skipif(
    not (find_program("moses") and find_program("CreateOnDiskPt")),
    reason="no real Moses in $MOSES_BIN or on PATH",
)
# Each ends in a word without a rule. Only the first of those is in the demo's target text.
WITH_COPIED_WORDS = ["Anna/PROPN/2 sees/VERB/0 Brief/NOUN/2", "Anna/PROPN/2 sees/VERB/0 zzz/NOUN/2"]
ENGINES = ("reference", "native")
both_engines = pytest.mark.parametrize("engine", ENGINES)


def train_demo(output, **options):
    system, _ = load_preset(options.get("system", "d2s"), options.get("settings"))
    if system.settings()["networks"]:
        pytest.importorskip("torch", reason="needs the extra `neural`")
        options.setdefault("settings", {"network_epochs": 4})
    return moses_syntax.train(
        DEMO / "train.en.conllu",
        DEMO / ("train.de.conllu" if system.needs_target_trees else "train.de"),
        output,
        alignment=DEMO / "train.align",
        **options,
    )


def demo_bleu(model, test=DEMO / "test.en.conllu"):
    output = moses_syntax.translate(model, test, pop_limit=50)
    return sacrebleu.corpus_bleu(output, [lines_of(DEMO / "test.de")], tokenize="none").score


def first_sentences(name, count, folder):
    """The start of a file of the demo corpus, under the same name in `folder`."""
    separator = "\n\n" if name.endswith("conllu") else "\n"
    kept = (DEMO / name).read_text("utf-8").split(separator)[:count]
    return write(folder / name, separator.join(kept) + separator)


def contents(model):
    return {path.name: path.read_bytes() for path in model.iterdir() if path.name != "cache"}


def run(*arguments, stdin="", program="main", **options):
    """Run moses-syntax, or with program="decoder", moses-syntax-decoder."""
    start = f"from moses_syntax.cli.{program} import main; main()"
    command = [sys.executable, "-c", start, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", **options)


def conllu(*sentences):
    """From sentences of `word/tag/head` tokens."""
    rows = (
        "".join(
            "{}\t{}\t_\t{}\t_\t_\t{}\tdep\t_\t_\n".format(number, *token.rsplit("/", 2))
            for number, token in enumerate(sentence.split(" "), 1)
        )
        for sentence in sentences
    )
    return "".join(f"{block}\n" for block in rows)


def tree_of(sentence):
    return next(read_conll(conllu(sentence).split("\n"), "xpos", Tally()))


def write_corpus(folder, *pairs):
    """From (source tree, target, links). Returns the paths of the three files."""
    sources, targets, links = zip(*pairs, strict=True)
    return (
        write(folder / "source.conllu", conllu(*sources)),
        write(folder / "target", "".join(f"{line}\n" for line in targets)),
        write(folder / "links", "".join(f"{line}\n" for line in links)),
    )


def extracted(folder, system, *pairs, **settings):
    """The rules of some pairs, as `source ||| target`, each with its alignment."""
    table = folder / "table"
    moses_syntax.extract_rules(
        *write_corpus(folder, *pairs), table, system=system, settings=settings
    )
    fields = (line.split(" ||| ") for line in lines_of(table))
    return {(f"{source} ||| {target}", links) for source, target, _, links, _ in fields}


def scored(folder, system, *pairs, **settings):
    """The same rules, each with its scores, and then its counts: c(e), c(f) and c(f, e)."""
    files = write_corpus(folder, *pairs)
    moses_syntax.extract_rules(*files, folder / "table", system=system, settings=settings)
    fields = (line.split(" ||| ") for line in lines_of(folder / "table"))
    return {
        f"{source} ||| {target}": [float(number) for number in f"{scores} {counts}".split()]
        for source, target, scores, _, counts in fields
    }


def translate_with_rules(folder, system, pairs, rules, **settings):
    """Train, keep only `rules`, and give the n-best list of the first pair's source."""
    source, target, links = write_corpus(folder, *pairs)
    model = folder / "model"
    moses_syntax.train(source, target, model, alignment=links, system=system, settings=settings)
    table = model / "rule-table.gz"
    kept = [line for line in read_lines(table) if " ||| ".join(line.split(" ||| ")[:2]) in rules]
    assert len(kept) == len(rules)
    write(table, "".join(f"{line}\n" for line in kept))
    moses_syntax.accept(model)
    return [next(moses_syntax.translate_n_best(model, source, 500, engine=e)) for e in ENGINES]


def write(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def lines_of(path):
    return Path(path).read_text("utf-8").split("\n")[:-1]
