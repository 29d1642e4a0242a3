"""The optimisers against brute force and sacrebleu, and the loop around them."""

import logging
import random
import re
import shutil
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from sacrebleu.metrics import CHRF
from support.helpers import DEMO, first_sentences, lines_of, write, write_corpus

import moses_syntax
from converters.errors import InputError
from moses_syntax.decode.config import NBest
from moses_syntax.decode.native_engine import NativeEngine
from moses_syntax.kernel import _native
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.dev_set import read_dev_set
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding, LoadedModel
from moses_syntax.report.scores import bleu_metric
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.tune import loop
from moses_syntax.tune.lists import Lists
from moses_syntax.tune.mert import mert
from moses_syntax.tune.mira import mira
from moses_syntax.tune.pool import Pool

DEV = DEMO / "dev.en.conllu", DEMO / "dev.de"


def sentence(rng):
    return " ".join(rng.choices("abc", k=rng.randint(4, 12)))


@pytest.mark.kernel
def test_bleu_and_chrf_with_several_references_are_sacrebleus():
    rng = random.Random(0)
    hypotheses, *references = (
        [sentence(rng).replace("b", "ü犬") for _ in range(200)] for _ in range(4)
    )
    hypotheses[0] = ""
    pool = Pool(zip(*references, strict=True), chrf_share=1)
    stats = np.sum([pool.stats(*numbered) for numbered in enumerate(hypotheses)], axis=0).tolist()
    expected = bleu_metric().corpus_score(hypotheses, references)
    assert stats[:10] == [expected.sys_len, expected.ref_len, *expected.counts, *expected.totals]
    assert _native.metric(stats, 0) == pytest.approx(expected.score)
    chrf = CHRF().corpus_score(hypotheses, references).score
    assert _native.metric(stats, 1) == pytest.approx(chrf, abs=1e-9)
    assert _native.metric(stats, 0.5) == pytest.approx((expected.score + chrf) / 2)


@pytest.mark.kernel
def test_long_output_pays_in_tuning_for_chrf():
    reference, short = "abcdefghij klmnopqrst", "abcdefghij uvwxyzuvwx"
    pool, texts = Pool([[reference]], chrf_share=1), (short, f"{short} klmnopq")
    plain, padded = (CHRF().sentence_score(text, [reference]).score for text in texts)
    assert padded > plain
    assert [_native.metric(pool.stats(0, text), 1) for text in texts] == pytest.approx(
        [plain, padded * np.exp(1 - 27 / 20.8)]
    )


@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(20))
def test_the_line_search_is_exact(seed):
    rng = random.Random(seed)
    pool = Pool([[sentence(rng)] for _ in range(6)], seed % 3 / 2)
    for number in range(5):  # the last sentence has no candidates
        features = np.array([[rng.gauss(0, 1), rng.randint(-3, 3)] for _ in range(12)])
        pool.add(number, [sentence(rng) for _ in range(12)], features)
    candidates = pool.candidates()
    a, b = candidates.features
    pairs = combinations(range(len(a)), 2)
    crossings = sorted(
        {(a[i] - a[j]) / (b[j] - b[i]) for i, j in pairs if b[i] != b[j]} | {-99, 99}
    )
    best = max(candidates.metric(np.array([1, (x + y) / 2])) for x, y in pairwise(crossings))
    step, bleu = _native.line_search(a, b, *candidates[1:])
    assert bleu == pytest.approx(best) == candidates.metric(np.array([1, step]))


def lists_with_the_reference(rng, features_of):
    """`features_of` is told whether its candidate is the reference."""
    references = [sentence(rng) for _ in range(40)]
    pool = Pool([[text] for text in references])
    for number, text in enumerate(references):
        features = np.array([features_of(k == 5) for k in range(8)])
        pool.add(number, [text if k == 5 else sentence(rng) for k in range(8)], features)
    return pool.candidates()


@pytest.mark.parametrize("optimizer", [mert, mira])
def test_an_optimizer_finds_the_feature_that_marks_the_reference(optimizer):
    rng, start = random.Random(0), np.array([0.4, 0.3, 0.3])
    candidates = lists_with_the_reference(
        rng, lambda marked: [rng.gauss(0, 1), -2.0 * marked, rng.gauss(0, 1)]
    )
    assert candidates.metric(start) < 50
    assert candidates.metric(optimizer(candidates, start, np.random.default_rng(0), 1)) == 100


def test_mira_turns_the_weight_of_a_feature_that_varies_little():
    rng, draws = random.Random(0), np.random.default_rng(0)
    candidates = lists_with_the_reference(rng, lambda marked: [draws.normal(0, 10), -0.1 * marked])
    assert candidates.metric(mira(candidates, np.array([0.5, 0.5]), draws, 1)) == 100


def test_mira_keeps_the_weights_if_no_sentence_has_a_choice():
    pool = Pool([["a b c d e"]])
    pool.add(0, ["a b c d x"], np.array([[1.0, 2.0]]))
    found = mira(pool.candidates(), np.array([0.25, 0.75]), np.random.default_rng(0), 1)
    assert found.tolist() == [0.25, 0.75]


def test_mira_widens_a_margin_that_is_too_narrow():
    pool = Pool([["a b c d e"]])
    pool.add(0, ["a b c d e", "v w x y z"], np.array([[0, 0], [-0.001, 1]]))
    assert mira(pool.candidates(), np.array([1.0, 0]), np.random.default_rng(0), 1)[1] < 0


def test_mira_does_not_hope_for_a_short_translation_without_errors():
    pool = Pool([["a b c d e f g h i j"]])
    pool.add(0, ["a b c d", "a b c d e f g h i x"], np.array([[0.01, 0], [0, 1]]))
    found = mira(pool.candidates(), np.array([1.0, 0]), np.random.default_rng(0), 1)
    assert pool.candidates().scores(found).argmax() == 1


def test_the_restarts_of_mert_can_only_help(monkeypatch):
    def found(seed):
        rng, draws = random.Random(seed), np.random.default_rng(seed)
        pool = Pool([[sentence(rng)] for _ in range(30)])
        for number in range(30):
            pool.add(number, [sentence(rng) for _ in range(10)], draws.standard_normal((10, 4)))
        candidates = pool.candidates()
        return candidates.metric(mert(candidates, np.full(4, 0.25), draws, 1))

    with_restarts = [found(seed) for seed in range(5)]
    monkeypatch.setattr("moses_syntax.tune.mert._RESTARTS", 0)
    gains = [bleu - found(seed) for seed, bleu in enumerate(with_restarts)]
    assert min(gains) >= 0 < max(gains)


def test_a_candidate_is_new_by_its_text_or_by_its_features():
    pool = Pool([["a"]])
    assert pool.add(0, ["a", "a", "b"], np.array([[1.0], [2.0], [1.0]])) == 3
    assert pool.add(0, ["a", "b"], np.array([[2.0 + 1e-9], [2.0]])) == 1


def test_weights_that_decode_worse_are_not_kept(trained, tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "moses_syntax")
    monkeypatch.setitem(loop._OPTIMIZERS, "mira", lambda _, start, *rest: -9 * start)
    model = shutil.copytree(trained("d2s"), tmp_path / "model")
    dev = (first_sentences(path.name, 10, tmp_path) for path in DEV)
    bleu = moses_syntax.tune_model(model, *dev, iterations=2)
    first, second = map(float, re.findall(r"iteration \d+: dev BLEU ([\d.]+)", caplog.text))
    assert bleu == first > second
    assert Model.load(model).weights == Model.load(trained("d2s")).weights


@pytest.mark.parametrize(("size", "share"), [(200, 1), (50, 0.5)])
def test_the_weights_are_the_mean_of_the_best_and_few_sentences_move_them_less(size, share):
    lists = Lists.__new__(Lists)
    lists.tasks, lists.tunable, lists.bleu = [None] * size, [0, 1], 0
    scored = (20, 0.0), (25, 0.6), (23, 1.0), (24.6, 0.8)
    tried = [loop._Tried(score, 0, np.array([x, 1 - x, 7])) for score, x in scored]
    lists.add = lambda _: (24.7, 0)
    expected = [0.7 * share, 1 - 0.7 * share, 7]
    assert loop._for_new_text(tried, lists).weights.tolist() == pytest.approx(expected)
    lists.add = lambda _: (22, 0)
    assert loop._for_new_text(tried, lists) is tried[1]


@pytest.mark.parametrize(
    ("default", "own", "expected"),
    [(1, 1, 1000), (200, 1, 1), (200, 200, 200)],
    ids=["errors", "the user's choice", "no errors"],
)
def test_a_search_that_errs_is_widened(trained, tmp_path, monkeypatch, default, own, expected):
    monkeypatch.setattr(loop, "POPS_A_WORD", default)
    monkeypatch.setattr(loop, "_N_BEST", NBest())  # one pop makes no list, so Moses's search would
    monkeypatch.setitem(loop._OPTIMIZERS, "mira", lambda _, start, *rest: start)
    model = Model.load(shutil.copytree(trained("hiero"), tmp_path / "model"))
    replace(model, system=replace(model.system, pops_a_word=own)).save()
    dev = [first_sentences(path.name, 20, tmp_path) for path in DEV]
    bleu = moses_syntax.tune_model(model.folder, *dev, iterations=2)
    assert Model.load(model.folder).system.pops_a_word == expected
    if expected != own:
        output = moses_syntax.translate(model.folder, dev[0])
        assert bleu == round(bleu_metric().corpus_score(output, [lines_of(dev[1])]).score, 2)


def test_a_lucky_iteration_does_not_widen_the_search(trained, tmp_path, monkeypatch):
    scores = iter([50, 60, 90, 60, 60])
    monkeypatch.setattr(loop, "check_outputs", lambda *_: None)
    monkeypatch.setattr(loop.Lists, "explore", lambda *_: (next(scores), 1))
    monkeypatch.setattr(loop.Lists, "optimised", lambda _, weights, *rest: (weights, 0))
    monkeypatch.setattr(loop, "dev_score", lambda *_: 90)  # the same translations
    monkeypatch.setattr(loop, "_TRUSTED", 50)
    model = shutil.copytree(trained("hiero"), tmp_path / "model")
    moses_syntax.tune_model(model, *DEV, iterations=5)
    assert Model.load(model).system.pops_a_word == loop.POPS_A_WORD


def test_references_match_words_that_the_table_escapes(tmp_path):
    pair = "a/T/0 b/T/1 c/T/1 d/T/1", "l' & [x] <y>", "0-0 1-1 2-2 3-3"
    source, target, links = write_corpus(tmp_path, pair)
    model = moses_syntax.train(source, target, tmp_path / "m", alignment=links, system="d2s")
    assert moses_syntax.tune_model(model, source, target, iterations=1) == 100


@pytest.mark.parametrize("optimizer", ["mert", "mira"])
def test_tuning_keeps_the_best_weights(trained, tmp_path, caplog, monkeypatch, optimizer):
    monkeypatch.setattr(loop, "_TRUSTED", 50)
    monkeypatch.setattr(loop, "_luck", lambda _: 0)  # or iterations near the best are averaged
    caplog.set_level(logging.INFO, "moses_syntax")
    models = [shutil.copytree(trained("d2s-full"), tmp_path / name) for name in "ab"]
    options = {"optimizer": optimizer, "seed": 5, "iterations": 4, "pop_limit": 30}
    bleu = moses_syntax.tune_model(models[0], *DEV, **options)
    seen = [float(found) for found in re.findall(r"iteration \d+: dev BLEU ([\d.]+)", caplog.text)]
    assert bleu == max(seen) > seen[0]
    output = moses_syntax.translate(models[0], DEV[0], pop_limit=30)
    assert bleu_metric().corpus_score(output, [lines_of(DEV[1])]).score == pytest.approx(
        bleu, abs=0.01
    )
    weights = [abs(w) for values in Model.load(models[0]).weights.values() for w in values]
    assert sum(weights) == pytest.approx(1, abs=1e-4)
    moses_syntax.tune_model(models[1], DEV[0], [DEV[1], DEV[1]], jobs=2, **options)
    assert Model.load(models[0]).weights == Model.load(models[1]).weights


def test_too_few_references(own_model, tmp_path):
    with pytest.raises(InputError, match=r"short:2: it ends after 1 sentences, but .* has 50"):
        moses_syntax.tune_model(own_model, DEV[0], [DEV[1], write(tmp_path / "short", "a\n")])


@pytest.mark.kernel
@pytest.mark.parametrize("length", [5, 12])
def test_the_gain_of_mira_is_bleu_with_the_background_times_the_length(length):
    stats = np.array([[length, 9, 4, 3, 1, 0, *range(length, length - 4, -1), *[0] * 18]], np.int32)
    background, gains = np.array([20.0, 21, 15, 9, 6, 3, 20, 18, 16, 14, *[0] * 18]), np.empty(1)
    _native.metric_in_context(stats, background, 0, gains)
    ours, theirs, *counts = (stats[0] + background).astype(int).tolist()
    bleu = bleu_metric().compute_bleu(counts[:4], counts[4:8], ours, theirs).score
    assert gains[0] == pytest.approx(bleu / 100 * theirs)


@pytest.mark.kernel
@pytest.mark.parametrize("system", ["d2s-max", "ft2s"])
def test_a_kept_hypergraph_gives_what_a_new_one_does(trained, monkeypatch, system):
    model, matched = Model.load(trained(system)), []
    match = NativeEngine._match
    monkeypatch.setattr(NativeEngine, "_match", lambda *own: matched.append(match(*own)))
    tasks = read_dev_set(model, DEV, InputOptions()).tasks[:12]
    loaded, workers = LoadedModel(model, Decoding(NBest(5))), Workers(Resources(2))
    first = loaded.config.vector(model.weights)
    second = [weight * (1 + k % 3) for k, weight in enumerate(first)]

    def lists(own, weights):
        return list(own.search(tasks, [[weights]] * len(tasks), workers))

    before, after = lists(loaded, first), lists(loaded, second)
    assert len(matched) == len(tasks) and before != after
    assert after == lists(LoadedModel(model, Decoding(NBest(5))), second)
