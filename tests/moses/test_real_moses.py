"""Against a real Moses. These skip where there is none."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.helpers import (
    DEMO,
    WITH_COPIED_WORDS,
    conllu,
    lines_of,
    needs_moses,
    train_demo,
    write,
)
from support.samples import awkward_model

import moses_syntax
from converters.escaping import unescape
from moses_syntax.moses import export
from moses_syntax.moses.binaries import find_program

pytestmark = needs_moses
TEST = DEMO / "test.en.conllu"


def moses(folder, input):
    command = [find_program("moses"), "-f", "moses.ini", "-i", input]
    result = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=True)
    assert "ERROR" not in result.stderr
    return unescape(result.stdout).split("\n")[:-1]


@pytest.mark.parametrize(
    "system", ["d2s", "d2s-full", "d2s-relaxed", "d2s-plus", "hiero", "wf-d2s-mono", "mwu"]
)
def test_moses_finds_the_same_scores(trained, system):
    ours, theirs = (
        [
            best.score
            for (best,) in moses_syntax.translate_n_best(
                trained(system), TEST, 1, engine=e, pop_limit=100
            )
        ]
        for e in ("native", "moses")
    )
    assert theirs == pytest.approx(ours, abs=1e-3)


def test_moses_counts_the_same_labels(trained):
    """Of the sentences whose second derivation is worse, so that the first is the same one."""
    ours, theirs = (
        list(moses_syntax.translate_n_best(trained("d2s-plus"), TEST, 2, engine=e, pop_limit=100))
        for e in ("native", "moses")
    )
    clear = [k for k, (first, second) in enumerate(ours) if first.score - second.score > 1e-3]
    counts = [ours[k][0].features["Syntax0"] for k in clear]
    assert [theirs[k][0].features["Syntax0"] for k in clear] == counts
    assert all(map(any, zip(*counts, strict=True)))


def test_moses_decodes_a_compact_model(tmp_path):
    model = train_demo(tmp_path / "model", compact=True)
    ours, theirs = (
        [t.score for (t,) in moses_syntax.translate_n_best(model, TEST, 1, engine=e, pop_limit=200)]
        for e in ("native", "moses")
    )
    assert theirs == pytest.approx(ours, abs=1e-3)


def test_awkward_words_survive_moses(tmp_path):
    model, test, expected = awkward_model(tmp_path)
    assert moses_syntax.translate(model, test, engine="moses") == expected
    scores = (
        [best.score for (best,) in moses_syntax.translate_n_best(model, test, 1, engine=engine)]
        for engine in ("native", "moses")
    )
    assert next(scores) == pytest.approx(next(scores), abs=1e-3)


def test_moses_gives_copied_words_the_same_class(trained, tmp_path):
    test = write(tmp_path / "test", conllu(*WITH_COPIED_WORDS))
    ours, theirs = (
        [
            t.features["LM1"][0]
            for (t,) in moses_syntax.translate_n_best(trained(), test, 1, engine=e)
        ]
        for e in ("native", "moses")
    )
    assert theirs == pytest.approx(ours, abs=1e-3)


def test_a_long_sentence_with_gaps_keeps_its_line(trained, tmp_path):
    chain = " ".join(f"w{k}/X/{k}" for k in range(60))
    test = write(tmp_path / "test", conllu(chain, "Anna/PROPN/0"))
    moses_syntax.export(trained("d2s"), test, tmp_path / "e")
    assert moses(tmp_path / "e", "input.xml") == [" ".join(f"w{k}" for k in range(60)), "Anna"]


def test_input_with_too_many_labels_is_split(trained, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "MAX_LABELS", 60)
    model = trained("d2s-full")
    parts = moses_syntax.export(model, TEST, tmp_path / "e")
    assert [part.name for part in parts[:2]] == ["input.000.xml", "input.001.xml"]
    output = [line for part in parts for line in moses(tmp_path / "e", part)]
    assert output == moses_syntax.translate(model, TEST, engine="moses")
    assert output == moses_syntax.translate(model, TEST)


@pytest.mark.parametrize("language", ["de", "en", "zh"])
def test_moses_accepts_every_line_of_pud(corpora, trained, tmp_path, language):
    """With no rules, Moses copies the words, and would copy any markup that it did not accept."""
    moses_syntax.export(trained("d2s"), TEST, tmp_path / "e")
    trees = corpora / "pud" / f"{language}.conllu"
    ini = tmp_path / "e" / "moses.ini"
    text = ini.read_text("utf-8").replace("OnDisk", "Memory").replace("rules.ondisk", "none")
    write(ini, text.replace("joins.ondisk", "none"))
    write(tmp_path / "e" / "none", "")
    moses_syntax.convert(trees, tmp_path / "text", to="text")
    for form in ("tree", "pseudo-forest"):
        moses_syntax.convert(trees, tmp_path / "xml", to=form)
        lines, output = lines_of(tmp_path / "xml"), []
        for start in range(0, len(lines), 500):  # as each run takes 10,000 labels
            part = write(tmp_path / "part", "\n".join(lines[start : start + 500]) + "\n")
            output += moses(tmp_path / "e", part)
        assert output == lines_of(tmp_path / "text")


@pytest.mark.parametrize("system", ["d2s-full", "d2s-plus"])
def test_mert_moses_tunes_with_our_decoder(trained, tmp_path, system):
    binaries = Path(find_program("moses")).parent
    script = binaries.parent / "scripts" / "training" / "mert-moses.pl"
    if not (script.exists() and shutil.which("perl")):
        pytest.skip("mert-moses.pl is not in the scripts folder beside $MOSES_BIN")
    (input,) = moses_syntax.export(
        trained(system), DEMO / "dev.en.conllu", tmp_path / "e", absolute_paths=True
    )
    decoder = Path(sys.executable).with_name("moses-syntax-decoder")
    command = ["perl", script, input, DEMO / "dev.de", decoder, tmp_path / "e" / "moses.ini"]
    command += ["--mertdir", binaries, "--working-dir", tmp_path / "mert", "--inputtype", "3"]
    command += [
        "--no-filter-phrase-table",
        "--predictable-seeds",
        "--maximum-iterations",
        "8",
        "--decoder-flags",
        "-cbp 50",
    ]
    subprocess.run([*command, "--return-best-dev"], check=True, capture_output=True)
    output = subprocess.run(
        [decoder, "-f", tmp_path / "mert" / "moses.ini", "-i", input],
        check=True,
        capture_output=True,
    )
    before, after = tmp_path / "mert" / "run1.out", write(tmp_path / "after", output.stdout)
    bleus = [moses_syntax.score(path, DEMO / "dev.de").bleu for path in (before, after)]
    assert bleus[1] > bleus[0]
