"""The examples of the well-formed dependency-to-string paper, and its reordering model."""

import math

import pytest
from support.helpers import (
    ENGINES,
    both_engines,
    conllu,
    extracted,
    translate_with_rules,
    tree_of,
    write,
    write_corpus,
)

import moses_syntax
from converters.trees.spans import LabelledSpans
from moses_syntax.corpus.shards import Pair
from moses_syntax.features.reordering.model import ReorderingModel
from moses_syntax.features.reordering.training import examples
from moses_syntax.systems.labelling import structure_label, well_formed_spans

FIGURE_2 = (
    "布什/NR/4 为/P/4 民众/NN/2 提供/VV/0 减税/NN/6 优惠/NN/4",
    "Bush provides tax relief to the people",
    "0-0 1-4 2-5 2-6 3-1 4-2 5-3",
)
# With the paper's parsing error: 与…的, 少数 and 国家 all hang from 之一.
FIGURE_3 = (
    "与/P/3 北韩/NR/1 有/VE/8 邦交/NN/3 的/DEC/3 少数/CD/8 国家/NN/8 之一/NN/0",
    "one of a few countries having dep. rel. with north korea",
    "0-8 1-9 1-10 2-5 3-6 3-7 5-2 5-3 6-4 7-0 7-1",
)


def figure_2_rules(x1, x2):
    """r1 and r2 with their links, for the labels of the two variables."""
    x1, x2 = f"[{x1}:D][X]", f"[{x2}:D][X]"
    return (
        (f"布什 {x1} 提供 {x2} [FIXED] ||| Bush provides {x2} {x1} [X]", "0-0 1-3 2-1 3-2"),
        (f"{x1} 提供 {x2} [FIXED] ||| provides {x2} {x1} [X]", "0-2 1-0 2-1"),
    )


def test_we_extract_figure_2_with_its_two_internal_nodes_written_alike(tmp_path):
    """The figure has the word 为 beside the tag NN. docs/systems.md lists this departure."""
    rules = extracted(tmp_path, "wf-d2s", FIGURE_2)
    assert {*figure_2_rules("为", "优惠"), *figure_2_rules("P", "NN")} <= rules
    assert rules.isdisjoint([*figure_2_rules("为", "NN"), *figure_2_rules("P", "优惠")])


@both_engines
@pytest.mark.parametrize(
    "old, new, applies",
    [
        ("", "", [True, True]),
        ("布什/NR", "他/PN", [False, True]),  # the example of section 3.2
        ("优惠/NN", "政策/NN", [True, True]),  # X2 asks for the tag alone
        ("优惠/NN", "优惠/VV", [False, False]),
        ("为/P", "为/VV", [True, True]),  # X1 asks for the word alone
        ("为/P", "给/P", [False, False]),
    ],
)
def test_the_decoder_applies_the_rules_of_figure_2(tmp_path, engine, old, new, applies):
    source, target, links = write_corpus(tmp_path, FIGURE_2)
    model = moses_syntax.train(
        source, target, tmp_path / "m", alignment=links, system="wf-d2s-mono"
    )
    phrases = [(word, "Bush") for word in ("布什", "他")]
    phrases += [(f"{word} 民众", "to the people") for word in ("为", "给")]
    phrases += [(f"减税 {word}", "tax relief") for word in ("优惠", "政策")]
    table = [f"{f} [X] ||| {e} [X] ||| 1 1 1 1 ||| 0-0\n" for f, e in phrases]
    test = write(tmp_path / "test", conllu(FIGURE_2[0].replace(old, new)))
    found = []
    for rule, links in figure_2_rules("为", "NN"):
        write(model / "rule-table.gz", "".join([*table, f"{rule} ||| 1 1 1 1 ||| {links}\n"]))
        moses_syntax.accept(model)
        found += moses_syntax.translate(model, test, engine=engine)
    assert [text == FIGURE_2[1] for text in found] == applies


def test_figure_3(tmp_path):
    rules = [
        "之一 [X] ||| one of [X]",
        "与 北韩 有 邦交 的 [X] ||| having dep. rel. with north korea [X]",
        "少数 国家 [FLOATING] ||| a few countries [X]",
    ]
    settings = {"extractors": "phrase,well-formed"}
    for found in translate_with_rules(tmp_path, "wf-d2s", [FIGURE_3], rules, **settings):
        joins = [t.features["TranslationModel2"] for t in found if t.text == FIGURE_3[1]]
        assert joins == [pytest.approx([0, 2], abs=1e-4)] * 2  # r4 twice, in either bracketing
    for found in translate_with_rules(tmp_path, "wf-d2s-mono", [FIGURE_3], rules, **settings):
        assert FIGURE_3[1] not in {translation.text for translation in found}


def test_fixed_and_floating_structures():
    spans = well_formed_spans(tree_of(FIGURE_2[0]))
    assert {span: structure_label(nodes) for span, nodes in spans.items() if nodes[1:]} == {
        (0, 3): "FLOATING",
        **dict.fromkeys([(0, 4), (0, 6), (1, 4), (1, 6), (3, 6), (1, 3), (4, 6)], "FIXED"),
    }


def test_the_fixed_and_the_floating_structure_of_figure_1b():
    tree = tree_of("美国/NR/6 不/AD/6 会/VV/6 为了/P/6 义务/NN/4 提供/VV/0 任何/DT/8 报酬/NN/6")
    found = {
        " ".join(node.word for node in nodes): structure_label(nodes)
        for nodes in well_formed_spans(tree).values()
    }
    assert (found["为了 提供 报酬"], found["美国 不 会"]) == ("FIXED", "FLOATING")


def test_words_may_share_a_target_word(tmp_path):
    pair = "美国/NR/4 不/AD/4 会/VV/4 提供/VV/0", "us won't provide", "0-0 1-1 2-1 3-2"
    rule = "不 会 [FLOATING] ||| won&apos;t [X]", "0-0 1-0"
    assert rule in extracted(tmp_path, "wf-d2s", pair)
    assert rule not in extracted(tmp_path, "wf-d2s", pair, constraint="strict")


def test_an_example_has_the_eight_boundary_words():
    tree = tree_of("a/N/2 b/N/4 c/N/4 d/V/0")
    pair = Pair(tree, ("C", "D", "A", "B"), ((0, 2), (1, 3), (2, 0), (3, 1)))
    left = "bias", "source-first=a", "source-last=b", "target-first=A", "target-last=B"
    right = "bias", "source-first=c", "source-last=d", "target-first=C", "target-last=D"
    assert [example for example in examples(pair, ("words",)) if example[1]] == [
        ([*(f"<{name}" for name in left), *(f">{name}" for name in right)], True, 1.0)
    ]
    assert not list(examples(pair._replace(source=LabelledSpans(tree.words)), ("words",)))


def test_the_reordering_model_learns_and_scores_by_its_definition(tmp_path):
    pairs = [
        (f"{verb}/V/0 n{k}/N/1", f"N{k} {verb.upper()}", "0-1 1-0")
        for k in range(30)
        for verb in ["eat"]
    ]
    pairs += [(f"is/V/0 n{k}/N/1", f"IS N{k}", "0-0 1-1") for k in range(30)]
    source, target, links = write_corpus(tmp_path, *pairs)
    model = moses_syntax.train(
        source,
        target,
        tmp_path / "m",
        alignment=links,
        system="wf-d2s",
        settings={"extractors": "head"},
    )
    weights = ReorderingModel.load(model / "reordering.tsv", ("words",)).weights

    def inversion(*blocks):
        ends = (
            "source-first={0}",
            "source-last={0}",
            "target-first={1}",
            "target-last={1}",
            "bias",
        )
        names = [(e.format(w, w.upper()), side) for side, w in enumerate(blocks) for e in ends]
        return 1 / (1 + math.exp(-sum(weights.get(name, (0, 0))[side] for name, side in names)))

    assert inversion("eat", "n3") > 0.8 > 0.2 > inversion("is", "n3")
    test = write(tmp_path / "test", conllu("eat/V/0 n3/N/1"))
    for engine in ENGINES:
        found = next(moses_syntax.translate_n_best(model, test, 10, engine=engine))
        joined = [t for t in found if any(t.features["TranslationModel2"])]
        assert {t.text: math.exp(t.features["Reordering0"][0]) for t in joined} == pytest.approx(
            {"N3 EAT": inversion("eat", "n3"), "EAT N3": 1 - inversion("eat", "n3")}, rel=1e-4
        )
