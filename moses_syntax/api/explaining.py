"""Showing how a model translates."""

from collections.abc import Generator
from typing import TypeVar

from converters.errors import OnError
from converters.io.paths import StrPath
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.input_file import InputFile
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.report.explanation import explanations
from moses_syntax.report.page import page
from moses_syntax.report.review import reviewed
from moses_syntax.runtime.outputs import Gate, parser_file
from moses_syntax.runtime.progress import track
from moses_syntax.runtime.ranges import check_range

T = TypeVar("T")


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
    force: bool = False,
) -> None:
    """Write one self-contained HTML page: the translation with its doubts, and beneath it each
    sentence's parse, derivation and scores."""
    check_range("--runners-up", runners_up, 0, 10**6 - 1)
    input, given = as_file(input), InputOptions(format, encoding, parser)
    file = Gate([model, input, glossary, parser_file(parser)], force).file(output)
    pipeline = Pipeline(Model.load(model), Decoding(pop_limit=pop_limit), given, glossary)
    texts = InputFile(pipeline, input, on_error).texts()
    reviews = [_ended(reviewed(pipeline, text)) for text in track(texts, "Translating", len(texts))]
    items = [item for review in reviews for item in review.items]
    found = (
        [*explanations(pipeline, i, runners_up)] for i in track(items, "Explaining", len(items))
    )
    with file.text() as out:
        out.writelines(page(pipeline, reviews, found))


def _ended(turns: Generator[None, None, T]) -> T:
    try:
        while True:
            next(turns)
    except StopIteration as end:
        result: T = end.value
        return result
