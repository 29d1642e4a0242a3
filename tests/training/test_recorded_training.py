"""The scorer and the LM estimator against what Moses's training tools and lmplz recorded."""

from collections import Counter

import pytest
from support.helpers import lines_of

import moses_syntax
from converters.escaping import unescape
from converters.io.reading import read_lines
from converters.trees.spans import LabelledSpans
from converters.words import split_words
from moses_syntax.corpus.links import parse_links
from moses_syntax.corpus.shards import Pair
from moses_syntax.grammar.counting import count_rules, count_targets, write_instances
from moses_syntax.grammar.lexicon import build_lexicon, write_link_counts
from moses_syntax.grammar.pruning import EarlyPruning
from moses_syntax.grammar.rule import ONE
from moses_syntax.grammar.scoring import score_rules
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.systems.system import System

pytestmark = pytest.mark.kernel
TABLES = pytest.mark.parametrize(
    "smoothing, table", [("none", "rule-table.gz"), ("good-turing", "rule-table.good-turing.gz")]
)


def recorded_pairs(folder):
    files = (lines_of(folder / name) for name in ("source", "target", "links"))
    for source, target, links in zip(*files, strict=True):
        f, e = split_words(source), split_words(target)
        yield Pair(LabelledSpans(f), e, parse_links(links, len(f), len(e)))


def write_lexicon(recorded_training, folder):
    write_link_counts(recorded_pairs(recorded_training), folder / "links")
    build_lexicon([folder / "links"], folder)


def variable_links(source, alignment):
    symbols = source.split()
    return " ".join(sorted(p for p in alignment.split() if symbols[int(p.split("-")[0])][0] == "["))


def read_table(path):
    rules = {}
    for line in read_lines(path):
        source, target, scores, alignment, counts, *_ = map(str.strip, unescape(line).split("|||"))
        key = source, target, variable_links(source, alignment)
        assert key not in rules
        rules[key] = alignment, [float(number) for number in f"{scores} {counts}".split()]
    return rules


def assert_same_rules(ours, recorded):
    ours, recorded = read_table(ours), read_table(recorded)
    assert len(recorded) > 5000
    assert ours.keys() == recorded.keys()
    for key, (alignment, numbers) in recorded.items():
        assert ours[key] == (alignment, pytest.approx(numbers, rel=1e-4)), key


def test_lexical_tables(recorded_training, tmp_path):
    write_lexicon(recorded_training, tmp_path)
    for name in ("lex.f2e", "lex.e2f"):
        ours = sorted(map(unescape, lines_of(tmp_path / name)))
        assert ours == sorted(lines_of(recorded_training / name))


@TABLES
def test_scorer(recorded_training, tmp_path, smoothing, table):
    instances = []
    for line in read_lines(recorded_training / "extract.gz"):
        source, target, alignment, count, _ = map(
            str.strip, line.replace("'", "&apos;").split("|||")
        )
        links = variable_links(source, alignment)
        alignment = " ".join(sorted(alignment.split()))
        instances.append(f"{source}\t{target}\t{links}\t{alignment}\t{round(float(count) * ONE)}\n")
    workers, cuts = Workers(Resources()), ["[", "f", "t"]
    write_instances(map(str.encode, instances), cuts, tmp_path / "instances")
    counted = count_rules([tmp_path / "instances"], 4, EarlyPruning(), tmp_path, workers)
    count_targets(counted, workers)
    write_lexicon(recorded_training, tmp_path)
    parts = score_rules(counted, System("test", smoothing=smoothing), False, Counter(), workers)
    (tmp_path / "table").write_bytes(b"".join(parts))
    assert_same_rules(tmp_path / "table", recorded_training / table)


def read_arpa(path):
    rows = (line.split("\t") for line in read_lines(path) if "\t" in line)
    return {row[1]: [float(row[0]), *map(float, row[2:])] for row in rows}


def test_language_model(recorded_training, tmp_path):
    moses_syntax.estimate_lm(recorded_training / "lm-text", tmp_path / "lm.arpa", order=4)
    ours, recorded = read_arpa(tmp_path / "lm.arpa"), read_arpa(recorded_training / "lm.arpa.gz")
    assert ours.keys() == recorded.keys()
    for ngram, numbers in recorded.items():
        assert ours[ngram] == pytest.approx(numbers, abs=1e-5), ngram


@TABLES
def test_hierarchical_rules(recorded_training, tmp_path, smoothing, table):
    files = (recorded_training / name for name in ("source", "target", "links"))
    settings = {"smoothing": smoothing, "min_probability": 0, "max_length_ratio": 100}
    moses_syntax.extract_rules(*files, tmp_path / "table", system="hiero", settings=settings)
    assert_same_rules(tmp_path / "table", recorded_training / table)
