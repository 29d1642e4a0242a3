"""The commands that use a model."""

from importlib.util import find_spec
from typing import Annotated

from typer import Option

import moses_syntax.api as api
from converters.errors import missing_extra
from converters.formats.reader import ReadOptions
from converters.io.writing import write_bytes, write_text
from moses_syntax.cli import options as o
from moses_syntax.cli.console import Faults
from moses_syntax.decode.config import NBest
from moses_syntax.decode.translation import format_n_best
from moses_syntax.runtime.folders import check_output
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Resources


def translate(
    model: o.Model,
    input: o.Input = "-",
    output_file: Annotated[
        str, Option("--output-file", "-o", metavar="FILE", help="- is stdout.")
    ] = "-",
    glossary: o.Glossary = None,
    stream: Annotated[bool, Option("--stream", help="Answer each sentence as it is read.")] = False,
    engine: Annotated[str, Option(metavar="native|reference|moses")] = "native",
    n_best: Annotated[int | None, Option(metavar="N", help="Print Moses's n-best format.")] = None,
    output: Annotated[str, Option(metavar="text|conllu", help="conllu needs c2d.")] = "text",
    distinct: Annotated[bool, Option("--distinct", help="List each string only once.")] = False,
    pop_limit: o.PopLimit = None,
    jobs: o.Jobs = o.ALL_CORES,
    scheduler: o.Scheduler = None,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Translate: sentence n of the input is line n of the output.

    A PO or XLIFF file gets its empty targets filled, if the model is of raw text.
    A bad sentence gets an error and an empty line, and the status is 1 at the end.
    """
    from moses_syntax.api.translating import Request, writer
    from moses_syntax.pipeline.loaded import Decoding

    if n_best and output != "text":
        raise api.InputError("an n-best list has no trees; give --n-best or --output, not both")
    check_output(output_file)
    write, faults = writer(model, output), Faults()
    decoding = Decoding(NBest(1 if n_best is None else n_best, distinct), engine, pop_limit)
    how = ReadOptions(format, encoding, parser=parser), Resources(jobs, scheduler=scheduler)
    request = Request(model, input, decoding, *how, glossary, faults.add)
    if not (n_best or stream) and (filled := request.filled()):
        with write_bytes(output_file) as file:
            file.write(filled)
        return
    lists = request.streamed() if stream else request.translations()
    with write_text(output_file) as out:
        for number, translations in enumerate(lists):
            if n_best:
                out.writelines(f"{format_n_best(number, found)}\n" for found in translations)
                out.write("\n" * stream)  # so that the other side knows when a list is whole
            else:
                print(write(number + 1, translations), file=out)
            out.flush()
    faults.exit_if_any()


def explain(
    model: o.Model,
    input: o.Input = "-",
    output: o.OutputFile = "-",
    runners_up: Annotated[int, Option(metavar="N", help="Other translations to show.")] = 5,
    glossary: o.Glossary = None,
    pop_limit: o.PopLimit = None,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Write an HTML page with each sentence's parse, derivation, scores and links."""
    faults = Faults()
    api.explain(
        model,
        input,
        output,
        runners_up=runners_up,
        glossary=glossary,
        pop_limit=pop_limit,
        parser=parser,
        format=format,
        encoding=encoding,
        on_error=faults.add,
    )
    faults.exit_if_any()


def serve(
    model: o.Model,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="0.0.0.0 lets all others in.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", help="0 takes a free one.")] = 8080,
    glossary: o.Glossary = None,
    max_bytes: Annotated[int, Option(metavar="N", help="Of a request.")] = 200_000,
    max_queue: Annotated[int, Option(metavar="N", help="Requests at one time.")] = 64,
    pop_limit: o.PopLimit = None,
    jobs: o.Jobs = o.ALL_CORES,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Answer a browser, Moses's XML-RPC at /RPC2, and LibreTranslate's /translate."""
    if not all(map(find_spec, ("starlette", "uvicorn", "python_multipart"))):
        raise missing_extra("serve", "serve")
    from moses_syntax.model.folder import Model
    from moses_syntax.pipeline.loaded import Decoding
    from moses_syntax.pipeline.pipeline import Pipeline
    from moses_syntax.server import app, service

    check_range("--port", port, 0, 65535)
    check_range("--max-bytes", max_bytes, 1)
    check_range("--max-queue", max_queue, 1)
    options = ReadOptions(format, encoding, parser=parser)
    pipeline = Pipeline(Model.load(model), Decoding(pop_limit=pop_limit), options, glossary)
    app.serve(pipeline, host, port, Resources(jobs).jobs, service.Limits(max_bytes, max_queue))


def export(
    model: o.Model,
    input: Annotated[str, Option(metavar="TREES", help="What Moses is to translate.")],
    output: o.OutputFolder,
    absolute_paths: Annotated[
        bool, Option("--absolute-paths", help="In moses.ini, as mert-moses.pl needs them.")
    ] = False,
    filter: Annotated[
        bool, Option("--filter", help="Keep only the rules whose words are in the input.")
    ] = False,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Write the files that stock Moses decodes."""
    api.export(
        model,
        input,
        output,
        absolute_paths=absolute_paths,
        filter=filter,
        parser=parser,
        format=format,
        encoding=encoding,
    )
