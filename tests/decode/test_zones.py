"""Zones in trained systems. tests/decode/test_search.py holds them to brute force."""

import random
from itertools import combinations

import pytest
from support.helpers import both_engines, write
from support.random_trees import random_forest
from support.zoning import crosses, random_zones, zoned_tasks

from converters.escaping import unescape
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.config import DecoderConfig, NBest, Penalty, TableSpec
from moses_syntax.decode.decoder import Decoder
from moses_syntax.decode.task import Zone
from moses_syntax.decode.trace import trace
from moses_syntax.decode.zones import Zones, zoned_forest
from moses_syntax.grammar.store import TableFile
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.loaded import Decoding, LoadedModel
from moses_syntax.systems.presets import CONFIGS

pytestmark = pytest.mark.kernel


def decoded(folder, rules, text, zones, engine):
    table = "".join(f"{s} [X] ||| {t} [X] ||| 1 1 {p} 1 ||| {a}\n" for s, t, p, a in rules)
    features = (
        Penalty("U", "UnknownWordPenalty"),
        TableSpec("T", TableFile(write(folder / "rules", table), 4)),
        TableSpec("G", TableFile(CONFIGS / "glue" / "glue.txt", 1, relabel="X"), role=Role.GLUE),
    )
    decoder = Decoder(DecoderConfig(features, {"T": [1] * 4, "G": [-1]}, folder), engine)
    source = decoder.source(LabelledSpans(tuple(text.split())), zones=zones)
    return decoder.translations(source, None, NBest(steps=True))[0]


def test_crossing_is_as_defined():
    for seed in range(200):
        zones = random_zones(random.Random(seed), 8)
        expected = [span for span in combinations(range(9), 2) if crosses(*span, zones)]
        assert list(Zones(zones, 8).crossing_spans(8)) == expected


def test_a_zone_that_takes_one_mark_of_a_pair_is_left_out():
    assert Zones([Zone(1, 6), Zone(1, 4), Zone(2, 3)], 8).all == [Zone(1, 6), Zone(1, 4)]
    assert Zones([Zone(1, 4), Zone(1, 6, True)], 8).all == [Zone(1, 6, True)]


@both_engines
def test_no_rule_moves_a_mark_alone(tmp_path, engine):
    rules = [
        ("[X][X] open [X][X]", "[X][X] [X][X] öffnen", 1, "0-0 1-2 2-1"),
        ("open", "öffnen", 0.5, "0-0"),
        ("（", "(", 0.8, "0-0"),
        ("）", ",", 0.7, "0-0"),
        ("）", ")", 0.2, "0-0"),
    ]
    assert decoded(tmp_path, rules, "（ open ）", [], engine).text == "( , öffnen"
    assert decoded(tmp_path, rules, "（ open ）", [Zone(0, 3, True)], engine).text == "( öffnen )"


@both_engines
def test_a_rule_moves_a_whole_zone(tmp_path, engine):
    rules = [("open [X][X]", "[X][X] öffnen", 1, "0-1 1-0"), ("file", "Datei", 1, "0-0")]
    found = decoded(tmp_path, rules, "open « file »", [Zone(1, 4, True)], engine)
    assert (found.text, found.alignment) == ("« Datei » öffnen", ((0, 3), (1, 0), (2, 1), (3, 2)))


@both_engines
def test_loose_links_join_what_a_rule_leaves_unlinked(tmp_path, engine):
    rules = [
        ("has read [X][X]", "hat [X][X] gelesen", 1, "0-0 2-1"),
        ("the old book", "das Altbuch", 1, "0-0 2-1"),
    ]
    found = decoded(tmp_path, rules, "has read the old book", [], engine)
    assert found.text == "hat das Altbuch gelesen"
    assert found.alignment == ((0, 0), (2, 1), (4, 2))
    assert found.loose == ((1, 3), (3, 1), (3, 2))


@pytest.mark.parametrize("system", ["d2s-plus", "d2s-full", "hiero", "mwu", "ft2s", "fts2s", "c2d"])
def test_only_the_glue_crosses_a_zone(trained, system):
    model = Model.load(trained(system))
    native, reference = (
        LoadedModel(model, Decoding(engine=engine, pop_limit=10))
        for engine in ("native", "reference")
    )
    for task in zoned_tasks(model.system, random.Random(2), 8):
        graph, (best,) = native.derive(task, NBest())
        steps, _ = trace(graph, best)
        for step in steps:
            assert step.role is Role.GLUE or not crosses(*step.span, task.zones)
        if model.system.joins:  # they build the whole sentence, though its tree crosses the zones
            assert any(cell[:2] == (1, len(task.sentence.words) + 1) for cell in graph.cells)
        (ours,), (twin,) = native.decode(task, NBest()), reference.decode(task, NBest())
        assert (ours.text, ours.alignment) == (twin.text, twin.alignment)
        assert ours.text == unescape(best.bare_text)
        assert ours.score == pytest.approx(twin.score, abs=1e-3)


def test_a_forest_is_regrouped_round_its_zones():
    for seed in range(150):
        forest, zones = random_forest(seed, 6), random_zones(random.Random(seed), 6)
        forest = forest.best_tree() if seed % 2 else forest
        new = zoned_forest(forest, Zones(zones, 6))  # building it checks that all spans fit
        assert (new.words, new.nodes[-1]) == (forest.words, forest.nodes[-1])
        assert not any(crosses(*node.span, zones) for node in new.nodes)
        crossed = any(crosses(*node.span, zones) for node in forest.nodes)
        assert (new is not forest) == (crossed or any(zone.marked for zone in zones))
