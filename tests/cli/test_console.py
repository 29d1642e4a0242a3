"""Progress, the advice when memory runs out, and names that are not UTF-8."""

import inspect
import io
import logging
import os
import re
import sys
from itertools import count
from types import SimpleNamespace

import pytest
from support.helpers import contents, first_sentences, run

import moses_syntax
from converters.errors import log
from moses_syntax.cli import main as program
from moses_syntax.runtime import progress


@pytest.mark.parametrize(
    "steps, total, lines",
    [
        (9, None, []),
        (100, 100, ["Reading: 10 of 100", "Reading: 30 of 100", "Reading: 70 of 100"]),
        (200, None, [f"Reading: {done} so far" for done in (10, 30, 70, 130, 190)]),
    ],
)
def test_a_long_step_logs_a_line_now_and_then(caplog, monkeypatch, steps, total, lines):
    caplog.set_level(logging.INFO, "moses_syntax")
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=count().__next__))
    assert list(progress.track(range(steps), "Reading", total)) == list(range(steps))
    assert caplog.messages == lines


def test_a_terminal_shows_a_count_where_the_total_is_unknown(caplog, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    caplog.set_level(logging.INFO, "moses_syntax")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert sum(1 for _ in progress.track(iter(range(1234)), "Reading")) == 1234
    assert "1,234" in terminal.getvalue()
    both = zip(progress.track(range(7), "One"), progress.track(range(7), "Two"), strict=True)
    assert len(list(both)) == 7
    assert re.search(r"One[^\r\n]*\n[^\r\n]*Two", terminal.getvalue()) and sys.stderr is terminal


def test_every_command_that_has_an_output_takes_force():
    for command in program.COMMANDS:
        names = inspect.signature(command).parameters.keys()
        assert "force" in names or not names & {"output", "plot"}, command.__name__


@pytest.mark.parametrize(
    "command, flags",
    [
        ("translate model lm", ["--jobs", "--pop-limit"]),
        ("train", ["--jobs", "--memory"]),
        ("lm", ["--memory"]),
        ("convert", []),
    ],
)
def test_the_advice_names_only_flags_of_the_command(monkeypatch, command, flags):
    def exhausted(**_):
        raise MemoryError

    monkeypatch.setattr(program, "app", exhausted)
    monkeypatch.setattr(sys, "argv", ["moses-syntax", *command.split()])
    monkeypatch.setattr("signal.signal", lambda *_: None)
    for name in "handlers", "level", "propagate":  # the program sets them for good
        monkeypatch.setattr(log, name, getattr(log, name))
    with pytest.raises(SystemExit, match="out of memory") as stopped:
        program.main()
    assert re.findall(r"--[\w-]+", str(stopped.value)) == flags


@pytest.fixture
def latin(tmp_path):
    try:
        (folder := tmp_path / os.fsdecode(b"M\xfcller")).mkdir()
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    return folder


@pytest.mark.parametrize("compact", [False, True])
def test_names_that_are_not_utf8_change_nothing(tmp_path, latin, compact, monkeypatch):
    monkeypatch.setattr(log, "disabled", True)  # xdist cannot send a message with such a name

    def results(folder):
        files = [
            first_sentences(f"train.{end}", 20, folder) for end in ("en.conllu", "de", "align")
        ]
        options = {"alignment": files[2], "compact": compact, "temp_dir": folder}
        model = moses_syntax.train(*files[:2], folder / "model", **options)
        moses_syntax.export(model, files[0], folder / "export")
        hashes = (folder / "export" / ".moses-syntax.json").read_bytes()
        return contents(model), hashes, moses_syntax.translate(model, files[0])

    (plain := tmp_path / "plain").mkdir()
    assert results(latin) == results(plain)


def test_such_a_name_can_be_printed(latin):
    assert "M\\udcfcller/text: no such file" in run("lm", latin / "text").stderr
