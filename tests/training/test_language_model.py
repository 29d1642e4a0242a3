"""The estimator and the kernel's n-gram table, against KenLM."""

import math
import random
import subprocess
from types import SimpleNamespace

import kenlm
import pytest
from support import plain_lm
from support.helpers import (
    DEMO,
    WITH_COPIED_WORDS,
    both_engines,
    conllu,
    lines_of,
    train_demo,
    write,
)
from support.plain_lm import kernel_score

import moses_syntax
from converters.errors import InputError
from converters.escaping import escape
from moses_syntax.features.class_lm.exchange import word_classes
from moses_syntax.kernel import _native
from moses_syntax.lm import kneser_ney
from moses_syntax.lm.files import LmFile, read_classes
from moses_syntax.lm.queries import KenLm
from moses_syntax.lm.table import open_ngrams
from moses_syntax.moses.binaries import find_program

pytestmark = pytest.mark.kernel


@pytest.fixture
def arpa(tmp_path):
    moses_syntax.estimate_lm(DEMO / "train.de", tmp_path / "lm.arpa", order=4)
    return tmp_path / "lm.arpa"


def prune(arpa, rng):
    """Drop some n-grams that start no other, as SRILM does, even if others end with them."""
    rows = [line.split("\t") for line in lines_of(arpa) if "\t" in line]
    prefixes = {row[1].rpartition(" ")[0] for row in rows}
    kept = {
        row[1]: row for row in rows if " " not in row[1] or row[1] in prefixes or rng.random() < 0.6
    }
    for ngram in [ngram for ngram in kept if ngram.count(" ") == 2 and rng.random() < 0.03]:
        kept = {k: row for k, row in kept.items() if not f"{k} ".startswith(f"{ngram} ")}
    orders = [[row for k, row in kept.items() if k.count(" ") == n] for n in range(4)]
    text = "\\data\\\n" + "".join(f"ngram {n}={len(o)}\n" for n, o in enumerate(orders, 1))
    for n, order in enumerate(orders, 1):
        text += f"\n\\{n}-grams:\n" + "".join("\t".join(row) + "\n" for row in order)
    write(arpa, text + "\n\\end\\\n")


@pytest.mark.parametrize("pruned", [False, True])
@pytest.mark.parametrize("asked", [False, True])
def test_the_kernel_scores_like_kenlm_in_any_bracketing(arpa, tmp_path, pruned, asked):
    rng = random.Random(1)
    if pruned:
        prune(arpa, rng)
    file, expected = LmFile(arpa, plain=False), kenlm.Model(str(arpa))
    ngrams = _native.AskedNgrams(4, KenLm(file).ngram) if asked else open_ngrams(file, tmp_path)
    for line in lines_of(DEMO / "test.de") * 4:
        words = line.split()
        words[rng.randrange(len(words))] = rng.choice(["unseen", *words])
        score = expected.score(" ".join(words))
        assert kernel_score(ngrams, words, rng) == pytest.approx(score, abs=1e-3)


@pytest.mark.parametrize("order, memory", [(2, 1 << 24), (4, 20000), (9, 0)])
def test_the_estimate_is_the_plain_twins_in_any_memory(tmp_path, order, memory):
    sentences = [line.split() for line in lines_of(DEMO / "train.de")[:150]] + [[], ["<unk>"]]
    workers = SimpleNamespace(memory_for_data=lambda: memory)
    kneser_ney.estimate(sentences, order, tmp_path / "lm", "text", tmp_path, workers)
    rows = [line.split("\t") for line in lines_of(tmp_path / "lm") if "\t" in line]
    expected = plain_lm.kneser_ney(sentences, order)
    assert len(rows) == len(expected)
    for prob, ngram, *backoff in rows:
        found = [10 ** float(value) for value in (prob, *backoff, 0)[:2]]
        assert found == pytest.approx(expected[tuple(ngram.split())], rel=1e-5)
    assert [path.name for path in tmp_path.iterdir()] == ["lm"]


def test_small_data_falls_back_and_sums_to_one(tmp_path, caplog):
    text = write(tmp_path / "text", "a b\na b\nb a\n\nc\u00a0d <s> e\vf\n")
    moses_syntax.estimate_lm(text, tmp_path / "lm", order=3)
    assert "fallback" in caplog.text
    assert "counted as <unk>: 1" in caplog.text
    model = KenLm(LmFile(tmp_path / "lm", plain=True))
    vocabulary = ["a", "b", "c\u00a0d", "e\vf", "<unk>", "</s>"]
    assert all(map(model.has, vocabulary[:4]))
    for context in [(), ("<s>",), ("<s>", "a"), ("a", "b"), ("b", "b"), ("<unk>",)]:
        assert sum(math.exp(model.log_prob(context, w)) for w in vocabulary) == pytest.approx(1)


@pytest.mark.parametrize(
    "text, message",
    [
        (
            "\\data\\\nngram 1=1\n\n\\1-grams:\n-1\ta\n\n\\end\\\n",
            "no <s>; estimate it with sentence markers",
        ),
        (
            "\\data\\\nngram 1=2\nngram 2=1\n\\1-grams:\n-1\t<s>\n-1\ta\n"
            "\\2-grams:\n-1\t<s> a\n\\end\\",
            "no </s>; estimate it with sentence markers",
        ),
        ("some text\n", "neither ARPA nor a KenLM binary"),
        ("mmap lm http://kheafield.com/code format version 5\n", "lm: KenLM cannot read it"),
    ],
)
def test_an_unusable_lm_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        train_demo(tmp_path / "model", lm=write(tmp_path / "lm", text))


def test_no_cut_or_damaged_arpa_file_crashes(tmp_path):
    moses_syntax.estimate_lm(write(tmp_path / "text", "a b c\nb a\n"), tmp_path / "lm", order=3)
    whole, rng = (tmp_path / "lm").read_bytes(), random.Random(0)
    file = LmFile(tmp_path / "bad", plain=True)
    for size in range(len(whole) - 1):
        write(file.path, whole[:size])
        with pytest.raises(InputError, match=r"bad:\d+: .*; "):
            open_ngrams(file, tmp_path)
    refused = 0
    for _ in range(500):
        at = rng.randrange(len(whole))
        junk = rng.choice([b"", b"\n", b" ", b"\xff", b"9e999", b"nan", b"-inf", b"\\", b"a"])
        write(file.path, whole[:at] + junk + whole[at + rng.randrange(4) :])
        try:
            assert math.isfinite(kernel_score(open_ngrams(file, tmp_path), ["a", "c", "b"], rng))
        except InputError:
            refused += 1
    assert 0 < refused < 500


def test_a_users_lm_may_be_plain_or_escaped(tmp_path, caplog):
    plain = write(tmp_path / "plain", (DEMO / "train.de").read_text("utf-8").replace("er ", "'r "))
    results = []
    for text in (plain, write(tmp_path / "escaped", escape(plain.read_text("utf-8")))):
        moses_syntax.estimate_lm(text, tmp_path / "lm.gz", order=3)
        model = moses_syntax.train(
            DEMO / "train.en.conllu",
            plain,
            tmp_path / "m",
            alignment=DEMO / "train.align",
            lm=tmp_path / "lm.gz",
            system="d2s",
        )
        results.append(list(moses_syntax.translate_n_best(model, DEMO / "test.en.conllu", 1)))
    assert results[0] == results[1]
    assert "missing" not in caplog.text
    moses_syntax.estimate_lm(DEMO / "test.en", tmp_path / "english")
    train_demo(tmp_path / "m", lm=tmp_path / "english", system="d2s")
    assert "missing from this language model" in caplog.text


@both_engines
@pytest.mark.skipif(
    not find_program("build_binary"), reason="KenLM's build_binary is not in $MOSES_BIN"
)
def test_a_kenlm_binary_gives_the_scores_of_its_arpa_file(arpa, tmp_path, engine):
    subprocess.run(
        [find_program("build_binary"), arpa, tmp_path / "bin"], check=True, capture_output=True
    )
    scores = []
    for lm in (arpa, tmp_path / "bin"):
        model = train_demo(tmp_path / "model", lm=lm, system="d2s")
        lists = moses_syntax.translate_n_best(
            model, DEMO / "test.en.conllu", 1, engine=engine, pop_limit=50, jobs=2
        )
        scores.append([best.score for (best,) in lists])
    assert scores[1] == pytest.approx(scores[0], abs=1e-3)


def test_word_classes_find_the_parts_of_speech():
    rng = random.Random(0)
    slots = [["the", "a", "one"], ["cat", "dog", "cow", "hen"], ["eats", "runs", "sleeps"]]
    classes = word_classes([[rng.choice(slot) for slot in slots] for _ in range(200)], 3)
    assert sorted(len({classes[word] for word in slot}) for slot in slots) == [1, 1, 1]
    assert len(set(classes.values())) == 3


def test_word_classes_are_the_plain_twins():
    sentences = [line.split() for line in lines_of(DEMO / "train.de")[:80]] + [[], ["so", "so"]]
    assert word_classes(sentences, 7) == plain_lm.word_classes(sentences, 7)


@both_engines
def test_a_copied_word_has_no_class(trained, tmp_path, engine):
    assert "Brief" in read_classes(trained() / "classes.tsv")
    test = write(tmp_path / "test", conllu(*WITH_COPIED_WORDS))
    known, unknown = (
        {t.text.replace("zzz", "Brief"): t.features for t in found}["Anna sieht Brief"]
        for found in moses_syntax.translate_n_best(trained(), test, 50, engine=engine)
    )
    assert known["LM1"] == unknown["LM1"]
    assert known["LM0"] != unknown["LM0"]
