"""The commands that make a model, or a part of one."""

from typing import Annotated

from typer import Argument, Option

import moses_syntax.api as api
from converters.errors import InputError
from moses_syntax.cli import options as o
from moses_syntax.runtime.outputs import Gate
from moses_syntax.systems.presets import DEFAULT_SYSTEM
from moses_syntax.systems.system import System


def convert(
    to: Annotated[str, Option(metavar="tree|pseudo-forest|text|egret|penn|conllu|mwu-forest|svg")],
    input: o.Input = "-",
    output: o.OutputFile = "-",
    tags: o.Tags = None,
    binarise: Annotated[str, Option(metavar="none|head|right|all")] = "none",
    prune_best: Annotated[int, Option(metavar="N", help="At the N-th best tree's margin.")] = 0,
    prune_margin: Annotated[float | None, Option(metavar="NATS")] = None,
    m: Annotated[int, Option("-m", metavar="N", help="Words in a unit.")] = System.unit_size,
    k: Annotated[int, Option("-k", metavar="N", help="Edges into a unit.")] = System.unit_edges,
    threshold: Annotated[float, Option(metavar="P", help="Prune a unit's edges up to this.")] = 0,
    log_base: Annotated[str, Option(metavar="auto|2|e", help="Of Egret's scores.")] = "auto",
    function_tags: Annotated[bool, Option("--function-tags", help="Keep NP-SBJ whole.")] = False,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
    force: o.Force = False,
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
        parser=parser,
        format=format,
        encoding=encoding,
        force=force,
    )


def align(
    source: o.Source,
    target: o.Target,
    output: o.OutputFile = "-",
    tokenize: o.Tokenize = None,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
    force: o.Force = False,
) -> None:
    """Link the words of sentence pairs, by eflomal and grow-diag-final-and."""
    api.align(
        source,
        target,
        output,
        tokenize=tokenize or "none",
        parser=parser,
        format=format,
        encoding=encoding,
        force=force,
    )


def lm(
    text: Annotated[str, Argument(metavar="TEXT", help="Tokenised text, or - for stdin.")] = "-",
    output: o.OutputFile = "-",
    order: Annotated[int, Option(metavar="N")] = 5,
    lowercase: o.Lowercase = False,
    memory: o.Memory = None,
    temp_dir: o.TempDir = None,
    encoding: o.Encoding = "utf-8",
    force: o.Force = False,
) -> None:
    """Estimate a Kneser-Ney language model, and write it as an ARPA file."""
    api.estimate_lm(
        text,
        output,
        order=order,
        lowercase=lowercase,
        memory=memory,
        temp_dir=temp_dir,
        encoding=encoding,
        force=force,
    )


def extract(
    source: o.Source,
    target: o.Target,
    alignment: o.Links,
    output: o.OutputFile = "-",
    system: o.System = DEFAULT_SYSTEM,
    settings: o.Settings = None,
    tags: o.Tags = None,
    good_turing: o.GoodTuring = None,
    lowercase: o.Lowercase = False,
    tokenize: o.Tokenize = None,
    jobs: o.Jobs = o.ALL_CORES,
    memory: o.Memory = None,
    temp_dir: o.TempDir = None,
    scheduler: o.Scheduler = None,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
    force: o.Force = False,
) -> None:
    """Extract and score rules, and write a Moses rule table."""
    api.extract_rules(
        source,
        target,
        alignment,
        output,
        system=system,
        settings=o.settings_from(
            settings, good_turing, tags=tags, lowercase=lowercase, tokenize=tokenize
        ),
        jobs=jobs,
        memory=memory,
        temp_dir=temp_dir,
        scheduler=scheduler,
        parser=parser,
        format=format,
        encoding=encoding,
        force=force,
    )


def train(
    output: o.OutputFolder,
    corpus: Annotated[
        list[str] | None,
        Option(
            metavar="FILE", help="TMX, XLIFF, PO, TSV, CSV, JSON lines or zip; may be repeated."
        ),
    ] = None,
    source_lang: Annotated[
        str | None, Option(metavar="CODE", help="With both languages, all text is raw.")
    ] = None,
    target_lang: Annotated[str | None, Option(metavar="CODE")] = None,
    source: Annotated[str | None, Option(metavar="FILE", help="Trees, or raw text.")] = None,
    target: Annotated[str | None, Option(metavar="FILE", help="Their translations.")] = None,
    monolingual: Annotated[
        str | None, Option(metavar="TEXT", help="More target text, for the language model.")
    ] = None,
    glossary: Annotated[
        str | None, Option(metavar="FILE", help="Words and their translations, to learn from.")
    ] = None,
    alignment: o.Alignment = None,
    lm: o.Lm = None,
    lm_trees: Annotated[
        str | None, Option(metavar="TREES", help="More target trees, for c2d's dependency LMs.")
    ] = None,
    system: o.System = DEFAULT_SYSTEM,
    settings: o.Settings = None,
    tags: o.Tags = None,
    good_turing: o.GoodTuring = None,
    lowercase: o.Lowercase = False,
    tokenize: o.Tokenize = None,
    compact: Annotated[
        bool, Option("--compact", help="Keep only what our decoder needs, quantised.")
    ] = False,
    keep_pairs: Annotated[
        bool, Option("--keep-pairs/--no-keep-pairs", help="A model of raw text holds its pairs.")
    ] = True,
    dev_source: Annotated[str | None, Option(metavar="TREES", help="Tune on these.")] = None,
    dev_target: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Their references; may be repeated.")
    ] = None,
    optimizer: o.Optimizer = "mira",
    metric: o.Metric = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = o.ALL_CORES,
    memory: o.Memory = None,
    temp_dir: o.TempDir = None,
    scheduler: o.Scheduler = None,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
    force: o.Force = False,
) -> None:
    """Train a model. It is tuned if there is a dev set, or if the text is raw."""
    api.train(
        source,
        target,
        output,
        corpus=corpus or (),
        source_lang=source_lang,
        target_lang=target_lang,
        monolingual=monolingual,
        glossary=glossary,
        alignment=alignment,
        lm=lm,
        lm_trees=lm_trees,
        system=system,
        settings=o.settings_from(
            settings, good_turing, tags=tags, lowercase=lowercase, tokenize=tokenize
        ),
        compact=compact,
        keep_pairs=keep_pairs,
        dev_source=dev_source,
        dev_target=dev_target,
        optimizer=optimizer,
        metric=metric,
        seed=seed,
        jobs=jobs,
        memory=memory,
        temp_dir=temp_dir,
        scheduler=scheduler,
        parser=parser,
        format=format,
        encoding=encoding,
        force=force,
    )


def tune(
    model: o.Model,
    source: Annotated[
        str | None, Option(metavar="TREES", help="The source sentences, as the model takes them.")
    ] = None,
    target: Annotated[
        list[str] | None, Option(metavar="TEXT", help="References; may be repeated.")
    ] = None,
    optimizer: o.Optimizer = "mira",
    metric: o.Metric = None,
    iterations: Annotated[int, Option(metavar="N", help="At most.")] = 15,
    pop_limit: o.PopLimit = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = o.ALL_CORES,
    scheduler: o.Scheduler = None,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
    undo: Annotated[bool, Option("--undo", help="Bring back the earlier weights.")] = False,
    force: Annotated[
        bool, Option("--force", help="Even if the references seem to be out of line.")
    ] = False,
) -> None:
    """Set a model's weights to those that are best on a dev set."""
    if undo and source is None and not target:
        api.undo_tuning(model, force=force)
        print("the earlier weights are back")
        return
    if undo or source is None or not target:
        raise InputError("give both --source and --target, or else --undo alone")
    Gate([model, source, *target], force).file("-")
    bleu = api.tune_model(
        model,
        source,
        target,
        optimizer=optimizer,
        metric=metric,
        iterations=iterations,
        pop_limit=pop_limit,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        parser=parser,
        format=format,
        encoding=encoding,
        force=force,
    )
    print(f"dev BLEU {bleu:.2f}")


def accept(
    model: o.Model,
    force: Annotated[bool, Option("--force", help="Even if model.toml is read-only.")] = False,
) -> None:
    """Take a model's files as they are, after you have edited them."""
    changed = api.accept(model, force=force)
    print(f"accepted the changes to {', '.join(changed)}" if changed else "no file had changed")
