"""Trees as parsers and treebanks write them, their heads, and round trips through each format."""

import json
import random
import re
import shutil
from dataclasses import replace

import pytest
from support.helpers import DATA, conllu, lines_of, write
from support.random_trees import random_tree

import moses_syntax
from converters.errors import InputError
from converters.formats.conll import format_conllu
from converters.formats.penn import format_penn
from converters.formats.reader import ReadOptions, read_sentences
from converters.transforms.constituency import phrase_structure
from converters.transforms.kinds import as_dependencies
from converters.trees.dependency import projectivise
from moses_syntax.model.settings import load_preset

OWL = "(S (NP-SBJ (DT the) (NN owl)) (VP (VBZ sleeps)))"
INDENTED = "(S\n    (NP-SBJ (DT the) (NN owl))\n    (VP (VBZ sleeps)))"


def read(tmp_path, content, **options):
    return list(read_sentences(write(tmp_path / "in", content), ReadOptions(**options)))


def converted(tmp_path, content, to, **options):
    moses_syntax.convert(write(tmp_path / "in", content), tmp_path / "out", to=to, **options)
    return (tmp_path / "out").read_bytes().decode()


@pytest.mark.parametrize(
    "layout",
    [
        f"( {INDENTED})\n",
        f"{INDENTED}\n\n",
        f"(TOP\n\t{INDENTED})\n",
        f"(\n{INDENTED}\n)\n",
        f"( {INDENTED})\n".replace("    ", ""),
        f"{INDENTED}\n".replace("    ", ""),
        f"{INDENTED}\n".replace("\n", "\r\n\r\n"),
        OWL.replace("(VP", "\n(VP") + "\n",
        OWL.replace(" ", "\n") + "\n",
        OWL.replace("(", "( ").replace(")", " )") + "\n",
        OWL.replace(" (", "(") + "\n",
        f"{OWL} ",
        f"({OWL})",
        f"  {OWL}\n",
        f"{OWL}\n\n",
        f"(root {OWL.lower()})\n",
        f"{INDENTED.lower()}\n",
        f"*x*x*x*x*x*x*\n*x*  Copyright (C) 1990  *x*\n\n( {INDENTED} )\n",
        f"<DOC>\n<DOCID>A (1)</DOCID>\n<S ID=1>\n( {INDENTED} )\n</S>\n</DOC>\n",
        f"<S ID=1>( {OWL} )</S>\n",
        f"# sent_id = 1\n{OWL}\n\n",
        f"{INDENTED}\n\ndet(owl-2, the-1)\nroot(ROOT-0, sleeps-3)\n\n",
    ],
)
def test_penn_trees_in_any_layout(tmp_path, layout):
    assert read(tmp_path, layout * 3) == read(tmp_path, OWL) * 3
    assert [tree.words for tree in read(tmp_path, layout)][:1] == [("the", "owl", "sleeps")]


def test_two_broken_trees_are_not_taken_for_one(tmp_path):
    path, faults = write(tmp_path / "in", f"{OWL[:-1]}\n{OWL}\n{OWL})\n{OWL}\n"), []
    trees = read_sentences(path, ReadOptions(), on_error=faults.append)
    assert [len(tree.words) for tree in trees] == [0, 3, 0, 3]
    assert [re.findall(r"in:(\d)", str(fault)) for fault in faults] == [["1"], ["3"]]


@pytest.mark.parametrize("leaf", ["(NNP (BBC))", "(NN f(BBC))", "(BBC)"])
def test_a_word_in_bare_brackets_is_not_lost(tmp_path, leaf):
    with pytest.raises(InputError, match=r"in:1: the brackets \(BBC\) .*-LRB-BBC-RRB-"):
        read(tmp_path, f"(S (NP (DT the) {leaf}) (VP (VBZ reports)))")


def test_every_bracket_comes_back(tmp_path):
    tree = "(NP (-LRB- -LSB-) (X -LCB-a-RCB-) (X -lrb-) (X *RRB*) (-none- *) (-RRB- -RSB-))"
    assert converted(tmp_path, tree, "text") == "[ {a} ( ) ]\n"


@pytest.mark.parametrize(
    "tree, heads",
    [
        ("(root (s (np (dt the) (nn owl)) (vp (vbz eats) (np (nns mice)))))", [2, 3, 0, 3]),
        ("(S (Np (Dt the) (Nn owl)) (Vp (Vbz eats) (Np (Nns mice))))", [2, 3, 0, 3]),
        (
            "(S (NP-SBJ (NNS owls)) (VP-1 (VBP eat) (NP-OBJ (NNS mice))) (ADVP (RB too)))",
            [2, 0, 2, 2],
        ),
        ("(S^ROOT (NP^S (NNS owls)) (VP^S (VBP eat) (NP^VP (NN mice))))", [2, 0, 2]),
        ("(S_3 (NP_1 (NNS_2 owls)) (VP_4 (VBP_0 eat) (NP_2 (NN_1 mice))))", [2, 0, 2]),
        ("(S[eat/VBP] (NNS owls) (VP[eat/VBP] (VBP eat) (NP[mice/NN] (NN mice))))", [2, 0, 2]),
        ("(VROOT ($( -) (S (NN Eule) (VVFIN ruht)) ($( )) ($. .))", [3, 3, 0, 3, 3]),
        (
            "(S (NP (ART die) (NN Eule)) (VAFIN hat) (VP (PP (APPR zu) (NN Haus)) (VVPP geruht)))",
            [2, 3, 0, 6, 4, 3],
        ),
        ("(IP (NP (PN 他)) (VP (VV 买) (NP (NN 书))))", [2, 0, 2]),
        ("(ip (np (pn ta)) (vp (vv mai) (np (nn shu))) (pu .))", [2, 0, 2, 2]),
        ("(IP (NP (PN 他)) (VP (PP (P 在) (NP (NN 家))) (VV 吃)))", [4, 4, 2, 0]),
        ("(IP (VP (ADVP (AD 不)) (VP (VRD (VV 看) (VV 完)) (AS 了))))", [2, 0, 2, 2]),
        ("(NP (DNP (NP (PN 我)) (DEG 的)) (NP (NN 书)))", [2, 3, 0]),
        ("(PP (P 在) (LCP (NP (NN 家)) (LC 里)))", [0, 3, 1]),
        ("(NP (NP (NN 经济)) (NP (NN 政策)))", [2, 0]),
        ("(NP (NP (NN owl)) (NP (NN today)))", [0, 1]),
    ],
)
def test_heads(tmp_path, tree, heads):
    (forest,) = read(tmp_path, tree, function_tags=True)
    assert [head + 1 for head in as_dependencies(forest).heads] == heads


ROWS = {
    "CoNLL-U": "{id} {form} _ _ {tag} _ {head} {relation} _ _",
    "CoNLL-X, short": "{id} {form} _ {tag} {tag} _ {head} {relation}",
    "CoNLL-X, PHEAD": "{id} {form} _ {tag} {tag} _ _ _ {head} {relation}",
    "CoNLL-2009": "{id} {form} {form} _ {tag} _ _ _ {head} _ {relation} _ _ _",
    "CoNLL-2009, both": "{id} {form} _ _ {tag} X _ _ {head} 0 {relation} x Y a.01 A0",
    "mate-tools": "{id} {form} _ {form} _ {tag} _ _ -1 {head} _ {relation} _ _",
    "CoNLL-2008": "{id} {form} {form} {tag} {tag} {form} {form} {tag} {head} {relation} _",
    "CoNLL-2008, split": "{id} _ _ _ _ {form} {form} {tag} {head} {relation} _ _",
    "CoreNLP": "{id} {form} {form} {tag} O {head} {relation}",
    "Malt-TAB": "{form} {tag} {head} {relation}",
    "global.columns = FORM DEPREL HEAD XPOS": "{form} {relation} {head} {tag}",
    "global.columns = ID FORM UPOS HEAD DEPREL NE": "{id} {form} {tag} {head} {relation} *",
}


def awkward_trees(count):
    """With a few tags that repeat, and that look like phrases, function tags and traces."""
    tags = [
        "NN",
        "NNP",
        "TO",
        "nn",
        "$(",
        "-NONE-",
        "N-a=b",
        "NP",
        "S",
        "@",
        "@NN",
        "NN/P1",
        "NN^2",
    ]
    for seed in range(count):
        rng, tree = random.Random(seed), projectivise(random_tree(seed))
        size = len(tree.words)
        words = (rng.choice([word, word, "#", "7", ")", "1-2"]) for word in tree.words)
        some = rng.choices(rng.sample(tags, 2), k=size)
        yield replace(tree, words=tuple(words), tags=tuple(some), relations=("dep",) * size)


@pytest.mark.parametrize("separator", ["\t", "  "])
@pytest.mark.parametrize("layout", ROWS)
def test_a_tree_survives_each_layout_of_rows(tmp_path, layout, separator):
    trees = list(awkward_trees(30))
    if separator != "\t":  # then the tags tell rows from sentences
        trees = [replace(tree, tags=tuple(map(str.upper, tree.tags))) for tree in trees]
        trees = [tree for tree in trees if not re.search(r"[^\S ]", " ".join(tree.words))]
    text, row = f"# {layout}\n", ROWS[layout].replace(" ", separator)
    for tree in trees:
        for k, (form, tag, head) in enumerate(zip(tree.words, tree.tags, tree.heads, strict=True)):
            text += row.format(id=k + 1, form=form, tag=tag, head=head + 1, relation="dep") + "\n"
        text += "\n"
    assert read(tmp_path, text) == trees


@pytest.mark.parametrize("layout", [name for name in ROWS if "global" not in name])
def test_one_word_shows_the_layout(tmp_path, layout):
    row = ROWS[layout].format(id=1, form="sleep", tag="VB", head=0, relation="ROOT")
    (tree,) = read(tmp_path, row.replace(" ", "\t"))
    assert (tree.words, tree.tags, tree.relations) == (("sleep",), ("VB",), ("ROOT",))


@pytest.mark.parametrize(
    "to, binarise",
    [(to, "none") for to in ("conllu", "tree", "pseudo-forest", "penn", "egret")]
    + [("penn", "head"), ("penn", "right"), ("tree", "right")],
)
def test_a_tree_survives_each_format_that_is_written(tmp_path, to, binarise):
    # Once binarised, the tag @NN cannot be told from a part of a phrase over NN.
    trees = [tree for tree in awkward_trees(100) if binarise == "none" or "@NN" not in tree.tags]
    text = "".join(f"{format_conllu(tree, 1)}\n" for tree in trees)
    back = map(as_dependencies, read(tmp_path, converted(tmp_path, text, to, binarise=binarise)))
    assert [(t.words, t.tags, t.heads) for t in back] == [(t.words, t.tags, t.heads) for t in trees]


def as_travatar(forest):
    """The root is node 0, and the words come last."""
    last = len(forest.nodes) - 1
    spans = [(label, start, end) for label, start, end in reversed(forest.nodes)]
    spans += [(word, k, k + 1) for k, word in enumerate(forest.words)]
    nodes = [{"id": k, "sym": sym, "span": span} for k, (sym, *span) in enumerate(spans)]
    edges = [
        {"head": last - k, "tails": [last - tail for tail in edge.tails]}
        for k, (edge,) in enumerate(forest.edges)
    ]
    return json.dumps({"nodes": nodes, "edges": edges, "words": forest.words})


@pytest.mark.parametrize("written", [as_travatar, lambda tree: f"-1.5\t{format_penn(tree)}\n"])
def test_a_tree_survives_each_format_that_is_only_read(tmp_path, written):
    trees = list(awkward_trees(100))
    text = "".join(f"{written(phrase_structure(tree))}\n" for tree in trees)
    back = map(as_dependencies, read(tmp_path, text))
    assert [(t.words, t.tags, t.heads) for t in back] == [(t.words, t.tags, t.heads) for t in trees]


def test_both_tags_are_kept(tmp_path):
    row = "1\towl\t_\tNOUN\tNN\t_\t0\troot\t_\t_\n"
    assert row in converted(tmp_path, row, "conllu")


@pytest.mark.parametrize("labels", [["NNP", "NN", "NN/P"], ["PROPN", "NOUN", "NOUNP"]])
def test_a_phrase_is_no_tag_in_a_new_model(tmp_path, labels):
    (tree,) = read(tmp_path, conllu("Rome/{}/2 mayor/{}/0".format(*labels)))
    forest = load_preset("ft2s")[0].fit(tree)
    assert [node.label for node in forest.nodes] == [*labels, "ROOT"]


@pytest.mark.parametrize("name", ["v1-ft2s", "v1-c2d"])
def test_a_stored_model_takes_converted_trees_as_it_takes_their_source(tmp_path, name):
    model, source = (
        shutil.copytree(DATA / "models" / name, tmp_path / "m"),
        DATA / "models/input.conllu",
    )
    moses_syntax.convert(source, tmp_path / "penn", to="penn")
    assert "/P" in lines_of(tmp_path / "penn")[0]
    found = (list(moses_syntax.translate_n_best(model, f, 3)) for f in (source, tmp_path / "penn"))
    assert next(found) == next(found)


def test_xml_is_read_to_the_promised_depth(tmp_path):
    def nested(depth):
        return '<tree label="A"> ' * depth + "owl" + " </tree>" * depth

    assert converted(tmp_path, nested(9999), "text") == "owl\n"
    assert converted(tmp_path, nested(300), "penn").count("(A") == 300
    with pytest.raises(InputError, match="in:1: a tree over 10,000 levels deep"):
        read(tmp_path, nested(10_001))
