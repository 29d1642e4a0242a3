"""The moses-syntax program."""

import inspect
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from moses_syntax.cli import measure, prepare, serve, use
from moses_syntax.cli.console import console
from moses_syntax.runtime.own_process import economise
from moses_syntax.runtime.version import __version__

# The commands in the order of --help, each with its example.
COMMANDS: dict[Callable[..., None], str] = {
    measure.demo: "demo -o demo",
    prepare.train: "train --corpus memory.tmx --source-lang en --target-lang de -o model",
    use.translate: "translate model input.txt -o output.txt",
    use.learn: "learn model --corpus corrections.tsv",
    measure.score: "score test.out --ref test.txt",
    serve.serve: "serve model --port 8080",
    use.explain: "explain model test.conllu -o page.html",
    prepare.tune: "tune model --source dev.conllu --target dev.txt",
    prepare.accept: "accept model",
    measure.compare: (
        "compare --systems hiero,d2s-plus --source train.conllu --target train.txt "
        "--dev-source dev.conllu --dev-target dev.txt --test-source test.conllu "
        "--test-target test.txt -o comparison"
    ),
    measure.coverage: (
        "coverage --source train.conllu --target train.txt --alignment train.align --sample 500"
    ),
    use.export: "export model --input test.conllu -o for-moses",
    measure.systems: "systems",
    prepare.convert: "convert train.conllu --to svg -o trees.svg",
    prepare.align: "align --source train.conllu --target train.txt -o train.align",
    prepare.lm: "lm train.txt --order 3 -o lm.arpa",
    prepare.extract: (
        "extract --source train.conllu --target train.txt --alignment train.align -o table.gz"
    ),
}

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,  # rich would double the time that --help takes
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command, example in COMMANDS.items():
    app.command(epilog=f"\b\nExample:\n  moses-syntax {example}")(command)


def main() -> None:
    economise()
    with console(_memory_flags):
        app(prog_name="moses-syntax")


def _memory_flags() -> list[str]:
    """Those that the command on the command line has."""
    by_name = {command.__name__: command for command in COMMANDS}
    command = next((by_name[word] for word in sys.argv[1:] if word in by_name), None)
    has = inspect.signature(command).parameters if command else ()
    return [
        f"--{name.replace('_', '-')}" for name in ("jobs", "memory", "pop_limit") if name in has
    ]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"moses-syntax {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show it and exit."),
    ] = False,
) -> None:
    """Syntax-based statistical machine translation that works with Moses."""
