"""Showing how a model translates."""

from converters.errors import OnError
from converters.io.paths import StrPath
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.model.folder import Model
from moses_syntax.pipeline.input_file import InputFile
from moses_syntax.pipeline.inputs import InputOptions
from moses_syntax.pipeline.loaded import Decoding
from moses_syntax.pipeline.pipeline import Pipeline
from moses_syntax.report.explanation import explained, jobs_to_explain
from moses_syntax.report.page import page
from moses_syntax.runtime.outputs import Gate, parser_file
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
    force: bool = False,
) -> None:
    """Write one self-contained HTML page with each sentence's parse, derivation and scores."""
    check_range("--runners-up", runners_up, 0, 10**6 - 1)
    input, given = as_file(input), InputOptions(format, encoding, parser)
    file = Gate([model, input, glossary, parser_file(parser)], force).file(output)
    pipeline = Pipeline(Model.load(model), Decoding(pop_limit=pop_limit), given, glossary)
    jobs = list(jobs_to_explain(pipeline, InputFile(pipeline, input, on_error).texts()))
    found = (explained(pipeline, job, runners_up) for job in track(jobs, "Explaining", len(jobs)))
    with file.text() as out:
        out.writelines(page(pipeline.model, found))
