"""Extraction and scoring beyond the papers' examples."""

import math
import random
from collections import defaultdict

import pytest
from support.helpers import DEMO, conllu, extracted, lines_of, write, write_corpus

import moses_syntax
from converters.errors import InputError
from converters.io.reading import read_lines
from converters.trees.spans import LabelledSpans
from moses_syntax.corpus.aligner import grow_diag_final_and
from moses_syntax.corpus.shards import Pair
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.extract.hierarchical import hierarchical_rules
from moses_syntax.grammar.rule_features import RULE_FEATURES
from moses_syntax.model.settings import load_preset
from moses_syntax.training import plan

DEMO_FILES = DEMO / "train.en.conllu", DEMO / "train.de", DEMO / "train.align"


def sides(rules):
    return {rule for rule, _ in rules}


@pytest.mark.parametrize("seed", range(10))
def test_phrase_pairs_against_their_definition(tmp_path, seed):
    rng = random.Random(seed)
    links = {(i, min(max(i + rng.randint(-2, 2), 0), 9)) for i in rng.choices(range(10), k=8)}
    spans = [range(s, e) for s in range(10) for e in range(s + 1, min(s + 7, 10) + 1)]
    expected = {
        f"{' '.join(f'f{i}' for i in f)} [X] ||| {' '.join(f'e{j}' for j in e)} [X]"
        for f in spans
        for e in spans
        if any(i in f for i, _ in links) and all((i in f) == (j in e) for i, j in links)
    }
    pair = (
        " ".join(f"f{i}/X/{i}" for i in range(10)),
        " ".join(f"e{j}" for j in range(10)),
        " ".join(f"{i}-{j}" for i, j in links),
    )
    assert sides(extracted(tmp_path, "d2s", pair, extractors="phrase", max_unaligned=7)) == expected


def test_an_unaligned_dependent_blocks_only_the_papers_constraint(tmp_path):
    pair = "the/DT/3 red/JJ/3 car/NN/0", "kırmızı araba", "1-0 2-1"
    heads = {"red [X] ||| kırmızı [X]", "car [X] ||| araba [X]"}
    assert sides(extracted(tmp_path, "d2s", pair)) == heads
    assert sides(extracted(tmp_path, "d2s", pair, constraint="relaxed")) == heads | {
        "the red car [H2] ||| kırmızı araba [X]",
        "the red [NN:H0][X] [H2] ||| kırmızı [NN:H0][X] [X]",
        "the [JJ:L1][X] car [H2] ||| [JJ:L1][X] araba [X]",
        "the [JJ:L1][X] [NN:H0][X] [H2] ||| [JJ:L1][X] [NN:H0][X] [X]",
    }


def test_unaligned_target_words_inside_and_at_the_edges(tmp_path):
    rules = sides(extracted(tmp_path, "d2s", ("i/P/2 go/V/0", "私 は 行く よ", "0-0 1-2")))
    assert {rule for rule in rules if rule.startswith("[P:L1][X] go")} == {
        "[P:L1][X] go [H1] ||| [P:L1][X] は 行く [X]",
        "[P:L1][X] go [H1] ||| [P:L1][X] は 行く よ [X]",
    }


def test_a_head_with_20_dependents_stays_within_the_limits(tmp_path):
    source = " ".join(f"w{k}/T{k}/{0 if k == 10 else 11}" for k in range(21))
    pair = source, " ".join(f"v{k}" for k in range(21)), " ".join(f"{k}-{k}" for k in range(21))
    rules = sides(extracted(tmp_path, "d2s-sub", pair))
    assert 100 < len(rules) <= 21 + 4 * 2 * 11 * 11
    assert max(len(rule.split(" ||| ")[0].split()) - 1 for rule in rules) == 10


@pytest.mark.parametrize("system", ["hiero", "d2s-plus"])
def test_a_long_pair_gives_rules_unless_the_preset_is_a_papers(tmp_path, system):
    source = " ".join(f"w{k}/X/{k}" for k in range(200))
    pair = source, " ".join(f"v{k}" for k in range(200)), " ".join(f"{k}-{k}" for k in range(200))
    assert "w199 [X] ||| v199 [X]" in sides(extracted(tmp_path, system, pair))


def test_skips_are_counted_and_later_lines_stay_in_step(tmp_path, caplog):
    long = " ".join(f"w/X/{k}" for k in range(81))
    pairs = [(long, "v " * 81, "0-0"), ("a/X/0", "b b b b", "0-0"), ("c/X/0", "", "")]
    pairs += [("d/X/0", "e", ""), ("f/X/0", " g  ", "0-0")]
    assert sides(extracted(tmp_path, "d2s-full", *pairs)) == {"f [X] ||| g [X]"}
    for report in ("more than 80 words: 1", "ratio over 3: 1", "an empty side: 1"):
        assert report in caplog.text


@pytest.mark.parametrize(
    "target, links, message",
    [
        ("x y\nx y\n", "0-0\n", r"links:2: it ends after 1 sentences, but .*source has 2"),
        ("x y\n\nx y\n", "0-0\n\n0-0\n", r"source:3: it ends after 2 .*has 3.*empty line"),
        ("x\nx y\nx y\n", "1-1\n0-0\n", r"target:3: .*source ends after 2"),
        (
            "x y\nx y\n",
            "0-0\n1-1 2-2\n",
            r"links:2: link 2-2, .* 2 words and the target 2; .*from 0",
        ),
        ("x y\nx y\n", "0-0\n0:1\n", r"links:2: '0:1' is not a link"),
        ("\n\n", "\n\n", r"source: no usable sentence pair among 2"),
    ],
)
def test_bad_corpus(tmp_path, target, links, message):
    source = write(tmp_path / "source", conllu("a/X/0 b/X/1", "a/X/0 b/X/1"))
    target, links = write(tmp_path / "target", target), write(tmp_path / "links", links)
    with pytest.raises(InputError, match=message):
        moses_syntax.train(source, target, tmp_path / "model", alignment=links)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["links", "source", "target"]


def test_the_table_is_sorted_normalised_and_the_same_for_any_jobs(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "_SMALL_TASK", 200000)
    for jobs in (1, 3):
        moses_syntax.extract_rules(
            *DEMO_FILES, tmp_path / f"{jobs}.gz", system="d2s-full", jobs=jobs
        )
    assert (tmp_path / "1.gz").read_bytes() == (tmp_path / "3.gz").read_bytes()
    lines = list(read_lines(tmp_path / "1.gz"))
    assert lines == sorted(lines)
    given_source, given_target = defaultdict(float), defaultdict(float)
    for source, target, scores, *_ in (line.split(" ||| ") for line in lines):
        given_target[target] += float(scores.split()[0])
        given_source[source] += float(scores.split()[2])
    assert all(abs(total - 1) < 1e-4 for total in [*given_source.values(), *given_target.values()])


def test_extra_features(tmp_path):
    pairs = [("eat/V/0 the/D/3 fish/N/1", "魚 を 食べる", "0-2 2-0")] * 2 + [
        ("the/D/0", "その", "0-0")
    ]
    names = [name for name in RULE_FEATURES if name not in ("root", "phrase-pair")]  # of forests
    settings = {"rule_features": names, "constraint": "relaxed"}
    settings["extractors"] = "phrase,head-dependent"
    files = write_corpus(tmp_path, *pairs)
    moses_syntax.extract_rules(*files, tmp_path / "table", system="d2s", settings=settings)
    values = {}
    for source, target, scores, *_ in (
        line.split(" ||| ") for line in lines_of(tmp_path / "table")
    ):
        logs = (round(math.log(float(score)), 2) for score in scores.split()[4:])
        values[source, target] = {k: v for k, v in zip(names, logs, strict=True) if v}
    # Two of the 3 times of "the" have no link, of 7 source words; so have both of を, of 7 too.
    prior = (2 + 6) / (7 + 200)
    dropped, added = (round(-math.log((2 + 20 * prior) / seen), 2) for seen in (23, 22))
    twice = {"rare": 0.5, "count": 1.1, "added": added}
    assert values["eat the fish [X]", "魚 を 食べる [X]"] == twice | {
        "rare-source": 0.5,
        "lexicalised": 1,
        "unaligned-source": 1,
        "unaligned-target": 1,
        "dropped": dropped,
    }
    assert values["[V:H0][X] [N:R1][X] [H0]", "[N:R1][X] を [V:H0][X] [X]"] == twice | {
        "rare-source": 0.5,
        "unlexicalised": 1,
        "reorders": 1,
        "unaligned-target": 1,
    }


def test_grow_diag_final_and():
    forward, reverse = ((0, 0), (1, 1), (3, 3), (0, 5)), ((0, 0), (1, 2), (5, 3))
    # 1-1 and then 1-2 grow from 0-0; 3-3 is final; 0-5 and 5-3 each have a word that is taken.
    assert grow_diag_final_and(forward, reverse) == ((0, 0), (1, 1), (1, 2), (3, 3))


def test_training_without_links_aligns_and_keeps_the_links(tmp_path):
    pytest.importorskip("eflomal", reason="the extra `align` is not installed")
    model = moses_syntax.train(*DEMO_FILES[:2], tmp_path / "model", system="d2s")
    made, true = (
        [set(s.split()) for s in lines_of(p)] for p in (model / "alignment", DEMO_FILES[2])
    )
    assert sum(len(a & b) for a, b in zip(made, true, strict=True)) > 0.8 * sum(map(len, true))


@pytest.mark.kernel
@pytest.mark.parametrize("extractors", ["hierarchical", "hierarchical,phrase"])
def test_the_kernel_finds_the_hierarchical_rules_of_its_twin(extractors):
    system, _ = load_preset("hiero", {"extractors": extractors, "max_unaligned": 2})
    rng, rows = random.Random(0), 0
    for _ in range(60):
        source, target = (tuple(f"{c}{k}" for k in range(rng.randint(1, 13))) for c in "fe")
        near = ((i, i + rng.randint(-1, 1)) for i in range(len(source)) if rng.random() < 0.8)
        links = tuple((i, j) for i, j in near if 0 <= j < len(target))
        pair = AlignedPair(Pair(LabelledSpans(source), target, links))
        fast = b"".join(hierarchical_rules(pair, system))
        pair.sees_each_rule = True
        assert fast == b"".join(hierarchical_rules(pair, system))
        rows += fast.count(b"\n")
    assert rows > 5000
