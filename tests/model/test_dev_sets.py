"""Tuning refuses references that are out of line, and can be undone."""

import random
import shutil

import pytest
from support.helpers import DATA, DEMO, contents, first_sentences, lines_of, write
from typer.testing import CliRunner

import moses_syntax
from converters.errors import InputError
from moses_syntax.api import tuning
from moses_syntax.cli.main import app
from moses_syntax.model.folder import Model
from moses_syntax.model.history import Score
from moses_syntax.tune.pairing import Misaligned, check_outputs, check_sources, misaligned_run

SOURCE, TARGET = DEMO / "dev.en.conllu", DEMO / "dev.de"
QUICK = {"iterations": 2, "pop_limit": 5}
DISORDERS = {
    "shuffled": lambda lines: random.Random(0).sample(lines, len(lines)),
    "reversed": lambda lines: lines[::-1],
    "shifted": lambda lines: [*lines[1:], lines[0]],
    "shifted from the middle": lambda x: [*x[: len(x) // 2], "", *x[len(x) // 2 : -1]],
}


@pytest.fixture
def model(tmp_path):
    folder = shutil.copytree(DATA / "models" / "v2-d2s-plus", tmp_path / "model")
    Model.load(folder).with_parts(Score("test", 50.0, 60.0)).save()
    return folder


@pytest.fixture
def few(tmp_path):
    return [first_sentences(path.name, 8, tmp_path) for path in (SOURCE, TARGET)]


def disordered(how, folder):
    return write(folder / "wrong", "".join(f"{x}\n" for x in DISORDERS[how](lines_of(TARGET))))


@pytest.mark.parametrize("how", DISORDERS)
def test_references_out_of_line_are_refused(model, tmp_path, how):
    before = contents(model)
    with pytest.raises(InputError, match=r"wrong: these references are misaligned.*--force"):
        moses_syntax.tune_model(model, SOURCE, [TARGET, disordered(how, tmp_path)], **QUICK)
    assert contents(model) == before


def test_force_goes_past_the_refusal(model, tmp_path):
    wrong = disordered("reversed", tmp_path)
    bleu = moses_syntax.tune_model(model, SOURCE, wrong, iterations=1, pop_limit=5, force=True)
    assert Model.load(model).tuning()["tuning"]["bleu"] == bleu < 10


def test_train_refuses_them_too(tmp_path):
    names = "train.en.conllu", "train.de", "train.align"
    source, target, links = (first_sentences(name, 20, tmp_path) for name in names)
    dev = {"dev_source": SOURCE, "dev_target": disordered("shuffled", tmp_path)}
    with pytest.raises(InputError, match="wrong: these references are misaligned"):
        moses_syntax.train(source, target, tmp_path / "m", alignment=links, system="d2s", **dev)
    assert not (tmp_path / "m").exists()


def test_three_sentences_still_tune(model, tmp_path):
    dev = (first_sentences(path.name, 3, tmp_path) for path in (SOURCE, TARGET))
    assert moses_syntax.tune_model(model, *dev, **QUICK) > 0


@pytest.mark.parametrize("language", ["aym", "hch", "nah"])
def test_a_hard_set_passes_even_if_the_model_only_copies(corpora, language):
    folder = corpora / "americas" / language
    sources, references = (lines_of(folder / f"dev.{side}")[:200] for side in ("es", language))
    check_outputs(sources, references, "dev")
    check_sources(sources, references, "dev")
    for disorder in DISORDERS.values():
        with pytest.raises(Misaligned):
            check_sources(sources, disorder(references), "dev")


def test_the_place_of_a_shift_is_found():
    lines = lines_of(DEMO / "train.de")[:100]
    run = misaligned_run(lines, DISORDERS["shifted from the middle"](lines))
    assert (run.start, run.stop) == pytest.approx((50, 100), abs=1)


def test_a_few_bad_lines_in_a_large_set_pass():
    lines = lines_of(DEMO / "train.de")[:100]
    assert not misaligned_run(lines, [*lines[:40], *lines[45:39:-1], *lines[46:]])


def test_lines_that_cannot_be_told_apart_pass():
    check_outputs(["a b c"] * 60, lines_of(DEMO / "train.de")[:60], "dev")
    check_outputs([""] * 60, ["a b c"] * 60, "dev")
    rng = random.Random(0)
    sources, references = (
        ["".join(rng.choices(letters, k=rng.randint(28, 32))) for _ in range(100)]
        for letters in ("abcdef", "uvwxyz")
    )
    check_sources(sources, references, "dev")


def test_tuning_can_be_undone_and_redone(model, few):
    before = Model.load(model).tuning()
    with pytest.raises(InputError, match="no earlier weights"):
        moses_syntax.undo_tuning(model)
    moses_syntax.tune_model(model, *few, iterations=4, pop_limit=5)
    after = Model.load(model).tuning()
    assert after["weights"] != before["weights"]
    assert "score" not in after
    assert CliRunner().invoke(app, ["tune", str(model), "--undo"]).exit_code == 0
    assert Model.load(model).tuning() == before
    moses_syntax.undo_tuning(model)
    assert Model.load(model).tuning() == after


def test_the_score_stays_if_the_weights_do(model, few):
    moses_syntax.tune_model(model, *few, iterations=1)
    assert Model.load(model).part(Score) == Score("test", 50.0, 60.0)


def test_an_edit_made_while_tuning_survives(model, few, monkeypatch):
    manifest, tuned = model / "model.toml", tuning.tuned
    edited = f"# my note\n{manifest.read_text('utf-8')}"
    monkeypatch.setattr(tuning, "tuned", lambda *given: write(manifest, edited) and tuned(*given))
    with pytest.raises(InputError, match="changed while the command ran"):
        moses_syntax.tune_model(model, *few, iterations=1)
    assert manifest.read_text("utf-8") == edited


def test_a_read_only_model_is_not_tuned(model, few):
    (model / "model.toml").chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        moses_syntax.tune_model(model, *few, iterations=1)
