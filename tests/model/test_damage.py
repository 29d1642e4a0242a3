"""A model knows when its files are damaged, and takes a deliberate edit on request."""

import gzip
import os
import re
import shutil
import tomllib

import pytest
from support.helpers import DATA, first_sentences, lines_of, write
from typer.testing import CliRunner

import moses_syntax
from converters.errors import InputError
from moses_syntax.cli.main import app
from moses_syntax.model import seals
from moses_syntax.model.folder import Model
from moses_syntax.model.history import Score
from moses_syntax.runtime import cache

MODELS = DATA / "models"
INPUT = MODELS / "input.conllu"
DAMAGE = {
    "missing": lambda path, data: path.unlink(),
    "empty": lambda path, data: write(path, b""),
    "cut in a line": lambda path, data: write(path, data[: len(data) // 2].rstrip(b"\n")),
    "cut after a line": lambda path, data: write(path, data[: data[:-1].rfind(b"\n") + 1]),
    "changed": lambda path, data: write(path, data[:9] + bytes([data[9] ^ 1]) + data[10:]),
}


def copy_of(name, folder):
    ignored = shutil.ignore_patterns("expected")
    return shutil.copytree(MODELS / name, folder / "model", ignore=ignored)


def refusal(path):
    cure = re.escape(f"moses-syntax accept {path.parent}")
    return pytest.raises(InputError, match=rf"^{re.escape(str(path))}: .*`{cure}`")


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(seals, "_SMALL", 0)
    monkeypatch.setattr(cache, "_WORTH_KEEPING", 0)


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", ["v1-d2s-max", "v1-ft2s", "v2-hiero-raw", "v3-d2s-plus-compact"])
def test_any_damage_to_any_file_of_format_3_is_named(tmp_path, name, damage):
    Model.load(model := copy_of(name, tmp_path)).save()
    for path in sorted(set(model.iterdir()) - {model / "model.toml"}):
        DAMAGE[damage](path, data := path.read_bytes())
        if damage == "missing" and path.name.startswith(("lex.", "alignment")):
            Model.load(model)  # translating does not need them
        else:
            with refusal(path):
                Model.load(model)
        write(path, data)


@pytest.mark.parametrize("damage", ["missing", "empty", "cut in a line"])
@pytest.mark.parametrize(
    ("name", "files"),
    [
        ("v1-d2s-max", "glue.txt joins.txt classes.tsv"),
        ("v1-ft2s", "tags.txt"),
        ("v1-mwu", "rule-table.gz lm.arpa"),
        ("v2-d2s-plus", "glue.txt joins.txt rule-table.gz classes.tsv classes.arpa"),
        ("v2-hiero-raw", "source.case target.case rules.index"),
    ],
)
def test_damage_to_an_old_model_shows_too(tmp_path, name, files, damage):
    model = copy_of(name, tmp_path)
    for path in map(model.joinpath, files.split()):
        DAMAGE[damage](path, data := path.read_bytes())
        with refusal(path):
            Model.load(model)
        write(path, data)


@pytest.mark.parametrize("damage", ["missing", "empty", "cut in a line"])
def test_the_oldest_models_have_no_hashes_and_still_notice(tmp_path, damage):
    model = copy_of("v1-d2s-max", tmp_path)
    for path in [*model.glob("*.arpa"), *model.glob("context.*"), model / "rule-table.gz"]:
        DAMAGE[damage](path, data := path.read_bytes())
        with pytest.raises(InputError, match=path.name.partition(".")[0]):
            moses_syntax.translate(model, INPUT)
        write(path, data)


def test_a_script_without_case_has_an_empty_table_of_spellings(tmp_path):
    model = copy_of("v2-hiero-raw", tmp_path)
    manifest = (model / "model.toml").read_text("utf-8")
    write(model / "model.toml", manifest.replace('source_lang = "en"', 'source_lang = "th"'))
    write(model / "source.case", "")
    assert Model.load(model).text.direction.source.code == "th"


def test_a_manifest_that_is_cut_short_is_refused(tmp_path):
    Model.load(model := copy_of("v2-hiero-raw", tmp_path)).save()
    text = (model / "model.toml").read_text("utf-8")
    write(model / "model.toml", text.partition("[text]")[0])
    with pytest.raises(InputError, match=r"model\.toml: 'files' is missing"):
        Model.load(model)


def test_large_files_are_not_read_at_start_up(tmp_path, all_large, monkeypatch):
    Model.load(model := copy_of("v2-d2s-plus", tmp_path)).save()
    expected, read = moses_syntax.translate(model, INPUT), []
    hash_of = seals.file_hash
    monkeypatch.setattr(seals, "file_hash", lambda path: read.append(path.name) or hash_of(path))
    monkeypatch.setattr(cache, "_read_sums", lambda path, *_: pytest.fail(f"{path} was read"))
    assert moses_syntax.translate(model, INPUT) == expected
    assert set(read) == {"classes.tsv", "glue.txt", "joins.txt"}


@pytest.mark.parametrize("saved", [False, True], ids=["format 2", "format 3"])
def test_a_large_file_is_hashed_before_it_is_indexed(tmp_path, all_large, saved):
    model = copy_of("v2-d2s-plus", tmp_path)
    if saved:
        Model.load(model).save()
    moses_syntax.translate(model, INPUT)
    times = (arpa := model / "lm.arpa").stat()
    write(arpa, arpa.read_bytes().replace(b"\n-0.", b"\n-1."))  # of the same size and date
    os.utime(arpa, ns=(times.st_atime_ns, times.st_mtime_ns))
    for _ in range(2):
        with refusal(arpa):
            moses_syntax.translate(model, INPUT)


def test_saving_an_old_model_does_not_bless_its_damage(tmp_path, all_large):
    model = copy_of("v2-d2s-plus-compact", tmp_path)
    DAMAGE["changed"](index := model / "rules.index", index.read_bytes())
    opened = Model.load(model)
    with refusal(index):
        opened.save()


@pytest.mark.parametrize("saved", [False, True], ids=["format 2", "format 3"])
def test_a_deliberate_edit_is_accepted(tmp_path, saved):
    model = copy_of("v2-d2s-plus", tmp_path)
    if saved:
        Model.load(model).with_parts(Score("test", 1.0, 2.0)).save()
        assert moses_syntax.accept(model) == []
        assert Model.load(model).part(Score)
    table = model / "rule-table.gz"
    write(table, gzip.compress(gzip.decompress(table.read_bytes()).replace(b"Tisch", b"Pult")))
    write(model / "lm.bin", "a file of the user's")
    with refusal(table):
        moses_syntax.translate(model, INPUT)
    result = CliRunner().invoke(app, ["accept", str(model)])
    assert result.output == "accepted the changes to rule-table.gz\n"
    assert "Pult" in moses_syntax.translate(model, INPUT)[0]
    assert moses_syntax.accept(model) == []
    stored = tomllib.loads((model / "model.toml").read_text("utf-8"))
    assert [name for name, facts in stored["files"].items() if facts.get("edited")] == [table.name]
    assert "lm.bin" not in stored["files"]
    assert "score" not in stored


@pytest.mark.parametrize(
    ("name", "file"), [("v2-d2s-plus", "classes.tsv"), ("v2-hiero-raw", "source.case")]
)
def test_the_loss_of_a_needed_file_cannot_be_accepted(tmp_path, name, file):
    model = copy_of(name, tmp_path)
    (model / file).unlink()
    with pytest.raises(InputError, match=f"{file}: no such file"):
        moses_syntax.accept(model)
    assert lines_of(model / "model.toml") == lines_of(MODELS / name / "model.toml")


def test_weights_and_settings_are_free_to_edit(tmp_path):
    model = copy_of("v3-d2s-plus-compact", tmp_path)
    text = (model / "model.toml").read_text("utf-8").replace("max_span = 20", "max_span = 5")
    write(model / "model.toml", re.sub(r"\nLM0 = \[[^]]*\]", "\nLM0 = [2]", text))
    edited = Model.load(model)
    assert (edited.weights["LM0"], edited.system.max_span) == ([2.0], 5)


def test_training_mends_a_model_and_reuses_its_whole_steps(tmp_path, caplog):
    names = "train.en.conllu", "train.de", "train.align"
    source, target, links = (first_sentences(name, 6, tmp_path) for name in names)
    model = moses_syntax.train(source, target, tmp_path / "m", alignment=links, system="d2s")
    expected = moses_syntax.translate(model, source)
    write(model / "glue.txt", "")
    caplog.set_level("INFO", "moses_syntax")
    moses_syntax.train(source, target, model, alignment=links, system="d2s")
    assert "Reusing the step 'rules'" in caplog.text
    assert moses_syntax.translate(model, source) == expected
