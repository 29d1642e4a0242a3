"""Zones, terms and links in what is exported: for a real Moses, and for our stand-in."""

import random
import shutil
import subprocess

import pytest
from support.helpers import DATA, lines_of, needs_moses, write
from support.zoning import zoned_tasks

import moses_syntax
from converters.trees.spans import LabelledSpans
from moses_syntax.decode.config import Given, NBest
from moses_syntax.decode.task import Task
from moses_syntax.decode.translation import parse_n_best, unescaped
from moses_syntax.hypergraph.graph import Role
from moses_syntax.model.folder import Model
from moses_syntax.moses import drop_in
from moses_syntax.moses.binaries import find_program
from moses_syntax.moses.export import write_files
from moses_syntax.moses.ini import read_job
from moses_syntax.moses.run import MosesEngine
from moses_syntax.pipeline.loaded import Decoding, LoadedModel
from moses_syntax.runtime.workers import Resources, Workers

DECODING = Decoding(pop_limit=100)


def with_terms(model, count):
    tasks = list(zoned_tasks(model.system, random.Random(3), count))
    tasks[::2] = [t._replace(given=[Given(1, 2, "R&D [neu]", exclusive=True)]) for t in tasks[::2]]
    return [*tasks, tasks[0]._replace(zones=()), Task(LabelledSpans(()), links=True)]


def best(engine, tasks):
    return [found for (found,) in engine.translate(tasks, NBest(), Workers(Resources()))]


def assert_as_ours(model, tasks, theirs, same=lambda found: found.text):
    """Of derivations that tie, any will do."""
    engine = LoadedModel(model, DECODING)
    for task, found in zip(tasks, theirs, strict=True):
        ours = engine.decode(task, NBest(100))
        assert found.score == pytest.approx(ours[0].score, abs=1e-3)
        assert same(found) in [same(t) for t in ours if t.score > ours[0].score - 1e-4]


@pytest.mark.parametrize("system", ["d2s-plus", "hiero"])
def test_the_stand_in_decodes_exported_zones(trained, tmp_path, monkeypatch, system):
    model = Model.load(trained(system))
    tasks = with_terms(model, 10)
    monkeypatch.setattr("moses_syntax.moses.export.find_program", lambda _: None)
    write_files(model, model.config(100), tasks, tmp_path, for_input_only=True)
    monkeypatch.chdir(tmp_path)
    job = read_job(["-f", "moses.ini", "-i", "input.xml", "-n-best-list", "n-best", "1"])
    roles = [Role.RULES, Role.GLUE, *[Role.JOINS] * bool(model.system.joins)]
    assert [table.role for table in job.config.tables] == roles
    drop_in.run(job)
    theirs = unescaped([parse_n_best(line)[1] for line in lines_of(tmp_path / "n-best")])
    assert_as_ours(model, tasks, theirs)


@needs_moses
@pytest.mark.parametrize("system", ["d2s-plus", "d2s-full", "hiero", "mwu"])
def test_moses_agrees_on_zones_terms_and_links(trained, system):
    model = Model.load(trained(system))
    tasks = with_terms(model, 10)
    theirs = best(MosesEngine(model, DECODING), tasks)
    assert_as_ours(model, tasks, theirs, lambda found: (found.text, found.alignment))


@needs_moses
@pytest.mark.parametrize("system", ["tt2s", "ft2s"])
def test_moses_keeps_zones_and_terms_in_forests(trained, system):
    """Its glue is not ours, so the translations may differ."""
    model = Model.load(trained(system))
    tasks = with_terms(model, 10)
    for task, found in zip(tasks, best(MosesEngine(model, DECODING), tasks), strict=True):
        words, source = found.text.split(), task.sentence.words
        if task.given:
            assert [words[j] for i, j in found.alignment if i == 1] == ["R&D", "[neu]"]
        for start, end, marked in task.zones:
            if marked and not task.given:
                (first,), (last,) = (
                    [j for i, j in found.alignment if i == k] for k in (start, end - 1)
                )
                assert (words[first], words[last]) == (source[start], source[end - 1])
                assert all((start <= i < end) == (first <= j <= last) for i, j in found.alignment)


@needs_moses
def test_moses_takes_raw_text_and_a_glossary(raw_model, tmp_path):
    text = ["Paul has sold <b>the old table</b>. %s sells the lamp.", ""]
    options = {"glossary": write(tmp_path / "terms.tsv", "lamp\tLeuchte\n")}
    found = moses_syntax.translate(raw_model, text, engine="moses", **options)
    assert found == moses_syntax.translate(raw_model, text, **options)
    assert "<b>den alten Tisch</b>" in found[0] and "Leuchte" in found[0]


@needs_moses
def test_moses_takes_what_was_learnt_and_a_second_language_model(tmp_path):
    model = shutil.copytree(DATA / "models" / "v3-hiero-raw", tmp_path / "model")
    moses_syntax.Translator(model).learn("the owl", "die Eule")
    lines = ["Paul sees the owl."]
    ((found,),) = moses_syntax.translate_n_best(model, lines, 1, engine="moses")
    assert "Eule" in found.text and found.features["LM2"] != found.features["LM0"]
    (path,) = moses_syntax.export(model, ["Paul"], tmp_path / "moses")
    command = [find_program("moses"), "-f", "moses.ini"]
    done = subprocess.run(command, cwd=path.parent, input=b"owl\n", capture_output=True, check=True)
    assert done.stdout.split() == [b"Eule"]
