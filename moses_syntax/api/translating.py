"""Translating with a trained model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from converters.errors import InputError, OnError
from converters.escaping import unescape
from converters.files import StrPath
from converters.reader import ReadOptions, Sentence, read_sentences
from moses_syntax.decode.config import NBest
from moses_syntax.decode.engines import ENGINES
from moses_syntax.decode.translation import Translation, best_text, best_tree
from moses_syntax.inputs import Source, as_file
from moses_syntax.model import Model
from moses_syntax.progress import track
from moses_syntax.system import System
from moses_syntax.translator import Translator
from moses_syntax.workers import Workers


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
    lists = translate_n_best(
        model,
        input,
        1,
        engine=engine,
        pop_limit=pop_limit,
        jobs=jobs,
        scheduler=scheduler,
        parser=parser,
        on_error=on_error,
        format=format,
        encoding=encoding,
    )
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
    if engine not in (*ENGINES, "moses"):
        raise InputError(f"unknown engine {engine!r}; choose native, reference or moses")
    if not 0 < n < 2**31:
        raise InputError(f"--n-best is {n}; give 1 or more")
    if scheduler and engine == "moses":
        raise InputError("Moses runs on this machine only; leave out --scheduler, and use --jobs")
    workers = Workers(jobs, scheduler=scheduler)
    loaded = Model.load(Path(model).resolve() if scheduler else model)
    system, config, wanted = loaded.system, loaded.config(pop_limit), NBest(n, distinct)
    sentences = read_input(
        as_file(input), system, system.read_options(format, encoding, parser), on_error
    )
    if engine == "moses":
        from moses_syntax.moses.run import decode_with_moses

        return _unescaped(decode_with_moses(loaded, config, sentences, wanted, jobs))
    return translate_sentences(
        loaded, Translator(config, system, engine), sentences, wanted, workers
    )


def translate_sentences(
    model: Model,
    translator: Translator,
    sentences: Sequence[Sentence],
    wanted: NBest,
    workers: Workers,
) -> Iterator[list[Translation]]:
    with workers:
        workers.check_shared(model.folder)
        lists = translator.translate(sentences, wanted, workers)
        yield from _unescaped(track(lists, "Translating", len(sentences)))


def _unescaped(lists: Iterable[list[Translation]]) -> Iterator[list[Translation]]:
    return ([replace(found, text=unescape(found.text)) for found in best] for best in lists)


def read_input(
    path: StrPath, system: System, options: ReadOptions, on_error: OnError = None
) -> list[Sentence]:
    trees = system.needs_trees
    sentences = read_sentences(path, options, need_trees=trees, limited=True, on_error=on_error)
    return list(map(system.fit, sentences))
