"""Translating with a trained model."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path

from converters.documents.po import po_gaps
from converters.documents.unit import sides
from converters.documents.xliff import xliff_gaps
from converters.errors import InputError, OnError, Tally, log
from converters.formats.reader import ReadOptions
from converters.io.paths import StrPath, check_readable, display_name
from converters.io.reading import decode_lines, read_lines
from converters.memories.reader import format_of, unpacked_blocks
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.corpus.parallel_files import check_one_stream
from moses_syntax.corpus.sources import raw_lines
from moses_syntax.decode.config import NBest
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation, best_text, best_tree
from moses_syntax.runtime.workers import Resources, Workers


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
) -> list[str]:
    """The translation of each sentence of the file `input`: its words, or with
    `output="conllu"`, its tree. Of a PO or XLIFF file, its lines with the empty targets filled."""
    write = writer(model, output)
    how = ReadOptions(format, encoding, parser=parser), Resources(jobs, scheduler=scheduler)
    request = Request(model, input, Decoding(NBest(), engine, pop_limit), *how, glossary, on_error)
    if filled := request.filled():
        return list(decode_lines(iter([filled]), request.name, request.encoding, False, None))
    return [write(number, found) for number, found in enumerate(request.translations(), 1)]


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
    """For each sentence, up to `n` derivations, best first, with their scores.

    The whole input is read and checked before the first is translated. A bad sentence raises
    InputError, unless `on_error` takes that; then its translation is empty.
    """
    decoding = Decoding(NBest(n, distinct), engine, pop_limit)
    how = ReadOptions(format, encoding, parser=parser), Resources(jobs, scheduler=scheduler)
    return Request(model, input, decoding, *how, glossary, on_error).translations()


class Request:
    """One input for a model. It is read only once, since it may be a pipe."""

    def __init__(
        self,
        model: StrPath,
        input: Source,
        decoding: Decoding,
        options: ReadOptions,
        resources: Resources,
        glossary: StrPath | None,
        on_error: OnError,
    ) -> None:
        if resources.scheduler and decoding.engine == "moses":
            raise InputError(
                "Moses runs on this machine only; leave out --scheduler, and use --jobs"
            )
        stored = Model.load(Path(model).resolve() if resources.scheduler else model)
        self.path, self.resources, self.on_error = as_file(input), resources, on_error
        check_readable(self.path)
        check_one_stream([self.path, glossary])
        self.name, self.pipeline = (
            display_name(self.path),
            Pipeline(stored, decoding, options, glossary),
        )
        if decoding.engine == "moses" and (glossary or self.pipeline.text):
            raise InputError("Moses takes no glossary or raw text; use our engine, or `export`")
        self.blocks, self.encoding = unpacked_blocks(self.path), options.encoding

    def translations(self) -> Iterator[list[Translation]]:
        """The whole input is read and checked first."""
        pipeline = self.pipeline
        if pipeline.text:
            return self._of_text(
                list(raw_lines(self.path, pipeline.options, self.on_error, self.blocks))
            )
        sentences = pipeline.sentences(self.path, self.on_error)
        if pipeline.decoding.engine == "moses":
            from moses_syntax.moses.run import decode_with_moses

            return decode_with_moses(
                pipeline.model, pipeline.decoding, sentences, self.resources.jobs
            )
        return pipeline.translate(([s] for s in sentences), Workers(self.resources), len(sentences))

    def streamed(self) -> Iterator[list[Translation]]:
        """Each before the next sentence is read."""
        pipeline = self.pipeline
        if pipeline.decoding.engine == "moses" or self.resources.scheduler:
            raise InputError(
                "a stream runs in this process; leave out --engine moses and --scheduler"
            )
        wanted = pipeline.opened().loaded.wanted
        lines = read_lines(self.path, pipeline.options.encoding, on_error=self.on_error)
        pieces = pipeline.split(lines, self.name, self.on_error)
        return (pipeline.answers([line], wanted)[0] for line in pieces)

    def filled(self) -> bytes | None:
        """The input with its empty targets filled, if it is a PO or XLIFF file."""
        direction, encoding, tally = (
            self.pipeline.direction,
            self.pipeline.options.encoding,
            Tally(),
        )
        if not direction or self.pipeline.options.format:
            return None
        start = b"".join(islice(self.blocks, 64))  # a pipe may give a line at a time
        self.blocks = chain([start], self.blocks)
        if (format := format_of(start)) not in ("po", "xliff"):
            return None
        data = b"".join(self.blocks)
        if format == "po":
            file = po_gaps(data, self.name, encoding)
        else:
            file = xliff_gaps(data, self.name, encoding, str(direction.target), tally)
        tally.report(self.name)
        self.encoding = file.encoding
        for gap in file.gaps:
            if sides(gap.languages, direction) != gap.languages:
                theirs, ours = (" to ".join(map(str, both)) for both in (gap.languages, direction))
                cause = f"this is for {theirs}, but the model translates {ours}"
                raise InputError(f"{self.name}:{gap.line}: {cause}; use another model")
        filled = file.filled(
            [*map(best_text, self._of_text([g.source for g in file.gaps]))], self.name
        )
        log.info("%s: empty targets filled, and marked for review: %d", self.name, len(file.gaps))
        return filled

    def _of_text(self, lines: list[str]) -> Iterator[list[Translation]]:
        pieces = self.pipeline.split(lines, self.name)
        return self.pipeline.translate(pieces, Workers(self.resources), len(lines))
