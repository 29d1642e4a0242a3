"""The commands that use a model."""

from typing import Annotated

from typer import Option

import moses_syntax.api as api
from converters.files import write_text
from moses_syntax.cli import options as o
from moses_syntax.cli.console import Faults
from moses_syntax.decode.translation import format_n_best


def translate(
    model: o.Model,
    input: o.Input = "-",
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

    A bad sentence gets an error and an empty line, and the status is 1 at the end.
    """
    from moses_syntax.api.translating import writer

    if n_best and output != "text":
        raise api.InputError("an n-best list has no trees; give --n-best or --output, not both")
    write = writer(model, output)
    faults = Faults()
    lists = api.translate_n_best(
        model,
        input,
        1 if n_best is None else n_best,
        distinct=distinct,
        engine=engine,
        pop_limit=pop_limit,
        jobs=jobs,
        scheduler=scheduler,
        parser=parser,
        format=format,
        encoding=encoding,
        on_error=faults.add,
    )
    with write_text("-") as out:
        for number, translations in enumerate(lists):
            if n_best:
                out.writelines(f"{format_n_best(number, found)}\n" for found in translations)
            else:
                print(write(number + 1, translations), file=out)
            out.flush()
    faults.exit_if_any()


def explain(
    model: o.Model,
    input: o.Input = "-",
    output: o.OutputFile = "-",
    runners_up: Annotated[int, Option(metavar="N", help="Other translations to show.")] = 5,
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
        pop_limit=pop_limit,
        parser=parser,
        format=format,
        encoding=encoding,
        on_error=faults.add,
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
