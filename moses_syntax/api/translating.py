"""Translating with a trained model."""

from collections.abc import Callable, Iterator
from typing import Any

from converters.errors import InputError, OnError
from converters.io.paths import StrPath
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.api.request import Request
from moses_syntax.decode.config import NBest
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.translation import Translation, best_text, best_tree
from moses_syntax.runtime.workers import Resources


def translate(
    model: StrPath,
    input: Source = "-",
    *,
    output: str = "text",
    glossary: StrPath | None = None,
    engine: str = "native",
    pop_limit: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    on_error: OnError = None,
    details: bool = False,
    redo_fuzzy: bool = False,
) -> list[Any]:
    """Give the translation of each sentence of the file `input`: its words, or with
    `output="conllu"`, its tree. Of a document such as PO or HTML, give the new file's lines.

    With `details`, each translation is a dictionary, with `text`, `origin` and `match`.
    """
    how = InputOptions(format, encoding, parser), Resources(jobs, scheduler=scheduler)
    decoding = Decoding(NBest(confidence=details), engine, pop_limit)
    request = Request(
        model, as_file(input), decoding, *how, glossary, on_error, redo_fuzzy=redo_fuzzy
    )
    if details:
        return [best.details() for best, *_ in request.translations()]
    write = writer(request.pipeline.model, output)
    if request.format:
        lines = request.filled()[1].removeprefix("\ufeff").removesuffix("\n").split("\n")
        return [line.removesuffix("\r") for line in lines]
    return [write(number, found) for number, found in enumerate(request.translations(), 1)]


def writer(model: Model, output: str) -> Callable[[int, list[Translation]], str]:
    """Gives what turns a sentence's number and translations into its output."""
    if output not in ("text", "conllu"):
        raise InputError(f"unknown --output {output!r}; choose text or conllu (it goes to stdout)")
    if output == "conllu" and not model.system.target_trees:
        cause = f"{model.system.name} builds no target trees"
        raise InputError(f"{model.folder}: {cause}; train with --system c2d")
    return best_tree if output == "conllu" else lambda _, translations: best_text(translations)


def translate_n_best(
    model: StrPath,
    input: Source,
    n: int,
    *,
    distinct: bool = False,
    glossary: StrPath | None = None,
    engine: str = "native",
    pop_limit: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    on_error: OnError = None,
) -> Iterator[list[Translation]]:
    """For each sentence, give up to `n` derivations, best first, with their scores.

    The whole input is read and checked before the first is translated. A bad sentence raises
    InputError, unless `on_error` takes that; then its translation is empty.
    """
    decoding = Decoding(NBest(n, distinct, confidence=True), engine, pop_limit)
    how = InputOptions(format, encoding, parser), Resources(jobs, scheduler=scheduler)
    return Request(model, as_file(input), decoding, *how, glossary, on_error).translations()
