"""Translating with a trained model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from converters.errors import InputError
from converters.escaping import escape, unescape
from converters.files import StrPath, display_name
from converters.reader import ReadOptions, Sentence, read_sentences
from converters.spans import LabelledSpans
from moses_syntax.decode.config import NBest
from moses_syntax.decode.decoder import MAX_WORDS, Decoder
from moses_syntax.decode.engines import ENGINES
from moses_syntax.decode.translation import Translation
from moses_syntax.labelling import label
from moses_syntax.model import Model
from moses_syntax.parallel import check_jobs, map_threads
from moses_syntax.progress import track
from moses_syntax.system import System


def translate(
    model: StrPath,
    input: StrPath = "-",
    *,
    engine: str = "native",
    pop_limit: int | None = None,
    jobs: int = 1,
    format: str | None = None,
    encoding: str = "utf-8",
) -> list[str]:
    """The translation of each sentence of the file `input`."""
    lists = translate_n_best(
        model,
        input,
        1,
        engine=engine,
        pop_limit=pop_limit,
        jobs=jobs,
        format=format,
        encoding=encoding,
    )
    return [best_text(translations) for translations in lists]


def translate_n_best(
    model: StrPath,
    input: StrPath,
    n: int,
    *,
    distinct: bool = False,
    engine: str = "native",
    pop_limit: int | None = None,
    jobs: int = 1,
    format: str | None = None,
    encoding: str = "utf-8",
) -> Iterator[list[Translation]]:
    """For each sentence, up to `n` derivations, best first, with their scores.

    The whole input is read and checked before the first is translated.
    """
    if engine not in (*ENGINES, "moses"):
        raise InputError(f"unknown engine {engine!r}; choose native, reference or moses")
    if not 0 < n < 2**31:
        raise InputError(f"--n-best is {n}; give 1 or more")
    check_jobs(jobs)
    loaded = Model.load(model)
    system, config, wanted = loaded.system, loaded.config(pop_limit), NBest(n, distinct)
    sentences = read_input(input, system, system.read_options(format, encoding))
    if engine == "moses":
        from moses_syntax.moses.run import decode_with_moses

        return _unescaped(decode_with_moses(loaded, config, sentences, wanted, jobs))
    return translate_sentences(Decoder(config, engine), system, sentences, wanted, jobs)


def translate_sentences(
    decoder: Decoder, system: System, sentences: Sequence[Sentence], wanted: NBest, jobs: int
) -> Iterator[list[Translation]]:
    lists = map_threads(lambda s: decoder.decode(prepare(s, system), wanted, s), sentences, jobs)
    return _unescaped(track(lists, "Translating", len(sentences)))


def _unescaped(lists: Iterable[list[Translation]]) -> Iterator[list[Translation]]:
    return ([replace(found, text=unescape(found.text)) for found in best] for best in lists)


def best_text(translations: list[Translation]) -> str:
    """A sentence without a parse keeps its line, empty."""
    return translations[0].text if translations else ""


def read_input(path: StrPath, system: System, options: ReadOptions) -> list[Sentence]:
    sentences = list(map(system.fit, read_sentences(path, options, need_trees=system.needs_trees)))
    for number, sentence in enumerate(sentences, 1):
        if len(sentence.words) > MAX_WORDS:
            raise InputError(
                f"{display_name(path)}: sentence {number} has {len(sentence.words)} words, and "
                f"the limit is {MAX_WORDS}; split it into sentences"
            )
    return sentences


def prepare(sentence: Sentence, system: System) -> LabelledSpans:
    """The decoder's input: labelled for the system, and spelled like the rule table."""
    return label(sentence, system).respelled(escape)
