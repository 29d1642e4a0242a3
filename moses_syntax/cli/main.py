"""The moses-syntax commands."""

import json
from dataclasses import asdict
from typing import Annotated

import typer
from typer import Argument, Option

import moses_syntax as api
from converters.files import write_text
from moses_syntax.cli import options as o
from moses_syntax.cli.console import console
from moses_syntax.decode.translation import format_n_best
from moses_syntax.system import DEFAULT_SYSTEM, System, describe_systems

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main() -> None:
    with console():
        app(prog_name="moses-syntax")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"moses-syntax {api.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, Option("--version", callback=_show_version, is_eager=True)] = False,
) -> None:
    """Syntax-based statistical machine translation that works with Moses."""


@app.command()
def demo(
    output: Annotated[
        str | None, Option("--output", "-o", metavar="DIR", help="Keep the corpus and model here.")
    ] = None,
) -> None:
    """Train, tune, translate and score on a small built-in corpus."""
    _print_scores(api.demo(output))


@app.command()
def systems() -> None:
    """List the systems that --system takes."""
    for name, description in describe_systems().items():
        print(f"{name:16}{description}")


@app.command()
def convert(
    to: Annotated[str, Option(metavar="tree|pseudo-forest|text|egret|penn|conllu|mwu-forest")],
    input: o.Input = "-",
    output: o.OutputFile = "-",
    tags: o.Tags = None,
    binarise: Annotated[str, Option(metavar="none|head|right")] = "none",
    prune_best: Annotated[int, Option(metavar="N", help="At the N-th best tree's margin.")] = 0,
    prune_margin: Annotated[float | None, Option(metavar="NATS")] = None,
    m: Annotated[int, Option("-m", metavar="N", help="Words in a unit.")] = System.unit_size,
    k: Annotated[int, Option("-k", metavar="N", help="Edges into a unit.")] = System.unit_edges,
    threshold: Annotated[float, Option(metavar="P", help="Prune a unit's edges up to this.")] = 0,
    log_base: Annotated[str, Option(metavar="auto|2|e", help="Of Egret's scores.")] = "auto",
    function_tags: Annotated[bool, Option("--function-tags", help="Keep NP-SBJ whole.")] = False,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Write parsed sentences in another format, or as the parser's tokens."""
    api.convert(
        input,
        output,
        to=to,
        tags=tags or "xpos",
        binarise=binarise,
        prune_best=prune_best,
        prune_margin=prune_margin,
        m=m,
        k=k,
        threshold=threshold,
        log_base=log_base,
        function_tags=function_tags,
        format=format,
        encoding=encoding,
    )


@app.command()
def extract(
    source: o.Source,
    target: o.Target,
    alignment: o.Links,
    output: o.OutputFile = "-",
    system: o.System = DEFAULT_SYSTEM,
    settings: o.Settings = None,
    tags: o.Tags = None,
    good_turing: o.GoodTuring = None,
    jobs: o.Jobs = o.ALL_CORES,
    memory: o.Memory = None,
    temp_dir: o.TempDir = None,
    scheduler: o.Scheduler = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Extract and score rules, and write a Moses rule table."""
    api.extract_rules(
        source,
        target,
        alignment,
        output,
        system=system,
        settings=o.settings_from(settings, tags, good_turing),
        jobs=jobs,
        memory=memory,
        temp_dir=temp_dir,
        scheduler=scheduler,
        format=format,
        encoding=encoding,
    )


@app.command()
def lm(
    text: Annotated[str, Argument(metavar="TEXT", help="Tokenised text, or - for stdin.")] = "-",
    output: o.OutputFile = "-",
    order: Annotated[int, Option(metavar="N")] = 5,
    memory: o.Memory = None,
    temp_dir: o.TempDir = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Estimate a Kneser-Ney language model, and write it as an ARPA file."""
    api.estimate_lm(text, output, order=order, memory=memory, temp_dir=temp_dir, encoding=encoding)


@app.command()
def train(
    source: o.Source,
    target: o.Target,
    output: o.OutputFolder,
    alignment: o.Alignment = None,
    lm: o.Lm = None,
    lm_trees: Annotated[
        str | None, Option(metavar="TREES", help="More target trees, for c2d's dependency LMs.")
    ] = None,
    system: o.System = DEFAULT_SYSTEM,
    settings: o.Settings = None,
    tags: o.Tags = None,
    good_turing: o.GoodTuring = None,
    dev_source: Annotated[str | None, Option(metavar="TREES", help="Tune on these.")] = None,
    dev_target: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Their references; may be repeated.")
    ] = None,
    optimizer: o.Optimizer = "mira",
    seed: o.Seed = 0,
    jobs: o.Jobs = o.ALL_CORES,
    memory: o.Memory = None,
    temp_dir: o.TempDir = None,
    scheduler: o.Scheduler = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Train a model, and tune it if there is a dev set."""
    api.train(
        source,
        target,
        output,
        alignment=alignment,
        lm=lm,
        lm_trees=lm_trees,
        system=system,
        settings=o.settings_from(settings, tags, good_turing),
        dev_source=dev_source,
        dev_target=dev_target,
        optimizer=optimizer,
        seed=seed,
        jobs=jobs,
        memory=memory,
        temp_dir=temp_dir,
        scheduler=scheduler,
        format=format,
        encoding=encoding,
    )


@app.command()
def tune(
    model: o.Model,
    source: o.Source,
    target: Annotated[list[str], Option(metavar="TEXT", help="References; may be repeated.")],
    optimizer: o.Optimizer = "mira",
    iterations: Annotated[int, Option(metavar="N", help="At most.")] = 10,
    pop_limit: o.PopLimit = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = o.ALL_CORES,
    scheduler: o.Scheduler = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Set a model's weights to those that are best on a dev set."""
    bleu = api.tune_model(
        model,
        source,
        target,
        optimizer=optimizer,
        iterations=iterations,
        pop_limit=pop_limit,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        format=format,
        encoding=encoding,
    )
    print(f"dev BLEU {bleu:.2f}")


@app.command()
def translate(
    model: o.Model,
    input: o.Input = "-",
    engine: Annotated[str, Option(metavar="native|reference|moses")] = "native",
    n_best: Annotated[int | None, Option(metavar="N", help="Print Moses's n-best format.")] = None,
    output: Annotated[str, Option(metavar="text|conllu", help="conllu needs c2d.")] = "text",
    distinct: Annotated[bool, Option("--distinct", help="List each string only once.")] = False,
    pop_limit: o.PopLimit = None,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Translate: sentence n of the input is line n of the output."""
    from moses_syntax.translating import writer

    if n_best and output != "text":
        raise api.InputError("an n-best list has no trees; give --n-best or --output, not both")
    write = writer(model, output)
    lists = api.translate_n_best(
        model,
        input,
        1 if n_best is None else n_best,
        distinct=distinct,
        engine=engine,
        pop_limit=pop_limit,
        jobs=jobs,
        scheduler=scheduler,
        format=format,
        encoding=encoding,
    )
    with write_text("-") as out:
        for number, translations in enumerate(lists):
            if n_best:
                out.writelines(f"{format_n_best(number, found)}\n" for found in translations)
            else:
                print(write(number + 1, translations), file=out)
            out.flush()


@app.command()
def score(
    ref: Annotated[list[str], Option(metavar="FILE", help="References; may be repeated.")],
    hypotheses: Annotated[str, Argument(metavar="HYPOTHESES", help="Or - for stdin.")] = "-",
    baseline: Annotated[
        str | None, Option(metavar="FILE", help="Test the BLEU difference from this output.")
    ] = None,
    tokenize: Annotated[str, Option(metavar="NAME", help="One of sacrebleu's, as 13a.")] = "none",
    lowercase: Annotated[bool, Option("--lowercase", help="Ignore case.")] = False,
    as_json: Annotated[bool, Option("--json")] = False,
    encoding: o.Encoding = "utf-8",
) -> None:
    """BLEU, chrF and TER, by sacrebleu."""
    scores = api.score(
        hypotheses,
        ref,
        baseline=baseline,
        tokenize=tokenize,
        lowercase=lowercase,
        encoding=encoding,
    )
    if as_json:
        print(json.dumps({k: value for k, value in asdict(scores).items() if value is not None}))
    else:
        _print_scores(scores)


@app.command()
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
        format=format,
        encoding=encoding,
    )


@app.command()
def compare(
    systems: Annotated[str, Option(metavar="A,B,...", help="The first is the baseline.")],
    source: o.Source,
    target: o.Target,
    dev_source: Annotated[str, Option(metavar="TREES")],
    dev_target: Annotated[list[str], Option(metavar="TEXT", help="May be repeated.")],
    test_source: Annotated[str, Option(metavar="TREES")],
    test_target: Annotated[list[str], Option(metavar="TEXT", help="May be repeated.")],
    output: o.OutputFolder,
    alignment: o.Alignment = None,
    lm: o.Lm = None,
    runs: Annotated[int, Option(metavar="N", help="Tune each system with N seeds.")] = 1,
    optimizer: o.Optimizer = "mira",
    seed: o.Seed = 0,
    jobs: o.Jobs = o.ALL_CORES,
    memory: o.Memory = None,
    temp_dir: o.TempDir = None,
    scheduler: o.Scheduler = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """Train, tune and test several systems, and print a table. Finished steps are reused."""
    from moses_syntax.report.table import markdown

    results = api.compare(
        [name.strip() for name in systems.split(",") if name.strip()],
        output,
        source=source,
        target=target,
        dev_source=dev_source,
        dev_target=dev_target,
        test_source=test_source,
        test_target=test_target,
        alignment=alignment,
        lm=lm,
        runs=runs,
        optimizer=optimizer,
        seed=seed,
        jobs=jobs,
        memory=memory,
        temp_dir=temp_dir,
        scheduler=scheduler,
        format=format,
        encoding=encoding,
    )
    with write_text("-") as out:
        out.write(markdown(results))


@app.command()
def coverage(
    source: o.Source,
    target: o.Target,
    alignment: o.Links,
    system: o.System = "mwu",
    settings: o.Settings = None,
    m: Annotated[int | None, Option("-m", metavar="N", help="Words in a unit.")] = None,
    k: Annotated[int | None, Option("-k", metavar="N", help="Edges into a unit.")] = None,
    sample: Annotated[int | None, Option(metavar="N", help="Draw only so many pairs.")] = None,
    failures: Annotated[bool, Option("--failures", help="List them, with their faults.")] = False,
    plot: Annotated[str | None, Option(metavar="FILE", help="A .png, .svg or .pdf.")] = None,
    as_json: Annotated[bool, Option("--json")] = False,
    seed: o.Seed = 0,
    jobs: o.Jobs = o.ALL_CORES,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
) -> None:
    """The share of pairs whose target can be rebuilt from their own rules."""
    units = {key: n for key, n in (("unit_size", m), ("unit_edges", k)) if n is not None}
    found = api.coverage(
        source,
        target,
        alignment,
        system=system,
        settings=o.settings_from(settings) | units,
        sample=sample,
        plot=plot,
        seed=seed,
        jobs=jobs,
        format=format,
        encoding=encoding,
    )
    with write_text("-") as out:
        if as_json:
            record = {key: v for key, v in asdict(found).items() if failures or key != "failures"}
            print(json.dumps(record), file=out)
            return
        share, glued = f"{found.coverage:.1%}", f"{found.with_glue:.1%}"
        print(f"coverage {share} of {found.pairs} pairs; with glue and joins {glued}", file=out)
        print("words  pairs  rebuilt", file=out)
        for length, (rebuilt, count) in found.by_length.items():
            print(f"{length:5} {count:6} {rebuilt / count:8.1%}", file=out)
        if failures:
            out.writelines(f"sentence {n}: {fault}\n" for n, fault in found.failures.items())


def _print_scores(scores: "api.Scores") -> None:
    print(f"BLEU {scores.bleu:.2f}  chrF {scores.chrf:.2f}  TER {scores.ter:.2f}")
    if scores.p_value is not None:
        print(f"p = {scores.p_value:.3f} against the baseline (paired bootstrap of BLEU)")
    print(scores.signature)
