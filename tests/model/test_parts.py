"""The typed parts of a model, and old formats in their terms."""

import shutil
import tomllib
from dataclasses import dataclass, replace

import pytest
from support.helpers import DATA, contents, write

import moses_syntax
from converters.errors import InputError
from moses_syntax.features.part import Part
from moses_syntax.model import manifest
from moses_syntax.model.folder import Model
from moses_syntax.model.history import Score
from moses_syntax.model.settings import load_preset

MODELS = DATA / "models"
OLD = sorted(path.name for path in MODELS.glob("v[12]-*"))


@pytest.fixture
def raw(tmp_path):
    return shutil.copytree(MODELS / "v2-hiero-raw", tmp_path / "model")


@pytest.mark.parametrize("name", OLD)
def test_an_old_model_is_the_same_once_it_is_saved_as_format_3(tmp_path, name):
    folder = shutil.copytree(MODELS / name, tmp_path / name)
    old = Model.load(folder)
    assert contents(folder) == contents(MODELS / name)
    old.save()
    stored, new = tomllib.loads((folder / "model.toml").read_text("utf-8")), Model.load(folder)
    assert stored["format"] == 3
    assert set(stored["files"]) == set(contents(folder)) - {"model.toml", "expected"}
    assert replace(new, seals={}) == replace(old, seals={})


def test_what_format_1_left_unsaid_keeps_its_old_value(tmp_path):
    folder = shutil.copytree(MODELS / "v1-ft2s", tmp_path / "model")
    before = list(moses_syntax.translate_n_best(folder, MODELS / "input.conllu", 3))
    Model.load(folder).save()
    system = Model.load(folder).system
    assert not (system.nfc or system.prune or system.pops_a_word or system.standard_labels)
    assert list(moses_syntax.translate_n_best(folder, MODELS / "input.conllu", 3)) == before


def test_standard_labels_is_no_setting():
    assert load_preset("ft2s")[0].standard_labels
    with pytest.raises(InputError, match="unknown setting 'standard_labels'"):
        load_preset("ft2s", {"standard_labels": False})


def test_the_part_for_raw_text(raw):
    model = Model.load(raw)
    assert [*map(str, model.text.direction)] == ["en", "de"]
    assert (model.text.habits, model.text.source_habits) == ({"before .": "", "start": "upper"}, {})
    text = replace(model.text, source_habits={"a": "b"})
    model.with_parts(text, Score("dev", 1.5, 20.0)).save()
    assert (Model.load(raw).text, Model.load(raw).part(Score)) == (text, Score("dev", 1.5, 20.0))
    assert Model.load(MODELS / "v2-d2s-plus").text is None


def test_a_new_part_is_a_class_and_a_line(raw, monkeypatch):
    @dataclass(frozen=True)
    class Notes(Part):
        pages: int
        TABLE, FILES = "notes", ("notes.txt",)

    monkeypatch.setattr(manifest, "PARTS", (*manifest.PARTS, Notes))
    assert Model.load(raw).part(Notes) is None
    write(raw / "notes.txt", "one page\n")
    Model.load(raw).with_parts(Notes(1)).sealed(["notes.txt"]).save()
    assert Model.load(raw).part(Notes) == Notes(1)
    monkeypatch.undo()
    Model.load(raw).save()  # a table that no part claims is kept
    assert "[notes]\npages = 1\n" in (raw / "model.toml").read_text("utf-8")
    write(raw / "notes.txt", "two pages\n")
    with pytest.raises(InputError, match=r"notes\.txt: it is damaged"):
        Model.load(raw)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('source_lang = "en"', "", r"\[text\] lacks source_lang"),
        ('parser = ""', "parser = 1", "text.parser is 1; give text"),
        ('parser = ""', 'parser = "spacy:x"', "this system takes no parser"),
        ('parser = ""', 'praser = ""', r"\[text\] has the unknown key 'praser'"),
        ('start = "upper"', "start = []", r"text\.habits\.start is \[\]; give text"),
        ("escaped = true\n", "", r"\[lm\] lacks escaped"),
        ("[lm]", "[other]", r"\[lm\] is missing"),
        ("pairs = 99", "pairs = true", "corpus.pairs is True; give a whole number"),
        ("format = 2", "format = 2\nscore = 7", "score is 7; give a table"),
    ],
)
def test_each_table_is_checked(raw, old, new, message):
    write(raw / "model.toml", (raw / "model.toml").read_text("utf-8").replace(old, new, 1))
    with pytest.raises(InputError, match=rf"model\.toml: .*{message}"):
        Model.load(raw)
