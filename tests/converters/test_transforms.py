"""The choices that transformations make: which arc, which head, which sequence, which edge."""

from dataclasses import replace
from itertools import islice

import pytest
from support.helpers import tree_of, write
from support.random_trees import every_tree, random_forest, random_tree
from support.samples import TWO_READINGS

from converters.formats.reader import ReadOptions, read_sentences
from converters.transforms.binarisations import all_binarisations
from converters.transforms.fragments import decompose, fragments, well_formed_structures
from converters.transforms.head_rules import head_child
from converters.transforms.kinds import shaped
from converters.transforms.sequences import virtual_nodes
from converters.transforms.unit_forest import ForestBuilder
from converters.trees.dependency import ROOT, projectivise


@pytest.fixture
def forest_of(tmp_path):
    return lambda text: next(iter(read_sentences(write(tmp_path / "in", text), ReadOptions())))


def test_the_shortest_crossing_arc_is_lifted_first():
    def governs(heads, head, word):
        return word != ROOT and (word == head or governs(heads, head, heads[word]))

    def lifted(heads):
        crossing = [
            (abs(word - head), word)
            for word, head in enumerate(heads)
            if head != ROOT
            and not all(governs(heads, head, k) for k in range(*sorted((word, head))))
        ]
        if not crossing:
            return heads
        _, word = min(crossing)
        return lifted((*heads[:word], heads[heads[word]], *heads[word + 1 :]))

    for tree in map(random_tree, range(200)):
        assert projectivise(tree) == replace(tree, heads=lifted(tree.heads))


def test_one_best_tree_is_one_tree_even_among_ties(forest_of):
    forest = forest_of(TWO_READINGS.replace("-0.9162907", "-0.5108256"))
    assert [len(list(every_tree(forest.pruned_to_best(k)))) for k in (1, 2)] == [1, 2]


def test_punctuation_is_a_head_only_where_there_is_nothing_else():
    assert head_child("FRAG", ["ADVP", "NP", ",", "."], {}) == 1
    assert head_child("FRAG", [",", "."], {}) == 1


@pytest.mark.parametrize("binarise", ["none", "right"])
def test_a_shaped_forest_scores_each_tree_by_its_probability(binarise):
    forest = random_forest(3)
    before, after = (
        sorted(weight for weight, _, _ in every_tree(each))
        for each in (forest, shaped(forest, 0, binarise))
    )
    assert after == pytest.approx([weight / sum(before) for weight in before])


def test_the_likeliest_sequences_are_kept(forest_of):
    virtual = virtual_nodes(forest_of(TWO_READINGS), 3, 2)
    assert {v.node.label for v in virtual if v.node.span == (1, 3)} == {"VV+JJ", "VV+ADJP"}


def test_a_sequence_has_at_most_so_many_roots(forest_of):
    virtual = virtual_nodes(forest_of("(S (A a) (B b) (C c) (D d) (E e))"), 3, 10)
    labels = "A+B A+B+C B+C B+C+D C+D C+D+E D+E"
    assert " ".join(sorted(v.node.label for v in virtual)) == labels


@pytest.mark.parametrize("size, parts, runs", [(32, 30, 32 * 31 // 2), (33, 0, 32)])
def test_a_fragment_too_wide_to_decompose_keeps_the_runs_from_its_start(size, parts, runs):
    (fragment,) = fragments(tree_of(" ".join(f"w{k}/T/{min(k, 1)}" for k in range(size))))
    structures = list(well_formed_structures(fragment))
    assert (len(list(decompose(fragment))), len(structures)) == (parts, runs)
    assert {fragment.nodes[:end] for end in range(2, size + 1)} <= set(structures)


@pytest.mark.parametrize("tree", ["c/T/2 b/T/3 root/T/0 leaf/T/3", "leaf/T/2 root/T/0 b/T/2 c/T/3"])
def test_of_two_units_of_one_size_the_one_with_fewer_dependents_wins(tree):
    tree = tree_of(tree)
    forest = ForestBuilder(tree, 2).forest(1)
    ((top,), _), *_ = forest.edges[forest.root]
    assert {tree.words[word] for word in forest.nodes[top].words} == {"root", "leaf"}


def test_the_forest_of_a_dependency_tree_has_each_binarisation_once():
    def bracketings(start, end, head):
        """A run without the head has at most three words."""
        if end - start == 1:
            return [frozenset()]
        if not start <= head < end and end - start > 3:
            return []
        return [
            left | right | {(start, end)}
            for cut in range(start + 1, end)
            for left in bracketings(start, cut, head)
            for right in bracketings(cut, end, head)
        ]

    for size, head in (3, 0), (5, 2), (7, 1):
        tree = tree_of(" ".join(f"w/N/{(head + 1) * (k != head)}" for k in range(size)))
        trees = [own for _, own in all_binarisations(tree, "/P").k_best()]
        found = [frozenset(n.span for n in own.nodes if n.end - n.start > 1) for own in trees]
        assert len(found) == len(set(found)) and set(found) == set(bracketings(0, size, head))
    labels = {node.span: node.label for node in all_binarisations(tree, "/P").nodes}
    assert (labels[0, 3], labels[2, 4]) == ("N/P", "N/P-R")


def test_every_such_tree_keeps_the_subtrees_and_a_wide_phrase_stays_flat():
    for tree in (projectivise(random_tree(seed)) for seed in range(100)):
        for _, own in islice(all_binarisations(tree).k_best(), 20):
            assert {node.span for node in own.nodes} >= set(tree.spans)
    wide = tree_of("w/N/0" + " w/N/1" * 2000)
    assert len(all_binarisations(wide).nodes) == 2003
