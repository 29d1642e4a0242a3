"""Translating with a trained model."""

from collections.abc import Callable, Iterator
from pathlib import Path

from converters.errors import InputError, OnError
from converters.files import StrPath
from converters.formats.reader import ReadOptions
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.corpus.sources import read_input
from moses_syntax.decode.config import NBest
from moses_syntax.decode.translation import Translation, best_text, best_tree
from moses_syntax.model.folder import Model
from moses_syntax.model.loaded import Decoding, LoadedModel
from moses_syntax.runtime.workers import Resources, Workers


def translate(
    model: StrPath,
    input: Source = "-",
    *,
    output: str = "text",
    engine: str = "native",
    pop_limit: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    on_error: OnError = None,
) -> list[str]:
    """The translation of each sentence of the file `input`: its words, or with
    `output="conllu"`, its tree."""
    write = writer(model, output)
    how = Decoding(NBest(), engine, pop_limit), Resources(jobs, scheduler=scheduler)
    lists = _translate(model, input, ReadOptions(format, encoding, parser=parser), *how, on_error)
    return [write(number, translations) for number, translations in enumerate(lists, 1)]


def writer(model: StrPath, output: str) -> Callable[[int, list[Translation]], str]:
    """What turns a sentence's number and translations into its output."""
    if output not in ("text", "conllu"):
        raise InputError(f"unknown --output {output!r}; choose text or conllu (it goes to stdout)")
    if output == "conllu" and not (system := Model.load(model).system).target_trees:
        raise InputError(f"{model}: {system.name} builds no target trees; train with --system c2d")
    return best_tree if output == "conllu" else lambda _, translations: best_text(translations)


def translate_n_best(
    model: StrPath,
    input: Source,
    n: int,
    *,
    distinct: bool = False,
    engine: str = "native",
    pop_limit: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    on_error: OnError = None,
) -> Iterator[list[Translation]]:
    """For each sentence, up to `n` derivations, best first, with their scores.

    The whole input is read and checked before the first is translated. A bad sentence raises
    InputError, unless `on_error` takes that; then its translation is empty.
    """
    how = Decoding(NBest(n, distinct), engine, pop_limit), Resources(jobs, scheduler=scheduler)
    return _translate(model, input, ReadOptions(format, encoding, parser=parser), *how, on_error)


def _translate(
    model: StrPath,
    input: Source,
    given: ReadOptions,
    decoding: Decoding,
    resources: Resources,
    on_error: OnError,
) -> Iterator[list[Translation]]:
    if resources.scheduler and decoding.engine == "moses":
        raise InputError("Moses runs on this machine only; leave out --scheduler, and use --jobs")
    stored = Model.load(Path(model).resolve() if resources.scheduler else model)
    options = stored.system.read_options(given.format, given.encoding, given.parser)
    sentences = read_input(as_file(input), stored.system, options, on_error)
    if decoding.engine == "moses":
        from moses_syntax.moses.run import decode_with_moses

        return decode_with_moses(stored, decoding, sentences, resources.jobs)
    return LoadedModel(stored, decoding).translate(sentences, Workers(resources))
