"""What each release stored and offered still works. Its models hold parts of a corpus, so they lie
beside the corpora."""

import inspect
import json
import re
import tarfile

import pytest
import typer
from support.helpers import CORPORA, lines_of

import moses_syntax
from moses_syntax.cli.main import app
from moses_syntax.decode.translation import parse_n_best

RELEASES = sorted((CORPORA.parent / "released").glob("*.tar.xz"))
NONE = pytest.param(None, marks=pytest.mark.skip(reason="no released/ beside the corpora"))


@pytest.fixture(params=RELEASES or [NONE], ids=lambda path: path and path.name)
def release(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.mark.parametrize("saved", [False, True], ids=["as stored", "saved again"])
def test_its_models_give_their_recorded_translations(release, saved):
    recorded = sorted(release.glob("*.nbest"))
    assert len(recorded) == 5
    for path in recorded:
        if saved:
            assert moses_syntax.accept(release / path.stem) == []
        source = release / ("test.en.forest" if path.stem == "c2d" else "test.en.conllu")
        found = moses_syntax.translate_n_best(release / path.stem, source, 1, pop_limit=1000)
        for (ours,), line in zip(found, lines_of(path), strict=True):
            theirs = parse_n_best(line)[1]
            assert (ours.text, ours.score) == (theirs.text, pytest.approx(theirs.score, rel=1e-5))


@pytest.mark.parametrize("system", ["hiero", "d2s-plus"])
def test_the_models_of_raw_text_give_their_recorded_translations(tmp_path, system):
    if not (archive := CORPORA.parent / "released" / "a4789a7.tar.xz").exists():
        pytest.skip("no released/ beside the corpora")
    if system != "hiero":
        pytest.importorskip("en_core_web_sm", reason="needs the parser that it was trained with")
    with tarfile.open(archive) as members:
        members.extractall(tmp_path, filter="data")
    model, source = tmp_path / f"raw-{system}", tmp_path / "test.raw.en"
    expected = lines_of(tmp_path / f"raw-{system}.out")
    if system == "hiero":  # that release's guided search missed the model's best in one line
        lists = moses_syntax.translate_n_best(model, source, 2, distinct=True, pop_limit=1000)
        best, second = list(lists)[7]
        assert second.text == expected[7] and best.score > second.score
        expected[7] = best.text
    assert moses_syntax.translate(model, source) == expected


def test_its_commands_flags_and_arguments_remain(release):
    interface = json.loads((release / "interface.json").read_text("utf-8"))
    commands = typer.main.get_command(app).commands
    for name, flags in interface["commands"].items():
        page = commands[name].make_context(name, [], resilient_parsing=True).get_help()
        assert set(flags) <= set(re.findall(r"--[\w-]+", page)), name
    for name, arguments in interface["python"].items():
        if not arguments:  # a class
            assert callable(getattr(moses_syntax, name))
            continue
        now = inspect.signature(getattr(moses_syntax, name)).parameters
        assert [argument for argument in now if argument in arguments] == list(arguments), name
