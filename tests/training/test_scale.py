"""Resuming, locking, pruning, bounded memory and clusters."""

import errno
import json
import logging
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import defaultdict

import pytest
from support.commands import call
from support.helpers import DEMO, contents, first_sentences, lines_of, run, train_demo, write

import moses_syntax
from converters.errors import InputError, log
from converters.io.reading import read_lines
from converters.trees.spans import LabelledSpans
from moses_syntax.corpus import shards
from moses_syntax.runtime import folders
from moses_syntax.runtime.messages import silence
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.training import plan
from moses_syntax.training import table as pipeline

TEST = DEMO / "test.en.conllu"
FILES = DEMO / "train.en.conllu", DEMO / "train.de", DEMO / "train.align"
USUAL_TASK, SMALL_TASK = plan._SMALL_TASK, 400_000
SMALL = {"system": "wf-d2s", "settings": {"pop_limit": 10}}


@pytest.fixture(scope="module")
def dev(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dev")
    return {
        "dev_source": str(first_sentences("dev.en.conllu", 8, folder)),
        "dev_target": str(first_sentences("dev.de", 8, folder)),
    }


@pytest.fixture(scope="module")
def whole(tmp_path_factory, dev):
    """The model of a run that nothing disturbed."""
    return train_demo(tmp_path_factory.mktemp("whole") / "model", **SMALL, **dev)


@pytest.fixture(scope="module", autouse=True)
def small_tasks():
    """So that even the demo corpus takes several of each kind."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plan, "_SMALL_TASK", SMALL_TASK)
        yield


@pytest.fixture
def trained(trained):
    """Other files share these models, and the size of tasks shows in a table's packed bytes."""

    def model(*system):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(plan, "_SMALL_TASK", USUAL_TASK)
            return trained(*system)

    return model


def train_until(model, dev, function, call, how):
    """Train in another process, which gets the signal at that call of the function."""
    module, _, name = function.rpartition(".")
    code = f"""
import os, signal, sys, moses_syntax.api.training, {module} as module
moses_syntax.training.plan._SMALL_TASK = {SMALL_TASK}
from moses_syntax.cli.console import console
real, calls = module.{name}, []
def stop(*arguments, **options):
    if sys._getframe(1).f_code is not real.__code__:  # its calls of itself do not count
        calls.append(0)
    if len(calls) == {call}:
        os.kill(os.getpid(), signal.{how})
    return real(*arguments, **options)
module.{name} = stop
signal.signal(signal.SIGINT, signal.default_int_handler)
source, target, links = {[str(path) for path in FILES]}
with console():
    moses_syntax.train(source, target, {str(model)!r}, alignment=links, **{SMALL | dev})
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode in (-signal.SIGKILL, 130), result.stderr


@pytest.mark.parametrize(
    "function, call, how, reused, not_again",
    [
        ("moses_syntax.lm.kneser_ney._write_arpa", 1, "SIGKILL", "step 'corpus'", None),
        ("moses_syntax.training.table.write_instances", 2, "SIGKILL", "1 of 2", "Estimating"),
        ("moses_syntax.grammar.scoring._scores", 1, "SIGINT", "counted rules", "Extracting"),
        ("moses_syntax.tune.lists.normalised", 1, "SIGKILL", "step 'reordering'", "Scoring"),
    ],
)
def test_a_stopped_training_resumes(
    whole, dev, tmp_path, caplog, function, call, how, reused, not_again
):
    model = tmp_path / "model"
    train_until(model, dev, function, call, how)
    with pytest.raises(InputError, match=r"has not finished; .* same `train` command"):
        moses_syntax.translate(model, TEST)
    caplog.set_level(logging.INFO, "moses_syntax")
    train_demo(model, **SMALL, **dev)
    assert reused in caplog.text
    assert not (not_again and not_again in caplog.text)
    assert contents(model) == contents(whole)
    assert os.listdir(tmp_path) == ["model"]


@pytest.mark.parametrize(
    "function, call, is_new",
    [
        ("moses_syntax.grammar.scoring._scores", 1, False),
        ("moses_syntax.runtime.folders._move_in", 1, True),
        (
            "moses_syntax.runtime.folders.link_or_copy",
            3,
            True,
        ),  # the old files are gone, two new are in
    ],
)
def test_a_kill_leaves_the_old_model_or_the_new(whole, dev, tmp_path, function, call, is_new):
    model = train_demo(tmp_path / "model", system="d2s", settings={"extractors": "head"})
    old, new = (moses_syntax.translate(folder, TEST) for folder in (model, whole))
    assert old != new
    train_until(model, dev, function, call, "SIGKILL")
    assert moses_syntax.translate(model, TEST) == (new if is_new else old)
    assert contents(train_demo(model, **SMALL, **dev)) == contents(whole)


def test_a_full_disk_harms_nothing(whole, dev, own_model, monkeypatch):
    before = contents(own_model)

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(pipeline, "score_rules", full)
        train_demo(own_model, **SMALL, **dev)
    assert all((own_model / name).read_bytes() == data for name, data in before.items())
    assert contents(train_demo(own_model, **SMALL, **dev)) == contents(whole)


def test_only_what_changed_is_done_again(whole, dev, tmp_path, caplog):
    model = shutil.copytree(whole, tmp_path / "model")
    caplog.set_level(logging.INFO, "moses_syntax")

    def steps_done(**changes):
        caplog.clear()
        train_demo(model, **SMALL | dev | changes)
        signs = "Estimating", "Extracting", "Training the reordering", "iteration 1"
        return [sign for sign in signs if sign in caplog.text]

    assert steps_done() == []
    assert "Indexing" not in caplog.text
    assert contents(model) == contents(whole)
    assert steps_done(seed=1) == ["iteration 1"]
    assert steps_done(settings={"pop_limit": 10, "lm_order": 3}) == ["Estimating", "iteration 1"]
    write(model / "rule-table.gz", "")
    assert steps_done() == ["Estimating", "Extracting", "iteration 1"]
    assert contents(model) == contents(whole)


def test_a_second_run_on_one_folder_is_refused(own_model, tmp_path, dev):
    for folder in (own_model, tmp_path / "new"):
        with folders.locked(folder), pytest.raises(InputError, match="another run is writing"):
            train_demo(folder)
    with folders.locked(own_model):
        result = run("tune", own_model, "--source", TEST, "--target", DEMO / "test.de")
    assert "another run is writing" in result.stderr


def test_stdin_and_a_temp_dir_give_the_same_model(trained, tmp_path):
    (scratch := tmp_path / "scratch [1]'s").mkdir()
    os.utime(scratch, (0, 0))  # to see that it was used
    flags = "--target", FILES[1], "--alignment", FILES[2], "--system", "d2s", "--memory", "400M"
    flags += "--temp-dir", scratch, "-o", tmp_path / "model"
    result = run("train", "--source", "-", *flags, stdin=FILES[0].read_text("utf-8"))
    assert result.returncode == 0, result.stderr
    assert contents(tmp_path / "model") == contents(trained("d2s"))
    assert (os.listdir(scratch), scratch.stat().st_mtime > 0) == ([], True)
    assert (
        "<stdin>:1: this looks like plain"
        in run("train", "--source", "-", *flags, stdin="a").stderr
    )


@pytest.mark.parametrize(
    "options, message",
    [
        ({"memory": "4"}, "--memory is '4'; give 400M or more"),
        ({"memory": "10M"}, "too small; give 400M or more"),
        ({"memory": "2000T"}, "too large; give 1024T or less"),
        ({"temp_dir": "no/such"}, "--temp-dir no/such: not a folder"),
    ],
)
def test_bad_resources(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        train_demo(tmp_path / "model", **options)
    assert os.listdir(tmp_path) == []


def test_a_shard_runs_no_code(tmp_path):
    with pytest.raises(pickle.UnpicklingError, match="no part of a corpus"):
        shards.load_shard(write(tmp_path / "shard", pickle.dumps([os.getcwd])))


def test_a_sample_spreads_over_the_corpus(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "_SHARD_SIZE", 2)
    pairs = [shards.Pair(LabelledSpans(("a",)), (str(k),), ()) for k in range(12)]
    count, *sizes = shards.write_shards(pairs, tmp_path)
    corpus = shards.Corpus([shards.shard_path(tmp_path, k) for k in range(count)], *sizes, {})
    assert list(corpus.sample(12).pairs()) == pairs
    assert list(corpus.sample(4).targets()) == [("0",), ("1",), ("6",), ("7",)]
    assert corpus.sample(4).size == 4


def table_of(path, **settings):
    files = (first_sentences(file.name, 100, path.parent) for file in FILES)
    moses_syntax.extract_rules(*files, path, system="d2s-sub", settings=settings)
    return list(read_lines(path))


def test_partitions_do_not_show_in_the_rules(tmp_path, monkeypatch):
    one = table_of(tmp_path / "one", smoothing="good-turing", rule_features="root")
    monkeypatch.setattr(plan, "_SMALL_TASK", 8000)
    assert table_of(tmp_path / "many", smoothing="good-turing", rule_features="root") == one


def test_pruning(tmp_path):
    rules = [line.split(" ||| ") for line in table_of(tmp_path / "all")]
    frequent = [" ||| ".join(rule) for rule in rules if float(rule[4].split()[2]) >= 3]
    assert 0 < len(frequent) < len(rules)
    assert table_of(tmp_path / "frequent", min_rule_count=3) == frequent

    def scores(found):
        by_source = defaultdict(list)
        for source, _, numbers, *_ in found:
            by_source[source].append([float(n) for n in numbers.split()[2:4]])
        return {source: sorted(pairs, reverse=True) for source, pairs in by_source.items()}

    best = [line.split(" ||| ") for line in table_of(tmp_path / "best", max_targets=2)]
    assert len(best) < len(rules)
    assert scores(best) == {source: pairs[:2] for source, pairs in scores(rules).items()}


def test_a_filtered_export_translates_the_same(trained, tmp_path):
    test = write(tmp_path / "test", "\n\n".join(TEST.read_text("utf-8").split("\n\n")[:3]))
    sizes, outputs = [], []
    for name, flags in ("all", []), ("some", ["--filter"]):
        folder = tmp_path / name
        call("export", trained("hiero"), "--input", test, "-o", folder, *flags, check=True)
        sizes.append(len(lines_of(folder / "rules.txt")))
        flags = "-f", "moses.ini", "-i", "input.xml", "-n-best-list", "-", 5
        outputs.append(call(*flags, program="decoder", cwd=folder, check=True).stdout)
    assert sizes[1] < sizes[0] / 4
    assert outputs[0] == outputs[1] != ""


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two worker processes, on loopback."""
    pytest.importorskip("distributed", reason="needs the extra `cluster`")
    file, processes = tmp_path / "scheduler.json", []

    def start(program, *flags):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *map(str, flags)]
        command += ["--host", "127.0.0.1", "--scheduler-file", str(file), "--no-dashboard"]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", 0, "--dashboard-address", "127.0.0.1:0")
        for _ in range(2):
            start("worker", "--nthreads", 1, "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        from distributed import Client

        with Client(scheduler_file=file, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads(file.read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_bytes_though_a_worker_dies(cluster, dev, tmp_path, monkeypatch):
    address, workers = cluster
    monkeypatch.setattr(shards, "_SHARD_SIZE", 10)
    monkeypatch.setattr(plan, "_SMALL_TASK", 200000)
    one, two = (train_demo(tmp_path / str(jobs), jobs=jobs, **SMALL, **dev) for jobs in (1, 2))
    (scratch := tmp_path / "shared").mkdir()
    victim = tmp_path / "victim"

    def extract_or_die(system, cuts, task):
        """Runs in a worker, whose `pipeline` is unpatched. The first to write shard 4 dies."""
        if task[1].name == "instances-4" and not victim.exists():
            victim.write_text(str(os.getpid()))
            pipeline.write_instances = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
        return pipeline._extract(system, cuts, task)

    monkeypatch.setattr(pipeline, "_extract", extract_or_die)
    model = train_demo(tmp_path / "dask", scheduler=address, temp_dir=scratch, **SMALL, **dev)
    (killed,) = (worker for worker in workers if worker.pid == int(victim.read_text()))
    assert killed.wait(10) == -signal.SIGKILL
    assert contents(model) == contents(one) == contents(two)
    translations = moses_syntax.translate(model, TEST, scheduler=address)
    assert translations == moses_syntax.translate(one, TEST)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"--scheduler needs the extra `cluster`; .*pip install"):
        train_demo(tmp_path / "model", scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize(
    ("jobs", "memory", "overlaps"), [(2, None, True), (1, None, False), (2, "1500M", False)]
)
def test_work_begins_beside_a_block_only_with_cores_and_memory_to_spare(
    caplog, jobs, memory, overlaps
):
    def work():
        log.warning("unheard")
        return threading.current_thread()

    with Workers(Resources(jobs, memory)) as workers, silence(), workers.beside(work) as result:
        assert (result() is not threading.current_thread()) == overlaps
    assert not caplog.text


def test_a_fault_ends_the_work_beside_it():
    def work():
        begun.set()
        slept.extend(workers.map(time.sleep, [600, 600]))

    begun, slept, workers = threading.Event(), [], Workers(Resources(2))
    with pytest.raises(KeyboardInterrupt), workers, workers.beside(work):
        begun.wait()
        raise KeyboardInterrupt
    assert not slept
