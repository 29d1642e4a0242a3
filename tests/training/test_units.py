"""Multi-word units (Na and Lee 2011) and coverage, against the paper, enumeration and decoding."""

import gc
import json
import math
import random
from collections import Counter
from itertools import combinations, product

import pytest
from support.commands import call
from support.helpers import (
    DEMO,
    both_engines,
    conllu,
    lines_of,
    tree_of,
    write,
    write_corpus,
)
from support.random_trees import projective_heads
from support.samples import PAPER, UNITS_FIGURE_5

import moses_syntax
from converters.errors import InputError
from converters.transforms.unit_forest import ForestBuilder
from moses_syntax.systems.presets import system_names


def random_tree(rng, size):
    """Projective only by chance."""
    order = rng.sample(range(size), size)
    heads = {word: rng.choice(order[:k]) + 1 if k else 0 for k, word in enumerate(order)}
    return " ".join(f"w{word}/T/{heads[word]}" for word in range(size))


def vertices_by_definition(tree, m):
    heads, size = tree.heads, len(tree.words)
    vertical, horizontal = set(), set()
    for word in range(size):
        path = [word]
        while path[-1] >= 0:
            vertical.add(frozenset(path))
            path.append(heads[path[-1]])
        modifiers = [k for k in range(size) if heads[k] == word]
        spans = combinations(range(len(modifiers) + 1), 2)
        horizontal |= {frozenset(modifiers[a:b]) for a, b in spans}

    def well_formed(words):
        roots = frozenset(word for word in words if heads[word] not in words)
        one_side = len({word < heads[word] for word in roots}) == 1
        return len(roots) == 1 or (roots in horizontal and one_side)

    def joined(h, v):  # else two verticals, or a longer horizontal with a vertical
        return h & v or heads[min(h)] in v

    found = vertical | horizontal | {a | b for a, b in combinations(vertical, 2)}
    found |= {h | v for h, v in product(horizontal, vertical) if joined(h, v)}
    return {words for words in found if len(words) <= m and well_formed(words)}


def edges_by_definition(tree, vertices, words):
    """Each set of vertices whose roots are exactly the dependents of `words`, with c(e)."""

    def covers(rest):
        if not rest:
            yield ()
        for vertex in vertices if rest else ():
            roots = {word for word in vertex if tree.heads[word] not in vertex}
            if min(rest) in roots and roots <= rest:
                yield from ((vertex, *others) for others in covers(rest - roots))

    heads = words or {-1}
    dependents = {k for k, head in enumerate(tree.heads) if head in heads and k not in words}
    return {frozenset(e): sum(map(len, e)) / len(e) for e in covers(dependents) if e}


def edges_of(forest):
    sets = [frozenset(unit.words) for unit in forest.nodes]
    return {
        words: {frozenset(sets[t] for t in e.tails): math.exp(e.score) for e in edges if e.tails}
        for words, edges in zip(sets, forest.edges, strict=True)
    }


@pytest.mark.parametrize("seed", range(20))
def test_vertices_and_edges_against_their_definition(seed):
    rng = random.Random(seed)
    tree, m, k = tree_of(random_tree(rng, 7)), rng.randint(1, 6), rng.choice([1, 3, 6])
    vertices = vertices_by_definition(tree, m)
    everything = edges_of(ForestBuilder(tree, m).forest(10**6))
    assert everything.keys() == vertices | {frozenset()}
    for words, edges in everything.items():
        assert edges.keys() == edges_by_definition(tree, vertices, words).keys()
    for words, edges in edges_of(ForestBuilder(tree, m).forest(k)).items():
        c = edges_by_definition(tree, vertices, words)
        best = sorted(c.values(), reverse=True)[:k]
        assert [c[tails] for tails in edges] == best
        assert list(edges.values()) == pytest.approx([value / sum(best) for value in best])


@pytest.mark.parametrize("seed", range(10))
def test_counts_are_expectations_over_the_decompositions(tmp_path, seed):
    rng = random.Random(seed)
    source, threshold = random_tree(rng, 6), rng.choice([0, 0.22])
    tree = tree_of(source)
    edges = edges_of(ForestBuilder(tree, 3).forest(4, threshold))
    links = [(i, min(max(i + rng.randint(-1, 1), 0), 4)) for i in range(5) if rng.random() < 0.9]
    links.append((5, 5))

    def decompositions(vertex):
        if not edges[vertex]:
            yield 1, [(vertex, ())]
        for tails, p in edges[vertex].items():
            for below in product(*map(decompositions, tails)):
                used = [edge for _, part in below for edge in part]
                yield p * math.prod(q for q, _ in below), [(vertex, tails), *used]

    def target(words):
        linked = [j for i, j in links if i in words]
        span = range(min(linked, default=0), max(linked, default=-1) + 1)
        return span if all(i in words for i, j in links if j in span) else ()

    def under(words):
        more = {k for k, head in enumerate(tree.heads) if head in words} - words
        return under(words | more) if more else words

    def rules(vertex, tails):
        if target(vertex):
            yield [f"w{k}" for k in sorted(vertex)], "X", [f"e{j}" for j in target(vertex)]
        if tails and target(under(vertex)) and all(target(under(tail)) for tail in tails):
            symbols, outputs = (
                {k: f"w{k}" for k in vertex},
                {j: f"e{j}" for j in target(under(vertex))},
            )
            for tail in tails:
                roots = sorted(k for k in tail if tree.heads[k] not in tail)
                first, *rest = target(under(tail))
                symbols[roots[0]] = outputs[first] = f"[{'+'.join(f'w{k}' for k in roots)}:U][X]"
                outputs = {j: symbol for j, symbol in outputs.items() if j not in rest}
            yield [symbols[k] for k in sorted(symbols)], "W", list(outputs.values())

    expected, everything = Counter(), list(decompositions(frozenset()))
    for weight, used in everything:
        for side, lhs, output in (rule for edge in used[1:] for rule in rules(*edge)):
            rule = f"{' '.join(side)} [{lhs}]", f"{' '.join(output)} [X]"
            expected[rule] += weight / sum(p for p, _ in everything)
    files = write_corpus(
        tmp_path, (source, "e0 e1 e2 e3 e4 e5", " ".join(f"{i}-{j}" for i, j in links))
    )
    settings = PAPER | {"unit_size": 3, "unit_edges": 4, "unit_threshold": threshold}
    moses_syntax.extract_rules(*files, tmp_path / "t", system="mwu", settings=settings)
    rows = (line.split(" ||| ") for line in lines_of(tmp_path / "t"))
    found = {(row[0], row[1]): float(row[4].split()[2]) for row in rows}
    assert expected
    assert found == pytest.approx(dict(expected), rel=1e-4)


def test_a_head_with_30_dependents_stays_within_the_limits():
    tree = tree_of(" ".join(f"w{k}/T/{0 if k == 15 else 16}" for k in range(31)))
    forest = ForestBuilder(tree, 6).forest(10)
    assert max(map(len, forest.edges)) == 10
    assert max(len(unit.words) for unit in forest.nodes) == 6
    assert len(forest.nodes) <= 31 * 6 * 10 + 1
    assert forest.inside[forest.root] == pytest.approx(0, abs=1e-9)


def test_a_head_with_more_dependents_than_python_can_recurse_over():
    tree = tree_of(" ".join(f"w{k}/T/{min(k, 1)}" for k in range(1200)))
    forest = ForestBuilder(tree, 1).forest(10)
    assert [len(edge.tails) for edge in forest.edges[-2]] == [1199]


@pytest.mark.parametrize("enabled", [True, False])
def test_extraction_leaves_the_garbage_collector_as_it_was(tmp_path, enabled):
    files = write_corpus(tmp_path, UNITS_FIGURE_5)
    (gc.enable if enabled else gc.disable)()
    try:
        moses_syntax.extract_rules(*files, tmp_path / "t", system="mwu")
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


def test_convert_writes_non_projective_trees_as_they_are():
    trees = conllu("a/T/3 b/T/4 c/T/0 d/T/3") + "# text =\n\n"
    result = call("convert", "--to", "mwu-forest", "-m", 2, "-k", 9, stdin=trees, check=True)
    forest, empty = map(json.loads, result.stdout.splitlines())
    assert (forest["heads"], empty["vertices"], result.stderr) == ([2, 3, -1, 2], [], "")
    units = [vertex["words"] for vertex in forest["vertices"]]
    assert sorted(units) == [[], [0], [0, 2], [1], [1, 3], [2], [2, 3], [3]]
    top = {tuple(units[e["tails"][0]]): e["p"] for e in forest["edges"] if not units[e["head"]]}
    assert top == {(0, 2): 0.4, (2, 3): 0.4, (2,): 0.2}
    pruned = call("convert", "--to", "mwu-forest", "-m", 2, "--threshold", 0.3, stdin=trees).stdout
    assert [2] not in [vertex["words"] for vertex in json.loads(pruned.split("\n")[0])["vertices"]]


@both_engines
@pytest.mark.parametrize("off_under", [1, 3], ids=["projective", "non-projective"])
def test_a_discontinuous_unit_gives_the_winning_translation(tmp_path, engine, off_under):
    def sentence(noun):
        heads = (0, 1, 1) if off_under == 1 else (2, 0, 1)  # or the arc to `off` crosses the root
        return "turn/V/{} {}/N/{} off/P/{}".format(heads[0], noun, *heads[1:])

    source, target, links = write_corpus(
        tmp_path,
        (sentence("lights"), "éteins lumières", "0-0 2-0 1-1"),
        *[("radio/N/0", "poste", "0-0"), ("turn/V/0", "tourne", "0-0"), ("off/P/0", "loin", "0-0")],
    )
    # With the root between them, the unit {turn, off} cannot have the noun as a dependent.
    test = write(tmp_path / "test", conllu(sentence("radio" if off_under == 1 else "lights")))
    found = []
    for m in (1, 3):
        settings = {"unit_size": m}
        model = moses_syntax.train(
            source, target, tmp_path / "m", alignment=links, system="mwu", settings=settings
        )
        found += moses_syntax.translate(model, test, engine=engine)
    assert "tourne" in found[0]
    assert found[1] == ("éteins poste" if off_under == 1 else "éteins lumières")


def test_coverage_names_the_link_or_arc_at_fault(tmp_path):
    files = write_corpus(
        tmp_path,
        ("a/T/2 b/T/0 c/T/2", "x y z", "0-0 1-1 2-2"),
        ("a/T/2 b/T/3 c/T/0", "x z y", "0-0 1-2 2-1"),  # c's word splits those of the subtree of b
        ("a/T/2 b/T/0", "y", "1-0"),
        ("a/T/0", "", ""),
    )
    flags = [
        part
        for pair in zip(("--source", "--target", "--alignment"), files, strict=True)
        for part in pair
    ]
    result = call("coverage", *flags, "-m", 1, "--json", "--failures", "--plot", tmp_path / "p.svg")
    found = json.loads(result.stdout)
    assert (found["coverage"], found["by_length"]) == (
        0.25,
        {"1": [0, 1], "2": [0, 1], "3": [1, 2]},
    )
    assert found["failures"]["2"] == (
        "the link 2-1 ('c' - 'z') leads into the translation of the arc 'c' (2) -> 'b' (1)"
    )
    assert found["failures"]["3"] == "nothing under the arc 'b' (1) -> 'a' (0) has a link"
    assert "<svg" in (tmp_path / "p.svg").read_text("utf-8")
    assert call("coverage", *flags, "-m", 2).stdout.startswith("coverage 75.0% of 4 pairs")
    with pytest.raises(InputError, match=r"\.png, \.svg or \.pdf"):
        moses_syntax.coverage(*files, plot=tmp_path / "p.bmp")


@pytest.mark.parametrize("system", ["mwu", "d2s", "d2s-sub", "d2s-full", "wf-d2s-mono", "hiero"])
def test_coverage_is_what_the_decoder_can_rebuild(tmp_path, system):
    rng, outcomes = random.Random(1), Counter()
    settings = {"table_limit": 0, "unit_size": 2, "min_probability": 0, "lm_order": 2}
    settings |= {"max_phrase_length": 2, "max_symbols": 3, "max_span": 3 * (system == "hiero")}
    for _ in range(8):
        source = " ".join(f"w{k}/T{k}/{h}" for k, h in enumerate(projective_heads(rng, 6)))
        order = list(range(6))
        for _ in range(rng.randrange(4)):
            order.insert(rng.randrange(6), order.pop(rng.randrange(6)))
        links = " ".join(f"{i}-{j}" for j, i in enumerate(order) if rng.random() < 0.9)
        target = " ".join(f"e{j}" for j in range(6))
        files = write_corpus(tmp_path, (source, target, links))
        found = moses_syntax.coverage(*files, system=system, settings=settings)
        model = moses_syntax.train(
            *files[:2], tmp_path / "m", alignment=files[2], system=system, settings=settings
        )
        lists = moses_syntax.translate_n_best(model, files[0], 50000)
        right = [t.features for t in next(lists) if t.text == target]
        unglued = [
            f
            for f in right
            if f["TranslationModel1"][0] < 1.5 and not any(f.get("TranslationModel2", []))
        ]
        ours, decoders = (found.coverage, found.with_glue), (bool(unglued), bool(right))
        if system == "d2s-full":  # a pseudo-forest also lets a rule apply away from its origin
            assert all(a <= b for a, b in zip(ours, decoders, strict=True)), (source, links)
        else:
            assert ours == decoders, (source, links)
        outcomes[found.with_glue if system == "hiero" else found.coverage] += 1
    assert len(outcomes) == 2


@pytest.mark.parametrize("system", system_names())
def test_every_system_has_a_coverage(system):
    files = DEMO / "train.en.conllu", DEMO / "train.de.conllu", DEMO / "train.align"
    found = moses_syntax.coverage(*files, system=system, sample=15)
    assert found.pairs == 15
    assert 0 < found.coverage <= found.with_glue <= 1
    assert len(found.failures) == round(15 * (1 - found.coverage))
