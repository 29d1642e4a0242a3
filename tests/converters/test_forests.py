"""The packed forest against enumeration, and every forest and tree format."""

import json
import math
from dataclasses import replace

import pytest
from support.helpers import conllu, lines_of, write
from support.random_trees import every_tree, random_forest, random_tree

import moses_syntax
from converters.errors import InputError
from converters.formats.egret import format_egret
from converters.formats.penn import format_penn
from converters.formats.reader import ReadOptions, read_sentences
from converters.transforms.constituency import binarised, dependency_tree, phrase_structure
from converters.trees.dependency import projectivise
from converters.trees.forest import Forest
from converters.trees.spans import LabelledSpans

SEEDS = pytest.mark.parametrize("seed", range(20))
FISH = """sentence 1 :
fish swim
NN[0,0] => fish ||| 0.0
NP^g[0,0] => NN[0,0]  ||| -0.415
VBP[1,1] => swim ||| -0.415
NN[1,1] => swim ||| -2
VP^g[1,1] => VBP[1,1]  ||| -0.415
S^g[0,1] => NP^g[0,0] VP^g[1,1]  ||| -0.415
NP^g[0,1] => NN[0,0] NN[1,1]  ||| -2
ROOT[0,1] => S^g[0,1]  ||| -0.415
ROOT[0,1] => NP^g[0,1]  ||| -2

"""
CLAUSE, PHRASE = "(ROOT (S (NP (NN fish)) (VP (VBP swim))))", "(ROOT (NP (NN fish) (NN swim)))"


def distribution(forest):
    trees = list(every_tree(forest))
    return {text: weight / sum(tree[0] for tree in trees) for weight, text, _ in trees}


def read(tmp_path, content, **options):
    return list(read_sentences(write(tmp_path / "in", content), ReadOptions(**options)))


def converted(tmp_path, content, to, **options):
    moses_syntax.convert(write(tmp_path / "in", content), tmp_path / "out", to=to, **options)
    return (tmp_path / "out").read_bytes().decode()


@SEEDS
def test_inside_outside_and_k_best(seed):
    forest = random_forest(seed)
    trees = sorted(every_tree(forest), key=lambda tree: -tree[0])
    total = sum(tree[0] for tree in trees)
    assert math.exp(forest.inside[-1]) == pytest.approx(total)
    for node in range(len(forest.nodes)):
        share = sum(weight for weight, _, edges in trees if node in edges) / total
        assert math.exp(forest.posterior(node)) == pytest.approx(share)
    listed = [(math.exp(score), format_penn(tree)) for score, tree in forest.k_best()]
    assert listed == [(pytest.approx(weight), text) for weight, text, _ in trees]


@SEEDS
def test_pruning_keeps_just_the_edges_of_the_trees_within_the_margin(seed):
    forest = random_forest(seed, 6)
    trees = sorted(every_tree(forest), key=lambda tree: -tree[0])
    close = [tree for tree in trees if tree[0] >= trees[0][0] / math.e]
    for pruned, kept in (forest.pruned(1), close), (forest.pruned_to_best(3), trees[:3]):
        expected = {(forest.nodes[n], e.score) for _, _, edges in kept for n, e in edges.items()}
        found = zip(pruned.nodes, pruned.edges, strict=True)
        assert {(node, edge.score) for node, edges in found for edge in edges} == expected


@SEEDS
@pytest.mark.parametrize("way", ["head", "right"])
def test_binarising_keeps_the_trees(seed, way):
    forest = random_forest(seed)
    binary = binarised(forest, way)
    assert max(len(edge.tails) for edges in binary.edges for edge in edges) <= 2

    def summary(some):
        plain = (
            (w, {some.nodes[n] for n in e if some.nodes[n].label[0] != "@"})
            for w, _, e in every_tree(some)
        )
        return sorted((round(math.log(weight), 6), sorted(nodes)) for weight, nodes in plain)

    assert summary(binary) == summary(forest)


def test_the_two_ways_to_binarise(tmp_path):
    tree = "(VP (RB not) (VB give) (NP (PRP it)) (RP up))\n"
    assert converted(tmp_path, tree, "penn", binarise="right") == (
        "(ROOT (VP (RB not) (@VP (VB give) (@VP (NP (PRP it)) (RP up)))))\n"
    )
    assert converted(tmp_path, tree, "penn", binarise="head") == (
        "(ROOT (VP (RB not) (@VP (@VP (VB give) (NP (PRP it))) (RP up))))\n"
    )


def test_both_dialects_of_egret(tmp_path):
    expected = pytest.approx({CLAUSE: 0.75, PHRASE: 0.25}, abs=1e-4)
    assert distribution(*read(tmp_path, FISH)) == expected
    normalised = converted(tmp_path, FISH, "egret").replace("sentence 1 :", "sentence :")
    assert "^g" not in normalised
    assert distribution(*read(tmp_path, normalised)) == expected
    assert distribution(*read(tmp_path, FISH, log_base="e"))[CLAUSE] == pytest.approx(
        0.83, abs=0.005
    )


@SEEDS
def test_a_forest_survives_egret_text(tmp_path, seed):
    forest = random_forest(seed)
    forest = Forest(("[", "x[1,2]", "=>", "|||", "&amp;"), forest.nodes, forest.edges)
    back = read(tmp_path, format_egret(forest, 1))
    assert distribution(*back) == pytest.approx(distribution(forest), rel=1e-4)


def test_egrets_awkward_words_failures_and_gaps(tmp_path, caplog):
    odd = "sentence 4 :\nx[1,2] |||\nA[0,0] => x[1,2] ||| 0\n,[1,1] => ||| ||| -3e-06\n"
    odd += "ROOT[0,1] => A[0,0] ,[1,1]  ||| 0 EXTRAVAL 1\n"
    text = f"{FISH}sentence 2 :\nno parse\n\n\n{odd}"
    assert converted(tmp_path, text, "text") == "fish swim\nno parse\n\nx[1,2] |||\n"
    assert "failed parses, kept as words: 1" in caplog.text
    assert "kept as empty sentences: 1" in caplog.text


def test_travatars_json(tmp_path):
    nodes = [("S", [0, 2]), ("NN", [0, 1]), ("NN", [1, 2]), ("fish", [0, 1])]
    edges = [(0, [1, 2], {"score": -0.1}), (1, [3], {}), (2, [3], {})]
    record = {
        "nodes": [{"id": k, "sym": sym, "span": span} for k, (sym, span) in enumerate(nodes)],
        "edges": [{"head": head, "tails": tails, **score} for head, tails, score in edges],
        "words": ["fish", "fish"],
    }
    (forest,) = read(tmp_path, json.dumps(record))
    assert (format_penn(forest), forest.inside[-1]) == ("(ROOT (S (NN fish) (NN fish)))", -0.1)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("( (S (NN fish) (VBP swim)) )", "(ROOT (S (NN fish) (VBP swim)))"),
        ("( ( (S (NN fish))) )", "(ROOT (S (NN fish)))"),
        ("( (NN fish) (. .) )", "(ROOT (NN fish) (. .))"),
        ("(S1 (NN fish))", "(ROOT (NN fish))"),
        ("(ROOT\n  (NN fish))\n\n(ROOT\n  (NN cod))\n", "(ROOT (NN fish))\n(ROOT (NN cod))"),
        ("(S (NP-SBJ-1 (-NONE- *T*)) (NP=2 (CD 1\\/2)))", "(ROOT (S (NP (CD 1/2))))"),
        ("(S (-LRB- () (-RRB- )) (X -LRB-))", "(ROOT (S (-LRB- -LRB-) (-RRB- -RRB-) (X -LRB-)))"),
        (
            "(())\n()\n\nSENTENCE_SKIPPED_OR_UNPARSABLE\n(A (B c))",
            "(())\n" * 4 + "(ROOT (A (B c)))",
        ),
        ('<tree label="S"> <tree label="NN"> a </tree> b </tree>', "(ROOT (S (NN a) b))"),
        (conllu("a/DT/2 b/NN/3 c/VB/0"), "(ROOT (VB/P2 (NN/P2 (DT a) (NN b)) (VB c)))"),
    ],
)
def test_trees_in_brackets(tmp_path, text, expected):
    assert converted(tmp_path, text, "penn") == f"{expected}\n"


def test_function_tags_can_stay_and_brackets_come_back_as_words(tmp_path):
    text = "(NP-SBJ (-LRB- -LRB-) (X f-LRB-x-RRB-))\n"
    assert converted(tmp_path, text, "penn", function_tags=True) == f"(ROOT {text[:-1]})\n"
    assert converted(tmp_path, text, "text") == "( f(x)\n"


@pytest.mark.parametrize(
    "one_list",
    [
        f"-0.2877\t{CLAUSE}\n-1.3863\t{PHRASE}\n\n",
        f"2\tid\n-20.415\n{CLAUSE}\n-22\n{PHRASE}\n\n",
        f"# Parse 1 with score -15.0\n{CLAUSE}\n\n# Parse 2 with score -16.0986\n"
        f"(ROOT\n  {PHRASE[6:]}\n\n",
    ],
)
def test_k_best_lists(tmp_path, one_list):
    expected = pytest.approx({CLAUSE: 0.75, PHRASE: 0.25}, abs=1e-4)
    assert [distribution(forest) for forest in read(tmp_path, one_list * 2)] == [expected] * 2


def test_packing_unary_chains_makes_no_cycle_and_a_failure_keeps_its_place(tmp_path):
    text = "-Infinity\t(())\n\n-1\t( (A (B (N x))))\n-1\t( (B (A (N x))))\n-1\t( (A (A (N x))))\n"
    failed, forest = read(tmp_path, text)
    assert failed == LabelledSpans(())
    assert {"(ROOT (A (B (N x))))", "(ROOT (B (A (N x))))", "(ROOT (A (A (N x))))"} == set(
        distribution(forest)
    )


@pytest.mark.parametrize(
    "text, message",
    [
        ("(A (B c))\n(S (NP (NN fish)\n(A (B c))\n", "in:2: this tree lacks 2 closing"),
        ("(A (B c))\n(A (B c)))\n", "in:2: text outside"),
        (FISH.replace("VBP[1,1] => swim", "VBP[1,1] => VP^g[1,1]"), r"in:\d: .*cyclic"),
        (FISH.replace("=> NN[0,0] NN[1,1]", "=> NN[1,1] NN[0,0]"), "in:9: the spans .* do not fit"),
        (FISH.replace("=> VBP[1,1]", "=> VB[1,1]"), "in:7: VP .*child that no edge builds"),
        (FISH.replace("fish swim", "fish swim fast"), "in:10: ROOT .*there are 3 words"),
        (FISH.replace("||| -2", "||| many"), "in:6: not an edge"),
        ('{"nodes": [], "edges": [{"head": 3}], "words": []}', "in:1: not a Travatar forest"),
        (f"-1\t{CLAUSE}\n-2\t(ROOT (NN cod))\n", "in:1: .*differ in their words"),
    ],
)
def test_bad_input(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_head_rules(tmp_path):
    import conllu as independent

    tree = "(S (NP (DT the) (NN cat)) (VP (VBD sat) (PP (IN on) "
    tree += "(NP (NP (NNS mats)) (VP (VBG drying))))) (. .))"
    (tokens,) = independent.parse(converted(tmp_path, tree, "conllu"))
    assert [token["head"] for token in tokens] == [2, 3, 0, 3, 4, 5, 3]
    assert [token["xpos"] for token in tokens] == ["DT", "NN", "VBD", "IN", "NNS", "VBG", "."]


@SEEDS
def test_a_dependency_tree_survives_phrase_structure(seed):
    tree = projectivise(random_tree(seed))
    tree = replace(tree, tags=tuple(f"T{k}" for k in range(len(tree.words))))
    back = dependency_tree(phrase_structure(tree))
    assert (back.words, back.tags, back.heads) == (tree.words, tree.tags, tree.heads)


def test_a_deep_tree_needs_no_recursion(tmp_path):
    tree = "(ROOT " + "(A (B w) " * 2000 + "(B w)" + ")" * 2001 + "\n"
    assert converted(tmp_path, converted(tmp_path, tree, "egret"), "penn") == tree


def test_real_forests_hold_egrets_own_best_trees(corpora):
    def productions(forest):
        return {
            (node, tuple(forest.nodes[tail] if tail >= 0 else tail for tail in edge.tails))
            for node, edges in zip(forest.nodes, forest.edges, strict=True)
            for edge in edges
        }

    names = "test.en.forest.gz", "test.en.penn"
    forests, trees = (read_sentences(corpora / "atis" / name, ReadOptions()) for name in names)
    for forest, tree, line in zip(
        forests, trees, lines_of(corpora / "atis" / "test.en"), strict=True
    ):
        assert forest.words == tree.words == tuple(line.split())
        assert productions(tree) <= productions(forest), line
