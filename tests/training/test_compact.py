"""Compact models, and pruning by the corpus's size."""

import logging
import random
import shutil
from collections import Counter

import pytest
from support.commands import call
from support.helpers import DEMO, both_engines, contents, demo_bleu, run, scored, train_demo

import moses_syntax
from converters.errors import InputError
from moses_syntax.grammar import pruning
from moses_syntax.grammar.pruning import EarlyPruning
from moses_syntax.model.settings import load_preset

TEST = DEMO / "test.en.conllu"
PAIRS = [
    ("a/X/2 b/X/0 c/X/2", "A B C", "0-0 1-1 2-2"),
    ("a/X/2 b/X/0 d/X/2", "A B D", "0-0 1-1 2-2"),
    ("e/X/2 f/X/0 e/X/2 f/X/2", "A B E F", "0-0 1-1 2-2 3-3"),
]


@pytest.fixture(scope="module")
def compact(tmp_path_factory):
    return train_demo(tmp_path_factory.mktemp("compact") / "model", compact=True)


def size(model):
    return sum(path.stat().st_size for path in model.rglob("*") if path.is_file())


def test_it_is_small_and_translates_as_well(compact, trained):
    assert not [*compact.glob("*.gz"), *compact.glob("*.arpa"), *compact.glob("lex.*")]
    assert size(compact) < size(trained()) / 3
    assert demo_bleu(compact) > demo_bleu(trained()) - 1
    # Its rounded scores may only turn a near tie.
    lists = moses_syntax.translate_n_best(trained(), TEST, 5, distinct=True, pop_limit=50)
    for text, found in zip(moses_syntax.translate(compact, TEST, pop_limit=50), lists, strict=True):
        assert text in [own.text for own in found if found[0].score - own.score < 0.02]


def test_the_command_makes_the_same_bytes_with_other_jobs(compact, tmp_path):
    flags = ["--source", DEMO / "train.en.conllu", "--target", DEMO / "train.de", "--jobs", 2]
    run("train", *flags, "--alignment", DEMO / "train.align", "--compact", "-o", tmp_path / "m")
    assert contents(tmp_path / "m") == contents(compact)


def test_training_again_leaves_no_file_of_the_other_kind(compact, trained, tmp_path):
    model = train_demo(shutil.copytree(compact, tmp_path / "model"))
    assert contents(model) == contents(trained())


def test_its_export_decodes_as_it_does(compact, tmp_path):
    moses_syntax.export(compact, TEST, folder := tmp_path / "export", filter=True)
    flags = "-f", "moses.ini", "-i", "input.xml", "-cube-pruning-pop-limit", 20
    found = call(*flags, program="decoder", cwd=folder).stdout.splitlines()
    assert [line.strip() for line in found] == moses_syntax.translate(compact, TEST, pop_limit=20)


@both_engines
@pytest.mark.parametrize("name", ["rules.index", "lm.table"])
def test_a_damaged_file_is_named(compact, tmp_path, name, engine):
    model = shutil.copytree(compact, tmp_path / "model")
    data = bytearray((model / name).read_bytes())
    for at in random.Random(0).sample(range(len(data) * 9 // 10), len(data) // 50):
        data[at] ^= 0xFF
    (model / name).write_bytes(data)
    with pytest.raises(InputError, match=f"{name}: .*damaged"):
        moses_syntax.translate(model, TEST, engine=engine, pop_limit=2)


@pytest.mark.parametrize("longest", [1, 2])
def test_only_long_sources_of_one_pair_go_and_no_score_changes(tmp_path, longest):
    def source(rule):
        return rule.split(" ||| ")[0]

    whole = scored(tmp_path, "hiero", *PAIRS)
    pairs = Counter(s for p in PAIRS for s in set(map(source, scored(tmp_path, "hiero", p))))
    expected = {
        rule: scores
        for rule, scores in whole.items()
        if pairs[source(rule)] > 1 or sum("[" not in s for s in source(rule).split()) <= longest
    }
    assert 0 < len(expected) < len(whole)
    assert scored(tmp_path, "hiero", *PAIRS, max_singleton_length=longest) == expected


def test_pruning_grows_with_the_corpus_and_can_be_turned_off():
    on, off = (load_preset("d2s-plus", changes)[0] for changes in ({}, {"prune": False}))
    sizes = [10**k for k in range(4, 9)]
    none, *limits = (EarlyPruning.of(on, size).max_singleton_length or 99 for size in sizes)
    assert none == 99 > limits[-1]
    assert limits == sorted(limits, reverse=True)
    assert not any(EarlyPruning.of(off, size).max_singleton_length for size in sizes)


def test_training_says_what_it_dropped(tmp_path, monkeypatch, caplog):
    whole = scored(tmp_path, "hiero", *PAIRS)
    monkeypatch.setattr(pruning, "_LONGEST_SINGLETON", ((10, 1),))
    with caplog.at_level(logging.INFO, "moses_syntax"):
        dropped = len(whole) - len(scored(tmp_path, "hiero", *PAIRS))
    assert dropped
    assert f"Dropped {dropped} rules whose source side" in caplog.text
