"""The commands that use a model."""

import json
from typing import Annotated

from typer import Option

import moses_syntax.api as api
from moses_syntax.cli import options as o
from moses_syntax.cli.console import Faults
from moses_syntax.decode.config import NBest
from moses_syntax.decode.translation import format_n_best
from moses_syntax.runtime.workers import Resources

_ONE_LINE = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}  # for any reader of lines


def translate(
    model: o.Model,
    input: o.Input = "-",
    output_file: Annotated[
        str, Option("--output-file", "-o", metavar="FILE", help="- is stdout.")
    ] = "-",
    glossary: o.Glossary = None,
    stream: Annotated[bool, Option("--stream", help="Answer each sentence as it is read.")] = False,
    details: Annotated[
        bool, Option("--details", help="Print JSON, with each line's origin.")
    ] = False,
    redo_fuzzy: Annotated[
        bool, Option("--redo-fuzzy", help="Fill again what awaits review.")
    ] = False,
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
    force: o.Force = False,
) -> None:
    """Translate: sentence n of the input is line n of the output.

    A model of raw text also fills PO and XLIFF, and translates HTML, Markdown, JSON and subtitles.
    A bad sentence gets an error and an empty line, and the status is 1 at the end.
    """
    from moses_syntax.api.request import Request
    from moses_syntax.api.translating import writer
    from moses_syntax.pipeline.inputs import InputOptions
    from moses_syntax.pipeline.loaded import Decoding
    from moses_syntax.runtime.outputs import Gate, parser_file

    if n_best and output != "text":
        raise api.InputError("an n-best list has no trees; give --n-best or --output, not both")
    if details and (n_best or output != "text"):
        raise api.InputError("--details are of the best text; leave out --n-best and --output")
    faults, gate = Faults(), Gate([model, input, glossary, parser_file(parser)], force)
    wanted = NBest(1 if n_best is None else n_best, distinct, confidence=details)
    decoding = Decoding(wanted, engine, pop_limit)
    how = InputOptions(format, encoding, parser), Resources(jobs, scheduler=scheduler)
    request = Request(
        model, input, decoding, *how, glossary, faults.add, stream=stream, redo_fuzzy=redo_fuzzy
    )
    write = writer(request.pipeline.model, output)
    if request.format and not (n_best or stream or details):
        file = gate.file(output_file, fills=input if request.file.keeps_source else None)
        document, text = request.filled()
        data = document.encoded(text, request.file.name)
        with file.bytes() as raw:
            raw.write(data)
        return
    file = gate.file(output_file)
    lists = request.streamed() if stream else request.translations()
    with file.text() as out:
        for number, translations in enumerate(lists):
            if n_best:
                out.writelines(f"{format_n_best(number, found)}\n" for found in translations)
                out.write("\n" * stream)  # so that the other side knows when a list is whole
            elif details:
                print(
                    json.dumps(translations[0].details(), ensure_ascii=False).translate(_ONE_LINE),
                    file=out,
                )
            else:
                print(write(number + 1, translations), file=out)
            out.flush()
    faults.exit_if_any()


def learn(
    model: o.Model,
    corpus: Annotated[
        list[str], Option(metavar="FILE", help="TMX, XLIFF, PO, a table or a zip; may be repeated.")
    ],
    forget: Annotated[bool, Option("--forget", help="Undo the learning of these pairs.")] = False,
    parser: o.Parser = None,
    encoding: o.Encoding = "utf-8",
    force: Annotated[bool, Option("--force", help="Learn a file that looks misaligned.")] = False,
) -> None:
    """Teach a model of raw text more pairs, or corrections, without training it again."""
    api.learn(model, corpus, forget=forget, parser=parser, encoding=encoding, force=force)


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
    force: o.Force = False,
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
        force=force,
    )
    faults.exit_if_any()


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
    glossary: o.Glossary = None,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
    force: o.Force = False,
) -> None:
    """Write the files that stock Moses decodes."""
    api.export(
        model,
        input,
        output,
        absolute_paths=absolute_paths,
        filter=filter,
        glossary=glossary,
        force=force,
        parser=parser,
        format=format,
        encoding=encoding,
    )
