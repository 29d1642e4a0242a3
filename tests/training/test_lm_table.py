"""The n-gram table: as a cache, as the file of a compact model, damaged and forged."""

import math
import os
import random
import struct
from itertools import pairwise

import kenlm
import pytest
from support.helpers import DEMO, ENGINES, lines_of, train_demo, write
from support.plain_lm import kernel_score

import moses_syntax
from converters.errors import InputError
from moses_syntax.features.language_model.adopt import adopt_lm
from moses_syntax.lm import table
from moses_syntax.lm.arpa import read_arpa
from moses_syntax.lm.files import LmFile
from moses_syntax.lm.kneser_ney import estimate
from moses_syntax.lm.table import open_ngrams, open_table, write_for_kenlm
from moses_syntax.runtime.workers import Resources, Workers

pytestmark = pytest.mark.kernel
TEST = DEMO / "test.en.conllu"
SENTENCES = [line.split() for line in lines_of(DEMO / "test.de")]
MUTATIONS = int(os.environ.get("MOSES_SYNTAX_FUZZ", 300))
FOOTER = 288


@pytest.fixture(scope="module")
def arpa(tmp_path_factory):
    path = tmp_path_factory.mktemp("lm") / "lm.arpa"
    moses_syntax.estimate_lm(DEMO / "train.de", path)
    return path


def table_of(arpa, path, quantised=False, memory=1 << 24):
    reader = read_arpa(arpa, path.parent, memory)
    reader.write_table(reader.vocabulary(), str(path), quantised)
    return path.read_bytes()


def scores(ngrams, count=None):
    return [kernel_score(ngrams, words, random.Random(0)) for words in SENTENCES[:count]]


def test_neither_memory_nor_the_order_of_lines_shows_in_the_table(arpa, tmp_path):
    sections = [section.split("\n") for section in arpa.read_text("utf-8").split("\n\n")]
    for lines in sections[2:-1]:
        lines[1:] = random.Random(0).sample(lines[1:], len(lines) - 1)
    shuffled = write(tmp_path / "shuffled", "\n\n".join(map("\n".join, sections)))
    assert table_of(shuffled, tmp_path / "a", memory=30000) == table_of(arpa, tmp_path / "b")


def test_a_table_that_forgets_its_blocks_scores_the_same(arpa, tmp_path, monkeypatch):
    expected = scores(open_ngrams(LmFile(arpa, plain=True), tmp_path))
    monkeypatch.setattr(table, "_UNPACKED", 0)
    assert scores(open_ngrams(LmFile(arpa, plain=True), tmp_path)) == expected


def test_damage_that_the_search_meets_is_mended(arpa, tmp_path, caplog):
    file = LmFile(arpa, plain=True)
    expected = scores(open_ngrams(file, tmp_path))
    (cache,) = tmp_path.glob("lm.arpa.*.v*")
    whole, ngrams = cache.read_bytes(), open_ngrams(file, tmp_path)
    os.truncate(cache, 1000)
    assert scores(ngrams) == expected
    assert caplog.text.count("damaged") == 1
    assert cache.read_bytes() == whole


def mix(x):
    x = x * 0x9E3779B97F4A7C15 % 2**64
    x = (x ^ x >> 32) * 0xD6E8FEB86659FD93 % 2**64
    return x ^ x >> 29


def hash_bytes(data):
    value, whole = mix(len(data) + 1), len(data) // 8 * 8
    for (word,) in struct.iter_unpack("<Q", data[:whole]):
        value = mix(value ^ word)
    return mix(value ^ int.from_bytes(data[whole:], "little"))


def sign(data, offsets):
    """Give damaged bytes the right checksums."""
    for number, (start, end) in enumerate(pairwise(offsets)):
        checksum = mix(hash_bytes(data[start : end - 4]) + number) % 2**32
        struct.pack_into("<I", data, end - 4, checksum)
    data[-8:] = struct.pack("<Q", hash_bytes(data[-FOOTER:-8]))


@pytest.mark.parametrize("quantised", [False, True])
@pytest.mark.parametrize("forged", [False, True])
def test_no_damaged_table_is_believed_and_no_forged_one_crashes(tmp_path, forged, quantised):
    text = write(tmp_path / "text", "".join(f"{' '.join(words)}\n" for words in SENTENCES[:4]))
    moses_syntax.estimate_lm(text, tmp_path / "lm", order=4)
    path, rng, refused = tmp_path / "lm.table", random.Random(0), 0
    whole = table_of(tmp_path / "lm", path, quantised)
    expected = scores(open_table(path), 2)
    (end,) = struct.unpack("<Q", whole[-FOOTER - 8 : -FOOTER])
    offsets = [offset for (offset,) in struct.iter_unpack("<Q", whole[end:-FOOTER])]
    sign(data := bytearray(whole), offsets)
    assert data == whole
    for _ in range(MUTATIONS):
        data = bytearray(whole)
        for at in rng.sample(range(len(data) - FOOTER + 48), rng.choice([1, 1, 4])):
            data[at] = rng.choice([0, 255, data[at] ^ 1 << rng.randrange(8)])
        if forged:
            sign(data, offsets)
        write(path, bytes(data[: rng.randrange(len(data)) if rng.random() < 0.05 else None]))
        try:
            found = scores(ngrams := open_table(path), 2)
            assert all(map(math.isfinite, found)) if forged else found == expected
            ngrams.write_arpa(ngrams.vocabulary(), len)
        except InputError as error:
            assert "lm.table: this language model is damaged" in str(error)
            refused += 1
    assert MUTATIONS / 4 < refused < MUTATIONS


def test_quantising_moves_no_value_by_more_than_half_a_step(arpa, tmp_path):
    table_of(arpa, tmp_path / "lm.table", quantised=True)
    write_for_kenlm(LmFile(tmp_path / "lm.table", plain=False), tmp_path / "back")
    for exact, near in zip(lines_of(arpa), lines_of(tmp_path / "back"), strict=True):
        exact, near = exact.split("\t"), near.split("\t")
        assert exact[len(exact) > 1] == near[len(exact) > 1]
        for a, b in zip(exact[::2], near[::2], strict=True) if exact[1:] else ():
            assert abs(float(a) - float(b)) * math.log(10) < 1 / 64 + 1e-5


@pytest.mark.parametrize(
    "system, stems",
    [("d2s-plus", {"lm", "classes"}), ("c2d", {"lm", "dependency-words", "dependency-tags"})],
)
def test_a_compact_model_has_tables_alone_and_serves_both_engines(tmp_path, system, stems):
    model = train_demo(tmp_path / "model", system=system, settings={"compact": True})
    assert {path.stem for path in model.glob("*.table")} == stems
    assert not [*model.rglob("*.arpa*")]
    test = write(tmp_path / "test", "\n\n".join(TEST.read_text("utf-8").split("\n\n")[:2]) + "\n\n")
    # Rounded scores often tie, and KenLM's floats break ties otherwise. So the beam must be wide.
    reference, native = (
        [best for (best,) in moses_syntax.translate_n_best(model, test, 1, engine=e, pop_limit=200)]
        for e in ENGINES
    )
    assert [t.score for t in native] == pytest.approx([t.score for t in reference], abs=1e-4)
    for ours, theirs in zip(native, reference, strict=True):
        assert ours.features["LM0"] == pytest.approx(theirs.features["LM0"], abs=1e-3)
    if system == "d2s-plus":
        moses_syntax.export(model, test, tmp_path / "exported")
        exported = kenlm.Model(str(tmp_path / "exported" / "lm.arpa"))
        for best in native:
            score = exported.score(best.text) * math.log(10)
            assert best.features["LM0"][0] == pytest.approx(score, abs=1e-3)
        assert kenlm.Model(str(tmp_path / "exported" / "classes.arpa")).order == 6


def test_a_given_model_becomes_the_same_table_as_an_estimated_one(tmp_path):
    sentences = [[*words, "it's", "<b>"] for words in SENTENCES]
    workers = Workers(Resources(1, None, None))
    for name, compact in ("given", False), ("own", True):
        estimate(sentences, 3, tmp_path / name, "text", tmp_path, workers, compact=compact)
    adopted = adopt_lm(tmp_path / "given", sentences, tmp_path, tmp_path, 3, compact=True)
    assert adopted.path.read_bytes() == (tmp_path / "own").read_bytes()
    assert b"\nit&apos;s\n&lt;b&gt;\n" in open_table(adopted.path).vocabulary()
