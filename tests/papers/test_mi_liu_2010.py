"""The examples of Mi and Liu (2010), from constituency forests to dependency trees."""

import pytest
from support.helpers import both_engines, conllu, lines_of, tree_of, write
from support.samples import PLAIN

import moses_syntax
from moses_syntax.features.dependency_lm.sequences import children_sequences
from moses_syntax.grammar.rule import parse_rule, target_structure

FIGURE_1 = """sentence 1 :
Bùshí yǔ Shālóng jǔxíngle huìtán
NPB[0,0] => Bùshí ||| 0
CC[1,1] => yǔ ||| 0
P[1,1] => yǔ ||| 0
NPB[2,2] => Shālóng ||| 0
VV[3,3] => jǔxíngle ||| 0
NPB[4,4] => huìtán ||| 0
NP[0,2] => NPB[0,0] CC[1,1] NPB[2,2] ||| 0
PP[1,2] => P[1,1] NPB[2,2] ||| 0
VPB[3,4] => VV[3,3] NPB[4,4] ||| 0
VP[1,4] => PP[1,2] VPB[3,4] ||| 0
IP[0,4] => NP[0,2] VPB[3,4] ||| -0.5108256
IP[0,4] => NPB[0,0] VP[1,4] ||| -0.9162907

"""
BUSH = "Bush/NNP/2 held/VBD/0 a/DT/4 talk/NN/2 with/IN/2 Sharon/NNP/5"
LINKS = "0-0 1-4 2-5 3-1 3-2 4-3"
TREE_RULES = PLAIN | {"extractors": "forest"}
ROOT_RULE = "[ROOT [IP]] -> x1"  # every forest of ours has this node above the paper's


def figure_1(folder):
    return (
        write(folder / "f", FIGURE_1),
        write(folder / "e", conllu(BUSH)),
        write(folder / "a", LINKS),
    )


def in_the_papers_notation(line):
    source, rest = line.split("|||", 1)
    rule = parse_rule(rest)
    heads = target_structure(rule).heads

    def text(k):
        symbol = rule.target[k] if isinstance(rule.target[k], str) else f"x{rule.target[k] + 1}"
        return " ".join(
            symbol if j == k else f"({text(j)})" for j, h in enumerate(heads) if k in (j, h)
        )

    roots = [text(k) for k, head in enumerate(heads) if head < 0]
    return f"{source}-> {roots[0] if len(roots) == 1 else ' '.join(f'({r})' for r in roots)}"


def rules(folder, **settings):
    moses_syntax.extract_rules(*figure_1(folder), folder / "t", system="c2d", settings=settings)
    return {in_the_papers_notation(line): line.split(" |||") for line in lines_of(folder / "t")}


def test_the_ten_minimal_rules_of_figure_1(tmp_path):
    found = rules(tmp_path, **TREE_RULES, max_height=0, rule_features=["root"])
    counts = {rule: float(fields[4].split()[2]) for rule, fields in found.items()}
    assert counts == pytest.approx(
        {
            "[IP [NP [NPB] [CC] [NPB]] [VPB]] -> (x1) x4 (x2 (x3))": 0.6,
            "[IP [NPB] [VP]] -> (x1) x2": 0.4,
            "[VP [PP] [VPB]] -> x2 (x1)": 0.4,
            "[PP [P] [NPB]] -> x1 (x2)": 0.4,
            "[VPB [VV jǔxíngle] [NPB]] -> held ((a) x1)": 1,
            "[NPB Bùshí] -> Bush": 1,
            "[NPB huìtán] -> talk": 1,
            "[CC yǔ] -> with": 0.6,
            "[P yǔ] -> with": 0.4,
            "[NPB Shālóng] -> Sharon": 1,
            ROOT_RULE: 1,
        }
    )
    assert found["[VPB [VV jǔxíngle] [NPB]] -> held ((a) x1)"][-1].endswith("{{Tags VBD DT _}}")
    # Equation 5, the fifth score.
    given_root = {rule: float(fields[2].split()[4]) for rule, fields in found.items()}
    assert given_root["[NPB Bùshí] -> Bush"] == pytest.approx(1 / 3, abs=1e-3)
    assert given_root["[IP [NPB] [VP]] -> (x1) x2"] == pytest.approx(0.4)


def test_the_composed_rule_of_figure_2(tmp_path):
    assert "[IP [NP [NPB] [CC yǔ] [NPB]] [VPB]] -> (x1) x3 (with (x2))" in rules(tmp_path, **PLAIN)


def test_phrase_pairs_are_well_formed_or_marked(tmp_path):
    held_a = "jǔxíngle [X] -> (held) (a)"
    s2s_dep = rules(tmp_path, **PLAIN)
    s2d = rules(tmp_path, **PLAIN, well_formed_targets="forest,phrase")
    assert s2s_dep.keys() - s2d.keys() == {held_a}
    assert "{{Heads 0 -1}}" in s2s_dep[held_a][-1]
    assert "jǔxíngle huìtán [X] -> held ((a) talk)" in s2d


def test_floating_in_the_wider_sense(tmp_path):
    """(talk) (with (Sharon)) leaves `a` behind, which Shen et al. do not allow."""
    files = "(S (A f) (B g))", conllu(BUSH), "0-0 0-1 0-2 1-3 1-4 1-5"
    paths = [write(tmp_path / name, text) for name, text in zip("fea", files, strict=True)]
    moses_syntax.extract_rules(*paths, tmp_path / "t", system="c2d", settings=TREE_RULES)
    found = [in_the_papers_notation(line) for line in lines_of(tmp_path / "t")]
    assert "[B g] -> (talk) (with (Sharon))" in found
    assert not any(rule.startswith("[A ") for rule in found)


def test_held_a_is_not_well_formed(tmp_path):
    """Section 3.2. So a rule for `held` may take in an unaligned `Bush`, but not `a`."""
    files = "(S (A f) (B g))", conllu(BUSH), "0-1 1-3 1-4 1-5"
    paths = [write(tmp_path / name, text) for name, text in zip("fea", files, strict=True)]
    settings = TREE_RULES | {"max_unaligned": 1}
    moses_syntax.extract_rules(*paths, tmp_path / "t", system="c2d", settings=settings)
    found = {in_the_papers_notation(line) for line in lines_of(tmp_path / "t")}
    assert {r for r in found if r.startswith("[A ")} == {"[A f] -> held", "[A f] -> (Bush) held"}


def test_the_children_sequences_of_section_2_2():
    def sequences(tree):
        return {head: rest for head, *rest in children_sequences(tree_of(tree), by_tag=False)}

    found = sequences(BUSH)
    assert (found["held|left"], found["held|right"]) == (["Bush"], ["talk", "with"])
    assert sequences("a/DT/3 long/JJ/3 talk/NN/0")["talk|left"] == ["long", "a"]  # nearest first


@both_engines
def test_figure_1_translates_to_its_tree(tmp_path, engine):
    source, target, links = figure_1(tmp_path)
    settings = TREE_RULES | {"max_height": 0}
    model = moses_syntax.train(
        source, target, tmp_path / "m", alignment=links, system="c2d", settings=settings
    )
    (best,) = next(moses_syntax.translate_n_best(model, source, 1, engine=engine))
    words = zip(best.text.split(), best.tags, best.heads, strict=True)
    assert " ".join(f"{word}/{tag}/{head + 1}" for word, tag, head in words) == BUSH
    assert best.features["IllFormed0"] == [0]


@both_engines
@pytest.mark.parametrize(
    "pseudo_rules, heads, ill_formed", [(True, (1, -1, 1), 0), (False, (2, 2, -1), 1)]
)
def test_a_pseudo_rule_takes_the_sources_head(tmp_path, engine, pseudo_rules, heads, ill_formed):
    source, target, links = figure_1(tmp_path)
    settings = PLAIN | {"pseudo_rules": pseudo_rules}
    model = moses_syntax.train(
        source, target, tmp_path / "m", alignment=links, system="c2d", settings=settings
    )
    test = write(tmp_path / "test", "(VP (NPB Bùshí) (VBD unseen) (NPB Shālóng))")
    (best,) = next(moses_syntax.translate_n_best(model, test, 1, engine=engine))
    assert (best.text, best.heads) == ("Bush unseen Sharon", heads)
    assert best.features["IllFormed0"] == [ill_formed]
