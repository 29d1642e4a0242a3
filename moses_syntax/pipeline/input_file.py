"""A file for a pipeline: a document, or lines. It is read only once, since it may be a pipe."""

import os
from collections.abc import Iterator
from itertools import chain

from converters.documents.document import Document, Reading
from converters.documents.registry import FORMATS, read_document
from converters.documents.segment import Segment
from converters.errors import InputError, OnError
from converters.io.paths import StrPath, check_readable, display_name, is_stream
from converters.io.reading import decode_lines, read_blocks, read_whole, with_start
from moses_syntax.pipeline.inputs import Text, whole
from moses_syntax.pipeline.pipeline import Pipeline


class InputFile:
    def __init__(
        self,
        pipeline: Pipeline,
        path: StrPath,
        on_error: OnError = None,
        *,
        stream: bool = False,
        redo_fuzzy: bool = False,
    ) -> None:
        """Tells the format from the start of the file: of a `stream`, from what has come so far."""
        check_readable(path)
        self.path, self.name, self.on_error = path, display_name(path), on_error
        self._input, self._blocks = pipeline.input, read_blocks(path)
        self.reading = Reading(
            self.name, pipeline.direction, pipeline.given.encoding, redo_fuzzy=redo_fuzzy
        )
        if stream:
            start = next(self._blocks, b"")
            self._blocks = chain([start], self._blocks)
        else:
            start, self._blocks = with_start(self._blocks)
        self.format = self._input.document_format(self.name, start)

    @property
    def keeps_source(self) -> bool:
        """Tells whether it is a catalogue, which has both languages and may be filled in place."""
        return bool(self.format and FORMATS[self.format].keeps_source)

    def document(self) -> Document:
        """A regular file is read anew, so the gate can have seen it before the bytes are taken."""
        assert self.format
        is_regular = os.path.isfile(self.path) and not is_stream(self.path)
        data = read_whole(read_blocks(self.path) if is_regular else self._blocks, self.name)
        return read_document(self.format, data, self.reading)

    def lines(self) -> list[Text]:
        """Reads and checks all lines or trees."""
        self._refuse_document("--n-best or --details")
        return list(self._input.of_file(self.path, self.on_error, self._blocks))

    def streamed(self) -> Iterator[Text]:
        """Gives each line or tree before it reads the next."""
        self._refuse_document("--stream")
        lines = decode_lines(self._blocks, self.name, self.reading.encoding, False, self.on_error)
        return self._input.of_lines(lines, self.name, self.on_error)

    def texts(self) -> list[Text]:
        return [self.document()] if self.format else self.lines()

    def segments(self) -> list[Segment]:
        """Gives those of a document, or else just one for each line or tree."""
        if self.format:
            messages = map(self._input.message, self.document().sources)
            return [segment for found in messages for segment in found.segments]
        return [whole(self._input, text) for text in self.lines()]

    def _refuse_document(self, what: str) -> None:
        if self.format:
            cause = f"this is a document ({self.format}), and {what} is only for lines of text"
            raise InputError(f"{self.name}:1: {cause}; leave that out")
