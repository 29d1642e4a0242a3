"""A model folder from a stranger cannot make us read, write, copy or delete outside it."""

import hashlib
import json
import os
import shutil
import tomllib

import pytest
import tomli_w
from support.helpers import DATA, write

import moses_syntax
from converters.errors import InputError
from moses_syntax.moses.drop_in import run as run_drop_in
from moses_syntax.moses.ini import read_job
from moses_syntax.runtime import cache
from moses_syntax.runtime.folders import work_folder

TINY = DATA / "faults"
SOURCE, TARGET = TINY / "s.conllu", TINY / "t.de"


def train(output):
    options = {"alignment": TINY / "links", "lm": TINY / "lm.arpa", "system": "d2s"}
    return moses_syntax.train(SOURCE, TARGET, output, **options)


def translate(model):
    return moses_syntax.translate(model, SOURCE)


USES = {
    "translate": translate,
    "tune": lambda model: moses_syntax.tune_model(model, SOURCE, TARGET, iterations=1),
    "export": lambda model: moses_syntax.export(model, SOURCE, model.parent / "exported"),
}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return train(tmp_path_factory.mktemp("tiny") / "model")


@pytest.fixture
def model(original, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_WORTH_KEEPING", 0)
    translate(copy := shutil.copytree(original, tmp_path / "model"))
    return copy


@pytest.fixture
def outside(model, tmp_path):
    """The user's own files, which must be the same after the test."""
    folder = shutil.copytree(model, tmp_path / "outside")
    write(folder / "notes", "my notes")
    (folder / "new").mkdir()
    write(folder / "new" / "more", "more notes")

    def state():
        return {p: (p.stat().st_ino, p.is_file() and p.read_bytes()) for p in folder.rglob("*")}

    before = state()
    yield folder
    assert state() == before


def remove(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    return path


def edit(model, change):
    manifest = tomllib.loads((model / "model.toml").read_text("utf-8"))
    change(manifest)
    write(model / "model.toml", tomli_w.dumps(manifest))


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("name", ["../outside/lm.arpa", "{}/lm.arpa", "door/lm.arpa", "linked"])
def test_a_path_out_of_the_folder(model, outside, use, name):
    (model / "door").symlink_to(outside)
    (model / "linked").symlink_to(outside / "lm.arpa")
    edit(model, lambda manifest: manifest["lm"].update(file=name.format(outside)))
    with pytest.raises(InputError, match="out of"):
        USES[use](model)
    assert not (model.parent / "exported").exists()


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("name", ["model.toml", "lm.arpa", "rule-table.gz", "glue.txt"])
def test_a_link_or_pipe_for_a_file(model, outside, use, name):
    remove(model / name).symlink_to(outside / name)
    with pytest.raises(InputError, match=f"{name}: a link leads out"):
        USES[use](model)
    os.mkfifo(remove(model / name))
    with pytest.raises(InputError, match=f"{name}: this is a pipe"):
        USES[use](model)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("system", ["d2s-max", "c2d"])
def test_no_file_of_any_feature_may_be_a_link(tmp_path, system, compact):
    options = {"alignment": TINY / "links", "system": system, "compact": compact}
    model = moses_syntax.train(SOURCE, SOURCE, tmp_path / "model", **options)
    files = [path for path in model.iterdir() if path.is_file()]
    assert len(files) > 4
    for path in files:
        path.symlink_to(moved := path.rename(tmp_path / path.name))
        with pytest.raises(InputError, match=f"{path.name}: a link leads out"):
            translate(model)
        moved.replace(path)


def test_a_hard_link_is_not_written_through_or_passed_on(model, outside):
    os.link(outside / "model.toml", remove(model / "model.toml"))
    USES["tune"](model)
    os.link(outside / "notes", remove(model / "lm.arpa"))
    with pytest.raises(InputError, match=r"lm\.arpa"):
        USES["export"](model)
    assert not (model.parent / "exported").exists()


PLANTS = {
    "symbolic": lambda path, outside: path.symlink_to(outside / "notes"),
    "dangling": lambda path, outside: path.symlink_to(outside / "absent"),
    "hard": lambda path, outside: os.link(outside / "notes", path),
    "pipe": lambda path, _: os.mkfifo(path),
    "folder": lambda path, _: path.mkdir(),
}


@pytest.mark.parametrize("plant", PLANTS)
def test_whatever_is_in_the_cache(model, outside, plant):
    expected, planted = translate(model), list((model / "cache").iterdir())
    assert {path.suffix for path in planted} > {".stamp"}
    for path in [*planted, model / "cache" / "lm.arpa.00000000-1.plain.v1"]:
        PLANTS[plant](remove(path), outside)
    assert translate(model) == expected
    assert translate(train(model)) == expected


def test_a_cache_that_is_a_link(model, outside, caplog):
    expected = translate(model)
    remove(model / "cache").symlink_to(outside / "cache")
    write(model / "glue.txt", (model / "glue.txt").read_bytes() * 2)  # its index is now stale
    moses_syntax.accept(model)
    assert translate(model) == expected
    assert "link is not followed" in caplog.text
    assert translate(train(model)) == expected


@pytest.mark.parametrize("linked", ["", "rules.txt.stamp"])
def test_the_cache_of_the_drop_in(outside, tmp_path, monkeypatch, capfd, linked):
    monkeypatch.chdir(shutil.copytree(TINY, tmp_path / "system"))
    link = tmp_path / "system" / "moses-syntax-cache" / linked
    link.parent.mkdir(exist_ok=True)
    link.symlink_to(outside / "notes" if linked else outside)
    run_drop_in(read_job(["-f", "moses.ini", "-i", str(write(tmp_path / "in", "the owl\n"))]))
    assert capfd.readouterr().out.strip() == "die Eule"


@pytest.mark.parametrize("use", [translate, train])
def test_incoming_files_from_outside(model, outside, use):
    (model / ".incoming").symlink_to(outside)
    with pytest.raises(InputError, match=r"\.incoming: a link leads out"):
        use(model)
    (model / ".incoming").unlink()
    incoming = shutil.copytree(outside, model / ".incoming")
    remove(incoming / "lm.arpa").symlink_to(outside / "lm.arpa")
    with pytest.raises(InputError, match=r"lm\.arpa: a link leads out"):
        use(model)


@pytest.mark.parametrize("use", [USES["tune"], train])
@pytest.mark.parametrize("suffix, goal", [("", ""), (".lock", "absent"), ("/scratch", "new")])
def test_the_leavings_of_a_run_that_never_was(model, outside, use, suffix, goal):
    link = model / f"{work_folder(model).name}{suffix}"
    link.parent.mkdir(exist_ok=True)
    link.symlink_to(outside / goal)
    with pytest.raises(InputError, match="a link leads out"):
        use(model)


def test_a_strangers_unfinished_work_is_not_resumed(model, outside, caplog):
    step = tomllib.loads((model / "model.toml").read_text("utf-8"))["steps"]["corpus"]
    folder = work_folder(model) / f"corpus.{step['key'][:24]}"
    (folder / "files").mkdir(parents=True)
    value = {**step, "files": {"../../../../outside/notes": ""}}
    write(folder / "note.json", json.dumps({"key": step["key"], "seconds": 0, "value": value}))
    train(model)
    assert "copied from elsewhere" in caplog.text
    assert "outside" not in (model / "model.toml").read_text("utf-8")


@pytest.mark.parametrize("where", ["value", "files"])
def test_the_records_of_steps(model, outside, where):
    (model / "notes").symlink_to(outside / "notes")
    change = {
        "value": {"file": str(outside / "lm.arpa")},
        "files": {"notes": hashlib.sha256(b"my notes").hexdigest()},
    }[where]
    edit(model, lambda manifest: manifest["steps"]["lm"][where].update(change))
    train(model)
    assert (model / "notes").is_symlink()
    assert "outside" not in (model / "model.toml").read_text("utf-8")


def test_ordinary_models_still_work(model, outside, tmp_path):
    expected = translate(model)
    (model / "my-corpus").symlink_to(outside)
    (model / "lm.arpa").symlink_to((model / "lm.arpa").rename(model / "big.arpa").name)
    (link := tmp_path / "link").symlink_to(model)
    assert translate(link) == expected
    USES["tune"](link)
    assert translate(train(link)) == expected
    backup = shutil.copytree(model, tmp_path / "backup", symlinks=True, copy_function=os.link)
    assert translate(backup) == expected


def test_a_read_only_model(model, monkeypatch):
    expected = translate(model)
    shutil.rmtree(model / "cache")
    model.chmod(0o555)
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # root may write anywhere
    assert translate(model) == expected
    assert not list(model.glob("cache/*.v*"))
    model.chmod(0o755)
