"""What each feature learns, and the value that it gives a translation, by its definition."""

import math
import random
from itertools import pairwise, product

import pytest
from support.helpers import both_engines, conllu, lines_of, tree_of, write, write_corpus
from support.random_trees import random_tree
from support.samples import PAIR, PLAIN, files

import moses_syntax
from converters.io.reading import read_lines
from converters.trees.dependency import projectivise
from converters.trees.spans import LabelledSpans
from moses_syntax.corpus.shards import Pair
from moses_syntax.features.context.model import ContextModel, source_bag
from moses_syntax.features.reordering.model import source_features
from moses_syntax.features.reordering.training import examples
from moses_syntax.features.swaps.joins import LOWEST, join_labels, join_rules
from moses_syntax.features.swaps.model import SwapModel, pairs_of
from moses_syntax.systems.labelling import well_formed_spans

UNTRAINED = {"word_classes": 0, "context_features": 0, "reordering": ""}


def train(folder, corpus, system, **settings):
    source, target, links = corpus
    return moses_syntax.train(
        source, target, folder / "m", alignment=links, system=system, settings=settings
    )


def derivations(model, source, engine):
    return next(moses_syntax.translate_n_best(model, source, 500, engine=engine))


def addressed(name):
    return f"{name}/N/3 now/R/3 go/V/0"


@pytest.fixture(scope="module")
def polite(tmp_path_factory):
    """Only the first word tells how to translate the last."""
    folder = tmp_path_factory.mktemp("polite")
    forms = ("sir", "Herr jetzt gehen"), ("pal", "Kumpel jetzt geh")
    pairs = [(addressed(name), target, "0-0 1-1 2-2") for name, target in forms] * 100
    settings = UNTRAINED | {"context_features": 50, "extractors": "head", "lm_order": 2}
    return train(folder, write_corpus(folder, *pairs), "d2s-max", **settings)


def test_the_context_lexicon_scores_what_the_source_adds(polite):
    model = ContextModel.load(polite / "context")
    sir, pal = (
        dict(zip(model.target_features, model.scores(tree_of(addressed(name))), strict=True))
        for name in ("sir", "pal")
    )
    for feature in ("gehen", "jetzt gehen", "gehen </s>", "<s> Herr"):
        assert sir[feature] > 1 > -1 > pal[feature]
    assert max(abs(sir["jetzt"]), abs(pal["jetzt"])) < 1  # it is in every sentence


@both_engines
def test_the_context_feature_sums_over_words_and_pairs(polite, tmp_path, engine):
    model = ContextModel.load(polite / "context")
    for name, right in ("sir", "Herr jetzt gehen"), ("pal", "Kumpel jetzt geh"):
        scores = model.scores(tree_of(addressed(name)))
        scores = dict(zip(model.target_features, scores, strict=True))
        found = derivations(polite, write(tmp_path / "test", conllu(addressed(name))), engine)
        assert found[0].text == right
        for translation in found:
            words = translation.text.split()
            features = words + [" ".join(pair) for pair in pairwise(["<s>", *words, "</s>"])]
            expected = sum(scores.get(feature, 0) for feature in features)
            assert translation.features["Context0"] == [pytest.approx(expected, abs=1e-3)]


def test_what_the_context_lexicon_reads():
    words, roles = ["word a", "word b", "pair a b"], ["role N dep", "role V dep", "root b"]
    assert source_bag(tree_of("a/N/2 b/V/0")) == words + roles


def test_unaligned_words_between_two_blocks_go_with_either_and_share_the_weight():
    pair = Pair(tree_of("a/N/2 b/V/0"), ("B", "u", "A"), ((0, 2), (1, 0)))
    assert [(" ".join(names), *rest) for names, *rest in examples(pair, ())] == [
        ("<bias <target-first=u <target-last=A >bias >target-first=B >target-last=B", True, 0.5),
        ("<bias <target-first=A <target-last=A >bias >target-first=B >target-last=u", True, 0.5),
    ]


def test_the_tags_and_structure_of_a_block():
    tree = tree_of("i/PRP/4 big/JJ/3 fish/NN/4 eat/VBP/0")
    found = {span: " ".join(f) for span, f in source_features(tree, ("tags", "structure")).items()}
    assert found[1, 3] == (
        "bias tag-first=JJ tag-last=NN head=fish head-tag=NN first-inner=dep,0,NN "
        "subtree=dep,0,VB subtree-word=fish,0"
    )
    assert found[0, 3] == (
        "bias tag-first=PRP tag-last=NN first-floating=dep,0,VB last-floating=dep,0,VB"
    )


def test_the_class_lm_is_a_6_gram(trained):
    sections = [line for line in read_lines(trained() / "classes.arpa") if line.endswith("-grams:")]
    assert sections[-1] == "\\6-grams:"


@both_engines
def test_span_features_count_rules_but_not_joins(tmp_path, engine):
    corpus = write_corpus(tmp_path, ("a/A/3 b/B/3 c/C/0", "x y z", "0-0 1-1 2-2"))
    model = train(tmp_path, corpus, "d2s-max", **UNTRAINED, extractors="phrase")
    # As FIXED, FLOATING and SUBTREE: three words; a b with c; a with b c; and the whole.
    assert {tuple(t.features["Syntax0"]) for t in derivations(model, corpus[0], engine)} == {
        (0, 0, 0),
        (0, 1, 0),
        (1, 0, 0),
        (1, 0, 1),
    }


@both_engines
@pytest.mark.parametrize("extractors", ["forest", "forest,phrase"])
def test_every_derivation_pays_for_the_parse_that_it_uses(tmp_path, engine, extractors):
    corpus = files(tmp_path, *PAIR)
    model = train(tmp_path, corpus, "ft2s", **PLAIN, extractors=extractors)
    found = derivations(model, corpus[0], engine)
    assert {round(math.exp(t.features["SyntaxInputWeight0"][0]), 4) for t in found} == {0.6, 0.4}


@both_engines
def test_a_word_takes_its_rules_under_another_tag_at_the_cost_of_one_leaf(tmp_path, engine):
    model = train(tmp_path, files(tmp_path, "(S (N i) (V go))", "ich gehe", "0-0 1-1"), "tt2s")
    test = write(tmp_path / "test", "(S (V i) (V go))\n(S (N i) (N go))\n(S (N i) (V go))\n")
    found = moses_syntax.translate_n_best(model, test, 1, engine=engine)
    # Without a rule, S is an auxiliary edge with two more leaves.
    assert [(t.text, t.features["AuxiliaryLeaves0"]) for (t,) in found] == [
        ("ich gehe", [leaves]) for leaves in (3, 3, 0)
    ]


@both_engines
def test_swaps_are_the_log_odds_of_the_pairs_that_end_up_turned_round(tmp_path, engine):
    """Each word has one translation, so the output shows the order, whichever rules made it."""
    tree = "i/N/2 eat/V/0 big/A/4 fish/N/2 now/R/2"
    pairs = [(tree, "I NOW FISH BIG EAT", "0-0 1-4 2-3 3-2 4-1")] * 9
    pairs += [(tree, "I EAT BIG FISH NOW", "0-0 1-1 2-2 3-3 4-4")]
    corpus = write_corpus(tmp_path, *pairs)
    model = train(tmp_path, corpus, "d2s-plus", word_classes=0, swaps="joins,rules", max_span=3)
    words, odds = tree_of(tree).words, SwapModel(model / "swaps.tsv").scored_pairs(tree_of(tree))
    assert {(words[a], words[b]): x > 0 for a, b, x in odds} == {
        **dict.fromkeys([("i", "eat"), ("i", "fish"), ("i", "now")], False),
        **dict.fromkeys([("eat", "fish"), ("eat", "now"), ("fish", "now"), ("big", "fish")], True),
    }
    test = write(tmp_path / "test", conllu(tree))
    plain = "[W][X] [W][X] [W] ||| [W][X] [W][X] [X] ||| 1 2.71828"  # it would double each join
    write(
        model / "joins.txt",
        "".join(f"{s}\n" for s in lines_of(model / "joins.txt") if plain not in s),
    )
    moses_syntax.accept(model)
    found = next(moses_syntax.translate_n_best(model, test, 500, engine=engine))
    checked = set()
    for translation in found:
        place = [translation.text.lower().split().index(word) for word in words]
        expected = sum(x for a, b, x in odds if place[a] > place[b])
        _, inverted, of_joins = translation.features["TranslationModel2"]
        (of_rules,) = translation.features["Swaps0"]
        rounding = 1e-3 + inverted / 4  # each join is rounded to a half
        assert of_rules + of_joins == pytest.approx(expected, abs=rounding)
        checked.add((bool(of_rules), bool(inverted)))
    assert checked >= {(False, True), (True, True)}  # joins alone, and with other rules


def test_the_labels_of_joins_have_the_odds_of_the_pairs_between_their_parts():
    for seed in range(50):
        tree, rng = projectivise(random_tree(seed)), random.Random(seed)
        pairs = [(left, right, rng.randint(-8, 6) / 2) for left, right, _ in pairs_of(tree)]
        spans = well_formed_spans(tree)
        expected = {
            (start, cut, end): min(odds, 8)
            for (start, cut), (other, end) in product(spans, spans)
            if cut == other and (start, end) in spans
            if (odds := sum(x for a, b, x in pairs if start <= a < cut <= b < end)) > LOWEST
        }
        labels = join_labels(LabelledSpans(tree.words, tuple((*s, "W") for s in spans)), pairs)
        scores = {(left, whole): math.log(score) for left, whole, score in join_rules()}
        found = {
            (start, cut, end): scores[left, whole]
            for (start, cut, left), (first, end, whole) in product(labels, labels)
            if start == first and (cut, end) in spans and (left, whole) in scores
        }
        assert found == pytest.approx(expected)
