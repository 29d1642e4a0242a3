"""The two engines against each other, and against listing every derivation."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import product

import kenlm
import pytest
from support.helpers import ENGINES, both_engines, write
from support.zoning import crosses, random_zones

import moses_syntax
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.config import DecoderConfig, Limits, NBest, Penalty, TableSpec
from moses_syntax.decode.decoder import Decoder
from moses_syntax.features.language_model.feature import LmSpec
from moses_syntax.grammar.store import TableFile
from moses_syntax.hypergraph.graph import Role
from moses_syntax.lm.files import LmFile
from moses_syntax.systems.presets import CONFIGS

pytestmark = pytest.mark.kernel
SOURCE, TARGET, LABELS = "abc", "pqrstu", "XXAB"
WEIGHTS = {"W": [-0.31], "P": [0.13], "T": [0.27, 0.19], "G": [-0.23], "LM": [0.41]}


def random_rules(rng, count):
    """(source symbols, source LHS, target symbols, scores). A variable is a label or an index."""
    rules = [((word,), "X", (rng.choice(TARGET),), (rng.random(), rng.random())) for word in SOURCE]
    while len(rules) < count:
        source = tuple(rng.choice(rng.choice([SOURCE, LABELS])) for _ in range(rng.randint(1, 3)))
        for _ in range(rng.randint(1, 3)):
            target = list(range(sum(symbol.isupper() for symbol in source)))
            target += rng.choices(TARGET + "z", k=rng.randint(0 if target else 1, 3))
            rng.shuffle(target)
            rules.append((source, rng.choice(LABELS), tuple(target), (rng.random(), rng.random())))
    return rules


def rule_line(source, lhs, target, scores):
    tokens = [f"[{symbol}][X]" if symbol.isupper() else symbol for symbol in source]
    places = [i for i, symbol in enumerate(source) if symbol.isupper()]
    words = [tokens[places[s]] if isinstance(s, int) else s for s in target]
    links = [f"{places[s]}-{j}" for j, s in enumerate(target) if isinstance(s, int)]
    fields = [*tokens, f"[{lhs}]"], [*words, "[X]"], map(str, scores), links
    return " ||| ".join(map(" ".join, fields)) + "\n"


def random_job(folder, seed, rule_count, length, limits, table_limit=0):
    rng = random.Random(seed)
    text = "".join(" ".join(rng.choices(TARGET, k=rng.randint(1, 6))) + "\n" for _ in range(25))
    moses_syntax.estimate_lm(write(folder / "text", text), folder / "lm", order=rng.randint(2, 5))
    rules = random_rules(rng, rule_count)
    table = write(folder / "rules", "".join(rule_line(*rule) for rule in rules))
    features = (
        Penalty("U", "UnknownWordPenalty"),
        Penalty("W", "WordPenalty"),
        Penalty("P", "PhrasePenalty"),
        TableSpec("T", TableFile(table, 2), table_limit),
        TableSpec("G", TableFile(CONFIGS / "glue" / "glue.txt", 1, relabel="X"), role=Role.GLUE),
        LmSpec("LM", LmFile(folder / "lm", plain=False)),
    )
    spans = [(s, e) for s in range(length) for e in range(s + 1, length + 1)]
    labels = tuple((*span, name) for span in spans for name in "AB" if rng.random() < 0.5)
    sentence = LabelledSpans(tuple(rng.choices(SOURCE, k=length)), labels)
    return DecoderConfig(features, WEIGHTS, folder, limits), rules, sentence


def every_derivation(rules, sentence, lm, zones=()):
    """(score, text) of each, straight from the definitions."""

    marked = {(start, end) for start, end, has_marks in zones if has_marks}
    marks = {(k, k + 1) for start, end in marked for k in (start, end - 1)}

    def has(start, end, label):
        if (start, end) in marks or crosses(start, end, zones):
            return False
        return label == "X" or (start, end, label) in sentence.labels

    def fillings(source, start, end, widest):
        if not source:
            yield from [()] if start == end else []
        elif source[0].islower():
            if start < end and sentence.words[start] == source[0]:
                yield from fillings(source[1:], start + 1, end, widest)
        else:
            for middle in range(start + 1, min(end, start + widest) + 1):
                if has(start, middle, source[0]):
                    yield from product_with(
                        translations(start, middle), source, middle, end, widest
                    )

    def product_with(firsts, source, middle, end, widest):
        return ((a, *b) for a, b in product(firsts, fillings(source[1:], middle, end, widest)))

    @cache
    def translations(start, end):
        first, last = sentence.words[start], sentence.words[end - 1]
        found = [(0.13, (first,))] if (start, end) in marks else []
        if (start, end) in marked:
            inside = translations(start + 1, end - 1) if end - start > 2 else [(0, ())]
            found += [(score + 3 * 0.13, (first, *words, last)) for score, words in inside]
        for source, lhs, target, scores in rules:
            own = 0.13 + 0.27 * math.log(scores[0]) + 0.19 * math.log(scores[1])
            for tails in (
                fillings(source, start, end, end - start - 1) if has(start, end, lhs) else ()
            ):
                words = sum((tails[s][1] if isinstance(s, int) else (s,) for s in target), ())
                found.append((own + sum(score for score, _ in tails), words))
        return found

    def glued(end):
        if end == 0:
            return [(2 * 0.13, ())]
        pieces = (product(glued(middle), translations(middle, end)) for middle in range(end))
        step = 0.13 - 0.23 * math.log(2.718)
        return [(a + b + step, x + y) for pairs in pieces for (a, x), (b, y) in pairs]

    for score, words in glued(len(sentence.words)):
        text = " ".join(words)
        yield score + 0.31 * (len(words) + 2) + 0.41 * math.log(10) * lm.score(text), text


@both_engines
@pytest.mark.parametrize("seed", range(20))
def test_without_limits_the_search_is_exact(tmp_path, seed, engine):
    config, rules, sentence = random_job(tmp_path, seed, 22, 4, Limits(10**9, 0, 0, 0))
    listed = sorted(every_derivation(rules, sentence, kenlm.Model(str(tmp_path / "lm"))))[::-1]
    decoder = Decoder(config, engine)

    found = decoder.decode(sentence, NBest(200))
    assert [t.score for t in found] == pytest.approx([s for s, _ in listed[:200]], abs=1e-4)
    best = {text: score for score, text in reversed(listed)}
    found = decoder.decode(sentence, NBest(20, distinct=True, exhaustive=True))
    assert [t.score for t in found] == pytest.approx(sorted(best.values())[::-1][:20], abs=1e-4)
    assert [t.score for t in found] == pytest.approx([best[t.text] for t in found], abs=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_with_zones_the_search_is_exact(tmp_path, seed):
    config, rules, sentence = random_job(tmp_path, seed, 40, 6, Limits(10**9, 0, 0, 0))
    sentence, zones = LabelledSpans(sentence.words), random_zones(random.Random(seed), 6)
    lm = kenlm.Model(str(tmp_path / "lm"))
    listed = sorted(
        (score for score, _ in every_derivation(rules, sentence, lm, zones)), reverse=True
    )
    guided = replace(config, limits=Limits(pops_a_word=2000))
    for own, engine, count in (
        (config, "native", 200),
        (config, "reference", 200),
        (guided, "native", 1),
    ):
        decoder = Decoder(own, engine)
        found = decoder.translations(decoder.source(sentence, zones=zones), None, NBest(count))
        scores = [t.score for t in found if t.score > -100]  # a mark may also be an unknown word
        assert scores == pytest.approx(listed[:count], abs=1e-4)


def test_the_guided_search_finds_the_best_of_all_derivations(tmp_path):
    for seed in range(40):
        (folder := tmp_path / str(seed)).mkdir()
        config, rules, sentence = random_job(folder, seed, 22, 4, Limits(pops_a_word=200))
        listed = sorted(every_derivation(rules, sentence, kenlm.Model(str(folder / "lm"))))
        decoder = Decoder(config)
        (best,) = decoder.decode(sentence, NBest())
        assert best.score == pytest.approx(listed[-1][0], abs=1e-4)
        assert len(decoder.decode(sentence, NBest(50))) == min(50, len(listed))


def test_with_more_pops_the_guided_search_becomes_exact(tmp_path):
    unlimited = Limits(10**9, 0, 0, 0)
    totals = dict.fromkeys([4, 40, 10**7, 0], 0)
    for seed in range(20):
        (folder := tmp_path / str(seed)).mkdir()
        config, _, sentence = random_job(folder, seed, 30, 5, unlimited)
        for pops in totals:
            decoder = Decoder(replace(config, limits=replace(unlimited, pops_a_word=pops)))
            totals[pops] += decoder.decode(sentence, NBest())[0].score
    assert totals[4] < totals[40] <= totals[10**7] == pytest.approx(totals[0])


def test_without_a_language_model_the_guide_keeps_the_best(tmp_path):
    config, _, sentence = random_job(tmp_path, 0, 60, 7, Limits())
    config = replace(config, weights={**WEIGHTS, "LM": [0]})
    guided, wide = (
        [t.score for t in Decoder(replace(config, limits=limits)).decode(sentence, NBest())]
        for limits in (Limits(pops_a_word=1), Limits())
    )
    assert guided == pytest.approx(wide)


@pytest.mark.parametrize("seed", range(60))
def test_under_tight_limits_the_engines_prune_alike(tmp_path, seed):
    rng = random.Random(seed)
    sizes = rng.choice([3, 8, 30]), rng.choice([2, 5, 200]), rng.choice([4, 5000])
    limits = Limits(*sizes, rng.choice([0.2, 1e-5]))
    config, _, sentence = random_job(tmp_path, seed, 60, 7, limits, rng.choice([1, 2, 20]))
    reference, native = (Decoder(config, e).decode(sentence, NBest(10)) for e in ENGINES)
    assert reference
    assert [t.score for t in native] == pytest.approx([t.score for t in reference], abs=1e-4)
    assert native[0].text == reference[0].text
