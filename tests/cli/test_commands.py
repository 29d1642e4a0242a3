"""The command line as a user meets it, and the promise of the public API."""

import json
import logging
import os
import re
import subprocess
import sys
from importlib import metadata

import pytest
import sacrebleu
import typer
from support.commands import call
from support.helpers import DEMO, conllu, first_sentences, lines_of, run, write

import moses_syntax
from moses_syntax.cli.main import COMMANDS, app
from moses_syntax.decode.translation import parse_n_best

TRAIN = ["--source", DEMO / "train.en.conllu", "--target", DEMO / "train.de"]
TRAIN += ["--alignment", DEMO / "train.align"]


def test_demo(tmp_path):
    result = run("demo", "-o", tmp_path / "demo")
    assert float(re.match(r"BLEU ([\d.]+)", result.stdout)[1]) > 60
    assert len(lines_of(tmp_path / "demo" / "test.out")) == 50
    assert "warning" not in result.stderr and ".partial" not in result.stderr
    held_out = set(lines_of(DEMO / "test.de")) | set(lines_of(DEMO / "dev.de"))
    assert len(held_out - set(lines_of(DEMO / "train.de"))) == 100


def test_from_trees_to_bleu(tmp_path):
    model, trees = tmp_path / "model", (DEMO / "test.en.conllu").read_text("utf-8")
    assert call("lm", DEMO / "train.de", "--order", 3, "-o", tmp_path / "lm.gz").returncode == 0
    trained = call(
        "train",
        *TRAIN,
        "--lm",
        tmp_path / "lm.gz",
        "--system",
        "d2s-full",
        "--good-turing",
        "-o",
        model,
    )
    assert (trained.returncode, trained.stdout) == (0, "")
    dev = ["--source", DEMO / "dev.en.conllu", "--target", DEMO / "dev.de"]
    assert "iteration 2:" in call("tune", model, *dev, "--iterations", 2, "--pop-limit", 20).stderr
    output = call("translate", model, stdin=trees).stdout
    listed = call("translate", model, "-", "--n-best", 3, "--distinct", stdin=trees).stdout
    firsts = dict(reversed([parse_n_best(line) for line in listed.splitlines()]))
    assert [firsts[number].text for number in range(50)] == output.splitlines()

    scored = call(
        "score", "--ref", DEMO / "test.de", "--baseline", DEMO / "test.en", "--json", stdin=output
    )
    scores, references = json.loads(scored.stdout), [lines_of(DEMO / "test.de")]
    assert list(scores) == ["bleu", "chrf", "ter", "signature", "p_value"]
    assert (
        scores["bleu"]
        == sacrebleu.corpus_bleu(output.splitlines(), references, tokenize="none").score
    )
    assert scores["p_value"] < 0.01

    table = call("extract", *TRAIN, "--system", "d2s", "--set", "extractors=head").stdout
    assert "\nbook [X] ||| Buch [X] ||| 1 1 1 1 ||| 0-0 ||| " in table
    assert call("convert", "--to", "text", stdin=trees).stdout.splitlines() == lines_of(
        DEMO / "test.en"
    )


def test_score_options(tmp_path):
    reference = write(tmp_path / "ref", "The cat sat on the mat.\n")
    output = write(tmp_path / "out", "the cat sat on the mat .\n")
    assert moses_syntax.score(output, reference).bleu < 50
    loose = moses_syntax.score(output, reference, tokenize="13a", lowercase=True, baseline=output)
    assert (round(loose.bleu), loose.p_value) == (100, 1)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["convert", "cycle", "--to", "tree"], "cycle:3: the heads form a cycle"),
        (["convert", "missing", "--to", "tree"], "missing: no such file"),
        (["convert", "cycle", "--to", "soup"], "cannot convert to 'soup'"),
        (["lm", "binary", "-o", "out"], "binary:2: byte 0xFF"),
        (["lm", "short", "-o", "short/out"], "short/out: cannot write"),
        (["train", *TRAIN, "-o", "short/model"], "cannot write"),
        (["train", *TRAIN, "-o", "out", "--system", "d3s"], "unknown system 'd3s'"),
        (["train", *TRAIN, "-o", "out", "--set", "max_span=wide"], "max_span is 'wide'"),
        (["train", *TRAIN, "-o", "out", "--dev-target", "short"], "give both"),
        (["train", *TRAIN, "--target", "short", "-o", "out"], "short:2: it ends after 1"),
        (["translate", ".", "cycle"], "no model here"),
        (["score", DEMO / "test.de", "--ref", "short"], "after 1 sentences, but .* has 50"),
    ],
)
def test_a_fault_is_one_line_and_leaves_nothing_behind(tmp_path, arguments, message):
    write(tmp_path / "cycle", conllu("a/X/0", "a/X/2 b/X/1"))
    write(tmp_path / "binary", b"a\n\xff\n")
    write(tmp_path / "short", "a\n")
    result = call(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert re.fullmatch(f"error: .*{message}.*\n", result.stderr)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["binary", "cycle", "short"]


def test_compare_reuses_what_is_finished(tmp_path, caplog):
    def head(name):
        return first_sentences(name, 15, tmp_path)

    files = {"source": DEMO / "train.en.conllu", "target": DEMO / "train.de"}
    files |= {"alignment": DEMO / "train.align", "dev_source": head("dev.en.conllu")}
    files |= {"dev_target": head("dev.de"), "test_source": head("test.en.conllu")}
    files |= {"test_target": head("test.de")}
    flags = [part for key, path in files.items() for part in (f"--{key.replace('_', '-')}", path)]
    systems, out = ["d2s:extractors=head", "d2s-sub:pop_limit=20"], tmp_path / "out"
    printed = call(
        "compare", "--systems", ",".join(systems), *flags, "--runs", 2, "-j", 1, "-o", out
    ).stdout
    assert printed == (out / "results.md").read_text("utf-8")
    assert "d2s-sub:pop\\_limit=20 & " in (out / "results.tex").read_text("utf-8")
    assert (out / "results.png").read_bytes().startswith(b"\x89PNG")

    caplog.set_level(logging.INFO, "moses_syntax")
    words, trees = moses_syntax.compare(systems, out, runs=2, **files)
    assert all(message.startswith(("==", "Reusing")) for message in caplog.messages)
    assert words.p_value is None
    assert trees.p_value < 0.05
    outputs = sorted((out / "d2s-sub.pop_limit=20").glob("test.*.out"))
    assert trees.bleu_runs == [moses_syntax.score(p, files["test_target"]).bleu for p in outputs]
    assert json.loads((out / "results.json").read_text("utf-8"))[1]["bleu"] == trees.bleu

    write(files["test_target"], files["test_target"].read_text("utf-8").upper())
    assert moses_syntax.compare(systems[1:], out, **files)[0].bleu < 10
    assert "Extracting" not in caplog.text


def test_the_public_names_exist_and_load_lazily():
    assert all(callable(getattr(moses_syntax, name)) for name in moses_syntax.__all__)
    code = "import sys, moses_syntax.cli.main; moses_syntax.translate; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "zstandard", "sacrebleu", "kenlm", "lxml"} & set(loaded.stdout.split())


def test_every_command_has_an_example_that_it_accepts():
    program = typer.main.get_command(app)
    for function, example in COMMANDS.items():
        name, *arguments = example.split()
        assert name == function.__name__
        context = program.commands[name].make_context(name, arguments)
        assert f"moses-syntax {example}" in context.get_help()


def test_version_and_completion():
    assert run("--version").stdout == f"moses-syntax {metadata.version('moses-syntax')}\n"
    asked = {"_MOSES_SYNTAX_COMPLETE": "complete_bash", "COMP_CWORD": "1"}
    offered = run(env=os.environ | asked | {"COMP_WORDS": "moses-syntax tr"})
    assert offered.stdout.split() == ["train", "translate"]


@pytest.mark.parametrize("arguments", [["systems"], ["--help"], ["lm", DEMO / "dev.de"]])
def test_a_closed_pipe_ends_quietly(arguments):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "moses_syntax", *map(str, arguments)]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}  # or Typer would take the error first
    result = subprocess.run(
        command, stdout=writing, stderr=subprocess.PIPE, text=True, env=buffered
    )
    os.close(writing)
    assert [line for line in result.stderr.splitlines() if not line.startswith("warning")] == []
