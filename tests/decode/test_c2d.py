"""Constituency to dependency (Mi and Liu 2010), against the paper, KenLM and the conllu reader."""

import math
import random
from collections import Counter

import conllu as conllu_library
import kenlm
import pytest
from papers.test_mi_liu_2010 import (
    BUSH,
    figure_1,
)
from support.commands import call
from support.helpers import DEMO, ENGINES, conllu, demo_bleu, lines_of, train_demo, write
from support.random_trees import projective_heads

import moses_syntax
from converters.errors import InputError
from converters.io.reading import read_lines

TEST = DEMO / "test.en.conllu"


def from_scratch(model, tokens, heads):
    """Equations 9 and 10, and the root."""

    def sequence(head, children):
        scores = model.full_scores(" ".join([head, *children]), eos=False)
        return sum(score for score, *_ in list(scores)[1:])

    total = sequence("|root", [tokens[heads.index(-1)]])
    for head, token in enumerate(tokens):
        children = [k for k, h in enumerate(heads) if h == head]
        total += sequence(f"{token}|left", [tokens[k] for k in children[::-1] if k < head])
        total += sequence(f"{token}|right", [tokens[k] for k in children if k > head])
    return total * math.log(10)


@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(3))
def test_the_search_sums_the_score_of_the_finished_tree(tmp_path, seed):
    """Random trees on both sides give floating, ill-formed and pseudo rules in plenty."""
    rng = random.Random(seed)

    def sentence(words, size=6):
        tokens = (
            f"{rng.choice(words)}/{rng.choice('NVP')}/{h}" for h in projective_heads(rng, size)
        )
        return " ".join(tokens)

    links = [" ".join(f"{i}-{i}" for i in range(6) if rng.random() < 0.8) for _ in range(40)]
    model = moses_syntax.train(
        write(tmp_path / "f", conllu(*(sentence("abc") for _ in links))),
        write(tmp_path / "e", conllu(*(sentence("wxyz") for _ in links))),
        tmp_path / "m",
        alignment=write(tmp_path / "a", "\n".join(links)),
        system="c2d",
        settings={"pseudo_rules": seed > 0},
    )
    test = write(tmp_path / "test", conllu(*(sentence("aabbccd", 7) for _ in range(4))))
    words, tags = (kenlm.Model(str(model / f"dependency-{k}.arpa")) for k in ("words", "tags"))
    found = [
        [
            t
            for ts in moses_syntax.translate_n_best(model, test, 60, engine=e, pop_limit=30)
            for t in ts
        ]
        for e in ENGINES
    ]
    assert [t.score for t in found[1]] == pytest.approx([t.score for t in found[0]], abs=1e-3)
    for engine in found:
        assert len(Counter(t.features["IllFormed0"][0] for t in engine)) > 1
        for t in engine:
            summed = t.features["DependencyWords0"] + t.features["DependencyTags0"]
            whole = (
                from_scratch(words, t.text.split(), t.heads),
                from_scratch(tags, t.tags, t.heads),
            )
            assert summed == pytest.approx(whole, abs=1e-3)


def test_every_output_is_one_tree_over_the_translated_words(trained):
    trees = TEST.read_text("utf-8") + "# text =\n\n" + conllu("[un|seen]/X/0 #/X/1 _/X/1")
    text, blocks = (
        call("translate", trained("c2d"), "--output", kind, stdin=trees, check=True).stdout
        for kind in ("text", "conllu")
    )
    sentences = conllu_library.parse(blocks)
    assert [" ".join(token["form"] for token in s) for s in sentences] == text.splitlines()
    assert len(sentences) == 52

    def size(node):
        return 1 + sum(map(size, node.children))

    for sentence in filter(None, sentences):
        assert [token["head"] for token in sentence].count(0) == 1
        assert size(sentence.to_tree()) == len(sentence)


@pytest.mark.parametrize(
    "settings",
    [
        {"well_formed_targets": ""},
        {"well_formed_targets": "forest,phrase", "parse_probability": False},
    ],
)
def test_the_rows_of_table_2_without_target_trees(tmp_path, settings):
    settings = {"extractors": "forest,phrase", **settings}
    model = train_demo(tmp_path / "m", system="tt2s", settings=settings)
    assert not any("{{" in line for line in read_lines(model / "rule-table.gz"))
    (best,) = next(moses_syntax.translate_n_best(model, TEST, 1, pop_limit=20))
    assert not best.heads
    assert ("SyntaxInputWeight0" in best.features) == settings.get("parse_probability", True)
    assert demo_bleu(model) > 81
    with pytest.raises(InputError, match="phrase pairs in forests"):
        moses_syntax.export(model, TEST, tmp_path / "e")


def test_extra_trees_reach_the_dependency_lms(tmp_path):
    source, target, links = figure_1(tmp_path)
    extra = write(tmp_path / "extra", conllu("fish/NN/2 swim/VBP/0"))
    moses_syntax.train(
        source, target, tmp_path / "m", alignment=links, system="c2d", lm_trees=extra
    )
    assert "swim|left fish" in (tmp_path / "m" / "dependency-words.arpa").read_text("utf-8")
    assert "VBD|right NN IN" in (tmp_path / "m" / "dependency-tags.arpa").read_text("utf-8")


def test_bad_targets(tmp_path, trained, caplog):
    source, target, links = figure_1(tmp_path)

    def train():
        return moses_syntax.train(source, target, tmp_path / "m", alignment=links, system="c2d")

    write(target, "Bush held a talk with Sharon\n")
    with pytest.raises(InputError, match=r"e:1: .*this system needs target trees"):
        train()
    write(target, conllu(BUSH.replace("Sharon/NNP/5", "Sharon/NNP/4")))
    train()
    assert "non-projective trees made projective by lifting arcs: 1" in caplog.text
    with pytest.raises(InputError, match="d2s builds no target trees"):
        moses_syntax.translate(trained("d2s"), TEST, output="conllu")


def test_other_systems_take_the_words_of_target_trees(tmp_path):
    for target in ("train.de", "train.de.conllu"):
        files = DEMO / "train.en.conllu", DEMO / target, DEMO / "train.align"
        moses_syntax.extract_rules(*files, tmp_path / target, system="d2s")
    assert lines_of(tmp_path / "train.de") == lines_of(tmp_path / "train.de.conllu")
