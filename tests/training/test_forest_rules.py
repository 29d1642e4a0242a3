"""Forest and tree-sequence rules (Zhang et al. 2009), against the paper and enumeration."""

import random
from collections import Counter
from itertools import product

import pytest
from support.helpers import DEMO, ENGINES, demo_bleu, needs_moses, write
from support.random_trees import every_tree, random_forest
from support.samples import PAIR, counts, files

import moses_syntax
from converters.errors import InputError
from converters.formats.egret import format_egret
from converters.io.reading import read_lines


def rules_of_one_tree(forest, edges, links, size, max_height, max_leaves):
    """GHKM from its definition: every fragment between frontier nodes that is minimal or small."""

    def target(node):
        _, start, end = forest.nodes[node]
        inside = [j for i, j in links if start <= i < end]
        if inside and (start, end) == (0, len(forest.words)):
            return range(size)
        span = range(min(inside, default=0), max(inside, default=-1) + 1)
        return span if all(start <= i < end for i, j in links if j in span) else ()

    def expansions(node):
        """(text, leaves, height, whether a frontier node is inside)"""
        options = []
        for tail in edges[node].tails:
            if tail < 0:
                options.append([(forest.words[~tail], [tail], 0, False)])
                continue
            options.append([(*e[:3], e[3] or bool(target(tail))) for e in expansions(tail)])
            if target(tail):
                options[-1].append((f"[{forest.nodes[tail].label}]", [tail], 0, False))
        for texts, leaves, heights, composed in (zip(*p, strict=True) for p in product(*options)):
            text = f"[{forest.nodes[node].label} {' '.join(texts)}]"
            yield text, [leaf for part in leaves for leaf in part], max(heights) + 1, any(composed)

    for node in filter(target, edges):
        for text, leaves, height, composed in expansions(node):
            if not composed or (height <= max_height and len(leaves) <= max_leaves):
                holes = {j: target(n)[0] for n in leaves if n >= 0 for j in target(n)}
                words = [
                    "[X][X]" if j in holes else f"e{j}"
                    for j in target(node)
                    if holes.get(j, j) == j
                ]
                yield f"{text} ||| {' '.join(words)} [X]"


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("system", ["tt2s", "ft2s"])
def test_counts_are_expectations_over_the_trees(tmp_path, seed, system):
    rng, forest = random.Random(seed), random_forest(seed)
    links = {(i, min(max(i + rng.randint(-1, 2), 0), 5)) for i in rng.choices(range(5), k=5)}
    trees = list(every_tree(forest))
    if system == "tt2s":  # a forest of one tree gives exactly that tree's rules
        trees = [max(trees, key=lambda tree: tree[0])]
    expected = Counter()
    for weight, _, edges in trees:
        for rule in rules_of_one_tree(forest, edges, links, 6, 3, 4):
            expected[rule] += weight / sum(tree[0] for tree in trees)
    texts = format_egret(forest, 1), "e0 e1 e2 e3 e4 e5", " ".join(f"{i}-{j}" for i, j in links)
    found = counts(
        tmp_path, system, *texts, max_leaves=4, **{"train_trees": 0} if system == "ft2s" else {}
    )
    assert dict(found) == pytest.approx(dict(expected), rel=1e-4, abs=1e-8)


def test_the_limit_on_rules_keeps_the_likeliest(tmp_path):
    texts = format_egret(random_forest(1), 1), "a b c d e", "0-0 1-1 2-2 3-3 4-4"

    def top(found):
        return sorted((n for rule, n in found.items() if rule.startswith("[ROOT")), reverse=True)

    everything, limited = (top(counts(tmp_path, "ft2s", *texts, max_rules=n)) for n in (10000, 4))
    assert len(everything) > 4
    assert limited == everything[:4]


def test_unaligned_words_at_an_edge_share_the_count(tmp_path):
    found = counts(tmp_path, "tt2s", "(S (N i) (V go))", "私 は 行く", "0-0 1-2", max_unaligned=1)
    assert found["[N i] ||| 私 [X]"] == found["[N i] ||| 私 は [X]"] == 0.5
    assert found["[S [N] [V]] ||| [X][X] は [X][X] [X]"] == 1


def test_a_failed_parse_is_translated_from_its_words(trained, tmp_path):
    test = write(tmp_path / "test", "sentence 1 :\nAnna reads zzz\n\n\nsentence 3 :\nbook\n\n\n")
    for system, engine in product(["fts2s", "d2s-plus"], ENGINES):
        assert moses_syntax.translate(trained(system), test, engine=engine) == [
            "Anna liest zzz",
            "",
            "Buch",
        ]


def test_a_dependency_system_takes_constituency_trees_by_their_heads(tmp_path):
    for split in ("train", "test"):
        moses_syntax.convert(DEMO / f"{split}.en.conllu", tmp_path / split, to="penn")
    moses_syntax.convert(tmp_path / "train", tmp_path / "heads", to="conllu")
    target, links = DEMO / "train.de", DEMO / "train.align"
    model = moses_syntax.train(
        tmp_path / "train", target, tmp_path / "m", alignment=links, system="d2s"
    )
    moses_syntax.extract_rules(tmp_path / "heads", target, links, tmp_path / "table", system="d2s")
    assert list(read_lines(model / "rule-table.gz")) == list(read_lines(tmp_path / "table"))
    assert demo_bleu(model, tmp_path / "test") > 75


def test_tree_sequences_do_not_export(trained, tmp_path):
    with pytest.raises(InputError, match="tree sequences"):
        moses_syntax.export(trained("tts2s"), DEMO / "test.en.conllu", tmp_path / "e")


@needs_moses
def test_moses_gives_the_same_scores_where_neither_glues(trained, tmp_path):
    source, target, links = files(tmp_path, *PAIR)
    small = moses_syntax.train(source, target, tmp_path / "m", alignment=links, system="ft2s")
    for model, test in (small, source), (trained("tt2s"), DEMO / "test.en.conllu"):
        ours, theirs = (
            list(moses_syntax.translate_n_best(model, test, 1, engine=e))
            for e in ("native", "moses")
        )
        plain = [
            (a, b)
            for (a,), (b,) in zip(ours, theirs, strict=True)
            if a.features["AuxiliaryLeaves0"] == [0]
        ]
        assert len(plain) > len(ours) / 2
        assert [b.score for _, b in plain] == pytest.approx([a.score for a, _ in plain], abs=1e-3)


@needs_moses
@pytest.mark.parametrize("first, second", [("JJ", "NN"), ("NN", "JJ")])
def test_moses_matches_rules_at_nodes_with_the_same_label_and_span(tmp_path, first, second):
    tree = "(ROOT (NP (DT the) ({} big) (NN dog)))".format
    model = moses_syntax.train(
        [tree("JJ")],
        ["le chien gros"],
        tmp_path / "m",
        system="ft2s",
        alignment=write(tmp_path / "links", "0-0 1-2 2-1\n"),
    )
    forest = [f"-1\t{tree(first)}", f"-2\t{tree(second)}"]  # binarised, it has two @NP
    ((ours,),), ((theirs,),) = (
        moses_syntax.translate_n_best(model, forest, 1, engine=e) for e in ("native", "moses")
    )
    assert ours.text == theirs.text == "le chien gros"
    assert theirs.score == pytest.approx(ours.score, abs=1e-3)
