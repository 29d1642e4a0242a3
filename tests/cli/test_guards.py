"""Wrong settings, odd folders and odd callers: the right result, or the true cause at once."""

import errno
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.commands import call
from support.helpers import DATA, DEMO, contents, lines_of, run, write, write_corpus

import moses_syntax
from converters.errors import InputError
from moses_syntax.corpus import shards
from moses_syntax.training import building, checks

TINY = DATA / "faults"
SOURCE, TARGET, LINKS = TINY / "s.conllu", TINY / "t.de", TINY / "links"


def train(output, source=SOURCE, **options):
    return moses_syntax.train(source, TARGET, output, **{"alignment": LINKS, **options})


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return train(tmp_path_factory.mktemp("tiny") / "model")


@pytest.fixture
def model(original, tmp_path):
    return shutil.copytree(original, tmp_path / "model")


def edit(model, pattern, new):
    text, count = re.subn(pattern, new, (model / "model.toml").read_text("utf-8"), count=1)
    assert count
    write(model / "model.toml", text)


@pytest.mark.parametrize("name", ["LM0", "LM1", "TranslationModel0", "WordPenalty0"])
def test_a_missing_weight_is_named(model, name):
    edit(model, rf"\n{name} = \[[^]]*\]", "")
    with pytest.raises(InputError, match=rf"model\.toml: {name} has no weight"):
        moses_syntax.translate(model, SOURCE)


@pytest.mark.parametrize("value", ['"1"', "1.0", "true", "0", "[1]"])
def test_the_format_is_a_whole_number(model, value):
    edit(model, r"format = \d+", f"format = {value}")
    with pytest.raises(InputError, match=r"model\.toml: the format is .* must be a whole number"):
        moses_syntax.translate(model, SOURCE)


@pytest.mark.parametrize(
    "flag, limit", [("--n-best", 2**31 - 1), ("--pop-limit", 2**31 - 1), ("--jobs", 4096)]
)
def test_a_number_that_is_too_large(original, flag, limit):
    result = call("translate", original, SOURCE, flag, 2**31)
    assert result.stderr == f"error: {flag} is {2**31}, which is too large; give {limit} or less\n"


def test_a_setting_that_is_too_large(tmp_path):
    with pytest.raises(InputError, match=r"max_symbols is \d+, which is too large; give 2147"):
        train(tmp_path / "model", settings={"max_symbols": 10**30})


@pytest.mark.parametrize("name", ["n=400", "source=en", "a\\b?", "it's [x]* {a,b} 100% é"])
def test_a_folders_name_changes_nothing(original, tmp_path, name):
    (folder := tmp_path / name).mkdir()
    model = train(folder / "model", temp_dir=folder)
    assert contents(model) == contents(original)
    assert moses_syntax.translate(model, SOURCE) == lines_of(TARGET)
    assert list(folder.iterdir()) == [model]


@pytest.mark.parametrize("own", ["converters.py", "converters/__init__.py", "moses_configs.py"])
def test_a_module_of_the_users_that_hides_ours_is_named(tmp_path, own):
    def run_script():
        """Without `site`, since an editable install puts its own finder first."""
        command = [sys.executable, "-S", write(tmp_path / "script.py", "import moses_syntax")]
        ours = {"PYTHONPATH": str(Path(moses_syntax.__file__).parent.parent)}
        return subprocess.run(command, env=os.environ | ours, capture_output=True, encoding="utf-8")

    assert run_script().returncode == 0
    (tmp_path / own).parent.mkdir(exist_ok=True)
    write(tmp_path / own, "")
    hidden = re.escape(str(tmp_path / own.partition("/")[0]))
    assert re.search(f"\nImportError: {hidden} hides .*rename", run_script().stderr)


def train_in_shards(output):
    shards._SHARD_SIZE = 1  # a single task would start no process
    return moses_syntax.translate(train(output, jobs=2), SOURCE, jobs=2)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_jobs_in_a_worker_of_a_pool(tmp_path):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(train_in_shards, [tmp_path / "model"]).get(60) == lines_of(TARGET)


def test_a_scheduler_without_this_package(tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    file = tmp_path / "scheduler.json"
    start = "import sys; sys.modules['moses_syntax'] = None; "
    start += "from distributed.cli.dask_scheduler import main; main()"
    flags = f"--host 127.0.0.1 --port 0 --no-dashboard --scheduler-file {file.name}".split()
    command = [sys.executable, "-c", start, *flags, "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as scheduler:
        try:
            with distributed.Client(scheduler_file=file, timeout=60, set_as_default=False) as asks:
                address = asks.scheduler.address
            files = "--source", SOURCE, "--target", TARGET, "--alignment", LINKS
            result = run("train", *files, "-o", tmp_path / "m", "--scheduler", address, timeout=60)
        finally:
            scheduler.kill()
    assert re.fullmatch("error: .*the scheduler lacks moses-syntax; .* too: .*\n", result.stderr)
    assert not (tmp_path / "m").exists()


def test_a_file_system_without_chmod_or_links(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    for name in "chmod", "fchmod", "link", "symlink":
        monkeypatch.setattr(os, name, refuse)
    for system in "d2s", "d2s-full":  # the second takes over steps and replaces the first
        model = train(tmp_path / "model", lm=TINY / "lm.arpa", system=system)
    moses_syntax.tune_model(model, SOURCE, TARGET, iterations=1)
    assert moses_syntax.translate(model, SOURCE) == lines_of(TARGET)
    assert moses_syntax.export(model, SOURCE, tmp_path / "e") == [tmp_path / "e" / "input.xml"]


@pytest.mark.parametrize(
    "options, message",
    [
        ({"lm": TARGET}, "t.de:1: .*not a language model|t.de:.*neither ARPA"),
        ({"lm": "cut.arpa"}, r"cut.arpa:\d+: .*stops before"),
        ({"dev_source": SOURCE, "dev_target": DEMO / "dev.de"}, "ends after 3 sentences"),
        ({"dev_source": TINY / "s.en", "dev_target": TARGET}, "s.en:1: this looks like plain text"),
        ({"dev_source": SOURCE, "dev_target": LINKS}, "links:1: this is word links"),
        ({"system": "c2d"}, "t.de:1: .*needs target trees"),
        ({"source": TINY / "s.en", "parser": "spacy:absent"}, "--parser.*(cannot load|the extra)"),
        ({"output": "cut.arpa/model"}, "cannot write"),
        ({"temp_dir": "absent"}, "--temp-dir absent: not a folder"),
    ],
)
def test_a_fault_shows_before_the_words_are_aligned(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(checks, "check_aligner", lambda: None)
    monkeypatch.setattr(building, "write_alignment", lambda *_: pytest.fail("long work began"))
    cut = write(tmp_path / "cut.arpa", (TINY / "lm.arpa").read_bytes().partition(b"\\3-grams")[0])
    with pytest.raises(InputError, match=message):
        train(**{"output": "model", "alignment": None, **options})
    assert list(tmp_path.iterdir()) == [cut]


def test_a_disk_without_room_for_the_rules(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match=r"the rules will need about .* free; .*make room"):
        train(tmp_path / "model")
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize("links, warns", [("1-0 2-1", True), ("0-0 1-1 2-2", False)])
def test_few_rules_under_the_strict_constraint(tmp_path, caplog, links, warns):
    pair = "the/D/3 old/A/3 owl/N/0", "die alte Eule", links
    source, target, alignment = write_corpus(tmp_path, *[pair] * 50)
    moses_syntax.train(source, target, tmp_path / "m", alignment=alignment, system="d2s")
    said = re.search("d2s will have few rules: .* only 0% .* --system d2s-relaxed", caplog.text)
    assert bool(said) == ("few rules" in caplog.text) == warns
