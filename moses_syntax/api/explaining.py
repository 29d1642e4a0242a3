"""Showing how a model translates."""

from collections.abc import Sequence

from converters.errors import OnError
from converters.formats.reader import ReadOptions
from converters.io.paths import StrPath
from converters.io.writing import write_text
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.corpus.sources import raw_lines
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Piece, Pipeline
from moses_syntax.report.explanation import explained
from moses_syntax.report.page import page
from moses_syntax.runtime.folders import check_output
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.ranges import check_range


def explain(
    model: StrPath,
    input: Source,
    output: StrPath,
    *,
    runners_up: int = 5,
    glossary: StrPath | None = None,
    pop_limit: int | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    on_error: OnError = None,
) -> None:
    """Write one self-contained HTML page with each sentence's parse, derivation and scores."""
    check_range("--runners-up", runners_up, 0, 10**6 - 1)
    check_output(output)
    options = ReadOptions(format, encoding, parser=parser)
    pipeline = Pipeline(Model.load(model), Decoding(pop_limit=pop_limit), options, glossary)
    pieces: Sequence[Piece]
    if pipeline.text:
        lines = pipeline.split(raw_lines(as_file(input), options, on_error), "")
        pieces = [segment for line in lines for segment in line if segment.words]
    else:
        pieces = pipeline.sentences(as_file(input), on_error)
    found = (
        explained(pipeline, piece, runners_up) for piece in track(pieces, "Explaining", len(pieces))
    )
    with write_text(output) as out:
        out.writelines(page(pipeline.model, found))
