"""One input file for one model, as the command and the functions translate it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from converters.documents.document import Answer, Document, Origin
from converters.errors import InputError, OnError, log
from converters.io.paths import StrPath
from moses_syntax.corpus.parallel_files import check_one_stream
from moses_syntax.decode.config import NBest
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.input_file import InputFile
from moses_syntax.pipeline.inputs import InputOptions, Text
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.pipeline.translation import Translation
from moses_syntax.runtime.workers import Resources, Workers


class _Counted:
    """A document that notes where its answers came from."""

    def __init__(self, document: Document) -> None:
        self.document, self.sources, self.origins = document, document.sources, Counter[Origin]()

    def answered(self, answers: Iterable[Answer]) -> str:
        answers = list(answers)
        self.origins.update(answer.origin for answer in answers)
        return self.document.answered(answers)


class Request:
    def __init__(
        self,
        model: StrPath,
        path: StrPath,
        decoding: Decoding,
        given: InputOptions,
        resources: Resources,
        glossary: StrPath | None,
        on_error: OnError,
        *,
        stream: bool = False,
        redo_fuzzy: bool = False,
    ) -> None:
        if resources.scheduler and decoding.engine == "moses":
            cure = "leave out --scheduler, and use --jobs"
            raise InputError(f"Moses runs on this machine only; {cure}")
        if stream and (decoding.engine == "moses" or resources.scheduler):
            cure = "leave out --engine moses and --scheduler"
            raise InputError(f"a stream runs in this process; {cure}")
        stored = Model.load(Path(model).resolve() if resources.scheduler else model)
        check_one_stream([path, glossary])
        self.resources, self.pipeline = resources, Pipeline(stored, decoding, given, glossary)
        if stream:
            self.pipeline.loaded  # noqa: B018
        self.file = InputFile(self.pipeline, path, on_error, stream=stream, redo_fuzzy=redo_fuzzy)
        self.format = self.file.format
        if redo_fuzzy and not self.file.keeps_source:
            raise InputError(
                f"{self.file.name}: only PO and XLIFF have fuzzy entries; drop --redo-fuzzy"
            )

    def translations(self) -> Iterator[list[Translation]]:
        """Of each line or tree. The whole input is read and checked first."""
        return self._translated(self.file.lines(), self.pipeline.decoding.wanted)

    def streamed(self) -> Iterator[list[Translation]]:
        """Gives the same, each before the next is read."""
        wanted = self.pipeline.decoding.wanted
        return (self.pipeline.answers([text], wanted)[0] for text in self.file.streamed())

    def filled(self) -> tuple[Document, str]:
        """Gives the document, and its text with the translations in it."""
        counted = _Counted(document := self.file.document())
        ((best, *_),) = self._translated([counted], NBest(confidence=document.keeps_source))
        self.file.reading.tally.report(self.file.name)
        if document.keeps_source:
            log.info(
                "%s: filled and marked for review: %d from the memory, %d repaired, %d "
                "machine-made; left alone: %d",
                *(self.file.name, *map(counted.origins.__getitem__, Origin), document.left_alone),
            )
        return document, best.text

    def _translated(self, texts: list[Text], wanted: NBest) -> Iterator[list[Translation]]:
        pipeline, engine = self.pipeline, None
        if pipeline.decoding.engine == "moses":
            from moses_syntax.moses.run import MosesEngine

            engine = MosesEngine(pipeline.model, pipeline.decoding)
        return pipeline.translate(texts, wanted, Workers(self.resources), engine)
