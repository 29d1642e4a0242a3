"""Constituency to dependency (Mi and Liu 2010), against the paper, KenLM and the conllu reader."""

import math
import random
from collections import Counter

import conllu as conllu_library
import kenlm
import pytest
from conftest import DEMO, ENGINES, both_engines, conllu, lines_of, run, train_demo, write

import moses_syntax
from converters.errors import InputError
from converters.files import read_lines
from moses_syntax.grammar.rule import parse_rule, target_structure

TEST = DEMO / "test.en.conllu"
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
PLAIN = {"binarise": "none", "min_count": 0, "max_unaligned": 0, "smoothing": "none"}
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


def random_tree(rng, size):
    heads = [0] * size

    def grow(start, end, head):
        while start < end:
            stop = end if head == 0 else rng.randint(start + 1, end)
            word = rng.randrange(start, stop)
            heads[word] = head
            grow(start, word, word + 1)
            grow(word + 1, stop, word + 1)
            start = stop

    grow(0, size, 0)
    return heads


@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(3))
def test_the_search_sums_the_score_of_the_finished_tree(tmp_path, seed):
    """Random trees on both sides give floating, ill-formed and pseudo rules in plenty."""
    rng = random.Random(seed)

    def sentence(words, size=6):
        tokens = (f"{rng.choice(words)}/{rng.choice('NVP')}/{h}" for h in random_tree(rng, size))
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
        run("translate", trained("c2d"), "--output", kind, stdin=trees, check=True).stdout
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
    write(tmp_path / "out", "\n".join(moses_syntax.translate(model, TEST, pop_limit=20)))
    assert moses_syntax.score(tmp_path / "out", DEMO / "test.de").bleu > 35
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
