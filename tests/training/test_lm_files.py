"""A language model that `train` accepts scores alike in both engines and in KenLM's export."""

import gzip
import math
import random
import subprocess
import sys

import kenlm
import pytest
from support.helpers import DATA, ENGINES, needs_moses, write
from support.plain_lm import kernel_score

import moses_syntax
from converters.errors import InputError
from moses_syntax.features.language_model.adopt import adopt_lm
from moses_syntax.kernel import _native
from moses_syntax.lm.files import LmFile
from moses_syntax.lm.queries import KenLm
from moses_syntax.lm.table import open_ngrams, write_for_kenlm
from moses_syntax.moses.binaries import find_program

pytestmark = pytest.mark.kernel
TINY = DATA / "faults"
GOOD = (TINY / "lm.arpa").read_text("utf-8")
SENTENCES = ["die Eule", "die Eule frisst", "Eule frisst die Eule x", "frisst frisst die", "x die"]


def changed(*pairs, text=GOOD):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def with_bigrams(*lines):
    return changed("2=3", f"2={3 + len(lines)}", "2-grams:", "\n".join(["2-grams:", *lines]))


UNIGRAMS = GOOD[: GOOD.index("\\2-")].replace("ngram 2=3\nngram 3=1\n", "") + "\\end\\\n"
ORDER_7 = changed(
    *("3=1\n", "3=1\n" + "".join(f"ngram {n}=0\n" for n in range(4, 8))),
    *("\\end", "".join(f"\\{n}-grams:\n\n" for n in range(4, 8)) + "\\end"),
)
# Each with a file of the same meaning that KenLM reads.
ACCEPTED = {
    "spaces": (changed("\t", " "), GOOD),
    "tabs": (changed("die Eule", "die\tEule"), GOOD),
    "padding": (changed("\n", " \n ", "ngram 1=", "ngram  1=    "), GOOD),
    "crlf": (changed("\n", "\r\n"), GOOD),
    "mark": (f"\ufeff{GOOD}", GOOD),
    "title": (f"my model\nBeginning of data mark: \\data\\\n{GOOD}", GOOD),
    "comment": (f"\n# it's <mine>\n{GOOD}", GOOD),
    "trailer": (f"{GOOD}made today\n", GOOD),
    "no blank lines": (changed("\n\n", "\n").rstrip(), GOOD),
    "blank in the header": (changed("\nngram", "\n\nngram"), GOOD),
    "no zero back-offs": (changed("\t0\n", "\n"), GOOD),
    "exponents": (changed("-0.3\n", "-3E-1\n", "-0.7", "-.7e+0"), GOOD),
    "top back-off": (changed("<s> die Eule", "<s> die Eule\t-0.5"), GOOD),
    "capital unk": (changed("<unk>", "<UNK>"), GOOD),
    "both unks": (changed("1=6", "1=7", "-99", "-5\t<UNK>\t0\n-99"), GOOD),
    "no unk": (changed("1=6", "1=5", "-2\t<unk>\t0\n", ""), changed("-2\t<unk>", "-100\t<unk>")),
    "repeat": (changed("2=3", "2=4", "frisst\t0\n", "frisst\t0\n-2\tdie Eule\t-1\n"), GOOD),
    "start twice": (with_bigrams("-0.5\t<s> <s>\t-0.2"),) * 2,
    "zero back-off": tuple(changed("Eule\t-0.3", f"Eule\t{x}") for x in ("-inf", "-99")),
    "zero": tuple(changed("-0.9", x) for x in ("-Infinity", "-99")),
    "rounded up": tuple(changed("-0.4", x) for x in ("1.2e-07", "0")),
    "no context": (
        changed("<s> die Eule", "frisst die Eule"),
        changed("<s> die Eule", "frisst die Eule", text=with_bigrams("-1\tfrisst die\t0")),
    ),
    "no suffix": (
        changed("<s> die Eule", "<s> die frisst"),
        changed("<s> die Eule", "<s> die frisst", text=with_bigrams("-1.2\tdie frisst\t0")),
    ),
    "no empty section": (
        changed("3=1\n", "3=1\nngram 4=0\n"),
        changed("3=1\n", "3=1\nngram 4=0\n", "\\end", "\\4-grams:\n\n\\end"),
    ),
    "unigrams": (
        UNIGRAMS,
        changed(
            *("\t-0.3", "\t0", "1=6", "1=6\nngram 2=0", "\\end", "\\2-grams:\n\n\\end"),
            text=UNIGRAMS,
        ),
    ),
}


def train(lm, folder, **settings):
    files = TINY / "s.conllu", TINY / "t.de", folder / "model"
    settings = {"word_classes": 0, **settings}
    return moses_syntax.train(*files, alignment=TINY / "links", lm=lm, settings=settings)


def best(model, engine):
    lists = moses_syntax.translate_n_best(model, TINY / "s.conllu", 1, engine=engine)
    return [(found.text, found.features["LM0"][0] / math.log(10)) for (found,) in lists]


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("case", ACCEPTED)
def test_an_accepted_file_scores_alike_everywhere(tmp_path, case, compact):
    given, meant = (write(tmp_path / f"{k}", text) for k, text in enumerate(ACCEPTED[case]))
    kept = adopt_lm(given, [("die",)], tmp_path, tmp_path, 5, compact)
    expected, rng = kenlm.Model(str(meant)), random.Random(0)
    for file in kept, LmFile(given, plain=False):  # the latter as in an old model, or a moses.ini
        write_for_kenlm(file, tmp_path / "exported")
        exported, ngrams = kenlm.Model(str(tmp_path / "exported")), open_ngrams(file, tmp_path)
        assert b"\r" not in (tmp_path / "exported").read_bytes()
        for sentence in SENTENCES:
            score = exported.score(sentence)
            assert kernel_score(ngrams, sentence.split(), rng) == pytest.approx(score, abs=1e-4)
            assert score == pytest.approx(expected.score(sentence), abs=0.05 if compact else 1e-4)


def test_a_strict_file_is_kept_as_it_is_and_a_repair_is_reported(tmp_path, caplog):
    packed = write(tmp_path / "lm.gz", gzip.compress(GOOD.encode()))
    assert adopt_lm(packed, [("die",)], tmp_path, tmp_path, 5, False).path.read_text() == GOOD
    assert not caplog.text
    given = write(tmp_path / "given", ACCEPTED["title"][0])
    assert adopt_lm(given, [("die",)], tmp_path, tmp_path, 5, False).path.read_text() == GOOD
    assert "given: lines before \\data\\, dropped: 2 (first at line 1)" in caplog.text


@pytest.mark.parametrize("engine", [*ENGINES, pytest.param("moses", marks=needs_moses)])
def test_the_engines_score_a_mended_file_as_kenlm_does(tmp_path, engine):
    given, meant = ACCEPTED["no context"]
    given = "my model\r\n" + given.replace("\t", " ").replace("\n", "\r\n")
    expected = kenlm.Model(str(write(tmp_path / "meant", meant)))
    for text, score in best(train(write(tmp_path / "lm", given), tmp_path), engine):
        assert score == pytest.approx(expected.score(text), abs=1e-3)


@pytest.mark.parametrize(
    "text, message",
    [
        (f"iARPA\n{GOOD}", "lm:1: .*IRSTLM's iARPA.*compile-lm"),
        (f"qARPA 3 256 256 256\n{GOOD}", "lm:1: .*IRSTLM's qARPA.*compile-lm"),
        ("blmt 3 6 3 1\n\0\1", "IRSTLM.*compile-lm"),
        ("SRILM_BINARY_NGRAM_002\n\0\1", "SRILM.*-write-lm"),
        (changed("-0.4", "0.01"), "lm:17: the log probability 0.01 is positive"),
        (changed("-0.4", "nan"), "lm:17: expected a log probability"),
        (changed("Eule frisst", "Eule fliegt"), "lm:17: .*not among the unigrams"),
        (ORDER_7, "lm: .*order 7, but KenLM.*limit of 6"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        adopt_lm(write(tmp_path / "lm", text), [("die",)], tmp_path, tmp_path, 5, False)


def test_an_order_above_kenlms_is_for_the_native_engine_alone(tmp_path, caplog):
    lm = write(tmp_path / "lm", ORDER_7)
    model, expected = train(lm, tmp_path, lm_order=7), kenlm.Model(str(TINY / "lm.arpa"))
    assert "limit of 6" in caplog.text
    for text, score in best(model, "native"):
        assert score == pytest.approx(expected.score(text), abs=1e-3)
    with pytest.raises(InputError, match=r"order 7, .*limit of 6"):
        best(model, "reference")
    with pytest.raises(InputError, match=r"order 7, .*limit of 6"):
        moses_syntax.export(model, TINY / "s.conllu", tmp_path / "exported")
    with pytest.raises(InputError, match=r"order 7 but KenLM was compiled to support up to 6"):
        KenLm(LmFile(lm, plain=False))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("after", [["<s>"], ["<s>", "<unk>", "</s>"]])
def test_a_model_that_is_asked_may_have_markers_anywhere(tmp_path, binary, after):
    lines = [f"-0.5\t{first} {word}\t-0.2" for first in ("<s>", "Eule") for word in after]
    path = arpa = write(tmp_path / "lm", with_bigrams(*lines))
    if binary:
        if not (program := find_program("build_binary")):
            pytest.skip("KenLM's build_binary is not in $MOSES_BIN")
        subprocess.run([program, arpa, path := tmp_path / "bin"], check=True, capture_output=True)
    model, expected = KenLm(LmFile(path, plain=False)), kenlm.Model(str(arpa))
    if not binary:
        model._last_words = ["die", "frisst"]  # with which a binary ends
    ngrams, rng = _native.AskedNgrams(3, model.ngram), random.Random(0)
    for sentence in SENTENCES:
        score = expected.score(sentence)
        assert kernel_score(ngrams, sentence.split(), rng) == pytest.approx(score, abs=1e-3)


def test_a_broken_kenlm_module_names_both_packages(monkeypatch):
    monkeypatch.setitem(sys.modules, "kenlm", None)
    with pytest.raises(InputError, match="pip uninstall kenlm ufal-kenlm"):
        KenLm(LmFile(TINY / "lm.arpa", plain=False))
