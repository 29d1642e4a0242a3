"""Each constraint, limit, label and rule feature, on a pair small enough to work out by hand."""

import math
import tomllib
from collections import Counter
from itertools import product

import pytest
from support.helpers import extracted, scored, tree_of
from support.samples import PAIR, PAPER, PLAIN, UNITS_FIGURE_5, counts, files

import moses_syntax
from converters.io.reading import read_lines
from converters.trees.spans import LabelledSpans
from moses_syntax.model.settings import load_preset
from moses_syntax.systems.labelling import label


def rules(*arguments, **settings):
    return {rule for rule, _ in extracted(*arguments, **settings)}


def spans_by_label(sentence, system, **settings):
    found = {}
    for start, end, name in label(sentence, load_preset(system, settings)[0]).labels:
        found.setdefault(name, set()).add((start, end))
    return found


def test_strict_refuses_words_that_share_a_target_word(tmp_path):
    pair = "a/T/3 b/T/3 c/T/0", "AB C", "0-0 1-0 2-1"
    assert rules(tmp_path, "d2s", pair) == {"c [X] ||| C [X]"}


def test_strict_refuses_spans_that_overlap_or_enclose_another_word(tmp_path):
    """C lies inside the translation of the fragment of b, which is a dependent of c."""
    pair = "a/T/2 b/T/3 c/T/0", "A C B", "0-0 1-2 2-1"
    assert rules(tmp_path, "d2s", pair) == {f"{w} [X] ||| {w.upper()} [X]" for w in "abc"}


def test_a_shell_cannot_leave_out_a_dependent_that_shares_its_heads_word(tmp_path):
    pair = "s/T/3 d/T/3 h/T/0", "S DH", "0-0 1-1 2-1"
    found = rules(tmp_path, "d2s-sub", pair, constraint="relaxed")
    assert "s [T:H0][X] [H1] ||| S [T:H0][X] [X]" in found
    assert [rule for rule in found if rule.startswith("s h ")] == []


@pytest.mark.parametrize(
    "system, lhs",
    [("d2s", "H0"), ("wf-d2s", "FIXED"), ("d2s-full", "X"), ("hiero", "X"), ("mwu", "X")],
)
def test_a_rule_takes_in_up_to_max_unaligned_words_at_each_edge(tmp_path, system, lhs):
    pair = "a/T/0 b/T/1", "p q r A B s t u", "0-3 1-4"
    found = rules(tmp_path, system, pair, max_unaligned=2, max_length_ratio=4)
    before, after = ("", "r ", "q r "), ("", " s", " s t")
    for source, targets in (
        ("a [X]", [f"{left}A" for left in before]),
        (f"a b [{lhs}]", [f"{left}A B{right}" for left, right in product(before, after)]),
    ):
        expected = {f"{source} ||| {target} [X]" for target in targets}
        assert {rule for rule in found if rule.startswith(f"{source} |||")} == expected


@pytest.mark.parametrize("size", [16, 17])
def test_a_minimal_rule_has_up_to_16_leaves(tmp_path, size):
    tree = f"(S {' '.join(f'(T w{k})' for k in range(size))})"
    found = counts(tmp_path, "tt2s", tree, "e " * size, " ".join(f"{k}-{k}" for k in range(size)))
    expected = [f"[S{' [T]' * 16}] ||| {'[X][X] ' * 16}[X]"] if size == 16 else []
    assert [rule for rule in found if rule.startswith("[S ")] == expected


def test_min_count_drops_just_the_unlikely_fragments(tmp_path):
    everything = counts(tmp_path, "fts2s", *PAIR)
    likely = {rule for rule, count in everything.items() if count > 0.5}
    assert 0 < len(likely) < len(everything)
    assert counts(tmp_path, "fts2s", *PAIR, min_count=0.5).keys() == likely


def test_a_virtual_node_adds_nothing_to_the_height(tmp_path):
    pair = "(S (P (A a)) (Q (B b)) (C c))", "A B C", "0-0 1-1 2-2"
    rule = "[P+Q [P [A a]] [Q [B b]]] ||| A B [X]"
    assert [counts(tmp_path, "tts2s", *pair, max_height=h)[rule] for h in (1, 2)] == [0, 1]


def unit_counts(folder, **settings):
    found = scored(folder, "mwu", UNITS_FIGURE_5, **PAPER | settings)
    return Counter({rule: numbers[-1] for rule, numbers in found.items()})


def test_smaller_units_sums_the_forests_of_every_size(tmp_path):
    each = sum((unit_counts(tmp_path, unit_size=m) for m in (1, 2, 3)), Counter())
    assert unit_counts(tmp_path, unit_size=3, smaller_units=True) == pytest.approx(each, rel=1e-4)


def test_max_symbols_limits_the_rules_of_units_with_variables(tmp_path):
    everything = unit_counts(tmp_path, unit_size=2)
    short = {rule for rule in everything if len(rule.split(" ||| ")[0].split()) - 1 <= 2}
    assert unit_counts(tmp_path, unit_size=2, max_symbols=2).keys() == short != everything.keys()


def test_the_labels_of_well_formed_rules():
    words = {(k, k + 1) for k in range(4)}
    assert spans_by_label(tree_of("i/P/4 big/J/3 fish/N/4 eat/V/0"), "wf-d2s") == {
        "P:D": {(0, 1)},
        "J:D": {(1, 2)},
        "N:H": {(2, 3)},
        "V:H": {(3, 4)},
        "N:D": {(1, 3)},
        "fish:D": {(1, 3)},
        "FLOATING": {(0, 3)},
        "FIXED": {(1, 3), (1, 4), (0, 4)},
        "SUBTREE": {(1, 3), (0, 4)},
        "W": words | {(0, 3), (1, 3), (1, 4), (0, 4)},
    }


def test_a_subtree_with_a_gap_is_no_variable_of_a_unit():
    tree = tree_of("a/A/3 b/B/0 c/C/2")  # b lies between c and its dependent
    assert spans_by_label(tree, "mwu", labels="units") == {
        **{name: {(0, 1)} for name in ("a:U", "A:T")},
        **{name: {(0, 3)} for name in ("b:U", "B:T")},
        "W": {(0, 1), (0, 3)},
    }


def test_foreign_labels_stay_and_their_spans_may_be_joined():
    assert spans_by_label(LabelledSpans(("a", "b", "c"), ((1, 3, "NP"),)), "d2s") == {
        "NP": {(1, 3)},
        "W": {(0, 1), (1, 2), (2, 3), (1, 3)},
    }


def test_rare_counts_the_rule_and_rare_source_its_source_side(tmp_path):
    pairs = [("a/T/0", target, "0-0") for target in "xxy"]
    found = scored(tmp_path, "d2s", *pairs, rule_features="rare,rare-source")
    features = [math.log(score) for score in found["a [X] ||| x [X]"][4:6]]
    assert features == pytest.approx([1 / 2, 1 / 3], abs=1e-3)


def test_phrase_pair_marks_the_rules_that_are_no_tree(tmp_path):
    settings = {"extractors": "forest,phrase", "rule_features": "phrase-pair"}
    moses_syntax.extract_rules(
        *files(tmp_path, "(ROOT (N a))", "x", "0-0"),
        tmp_path / "t",
        system="tt2s",
        settings=settings,
    )
    fields = (line.split(" ||| ") for line in read_lines(tmp_path / "t"))
    values = {rule[0]: math.log(float(rule[2].split()[4])) for rule in fields}
    expected = {"a [X]": 1, "[N a]": 0, "[ROOT [N]]": 0, "[ROOT [N a]]": 0}
    assert values == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("usual", "yz")
def test_max_targets_breaks_a_tie_by_the_lexical_weight(tmp_path, usual):
    pairs = [("a/T/0 b/T/1", f"x {word}", "0-0 1-1") for word in "yz"] + [("b/T/0", usual, "0-0")]
    found = rules(tmp_path, "d2s", *pairs, extractors="phrase", max_targets=1)
    assert {rule for rule in found if rule.startswith("a b ")} == {f"a b [X] ||| x {usual} [X]"}


def test_the_model_counts_its_rules_by_kind(tmp_path):
    source, target, links = files(tmp_path, "(S (A a) (B b) (C c))", "A B C", "0-0 1-1 2-2")
    settings = PLAIN | {"extractors": "forest,phrase"}
    model = moses_syntax.train(
        source, target, tmp_path / "m", alignment=links, system="tts2s", settings=settings
    )
    # Three words and [ROOT [S]]; 8 rules each under S and under ROOT; 4 each under A+B and B+C.
    assert tomllib.loads((model / "model.toml").read_text("utf-8"))["rules"] == {
        "lexicalised": 3 + 2,
        "partly lexicalised": 2 * 6,
        "unlexicalised": 1 + 2,
        "tree sequence, lexicalised": 2,
        "tree sequence, partly lexicalised": 2 * 2,
        "tree sequence, unlexicalised": 2,
        "phrase pair": 6,
    }
