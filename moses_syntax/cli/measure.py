"""The commands that score and compare systems."""

import json
from dataclasses import asdict
from typing import Annotated

from typer import Argument, Option

import moses_syntax.api as api
from moses_syntax.cli import options as o
from moses_syntax.runtime.outputs import Gate
from moses_syntax.systems.presets import describe_systems


def demo(
    output: Annotated[
        str | None, Option("--output", "-o", metavar="DIR", help="Keep the corpus and model here.")
    ] = None,
    force: o.Force = False,
) -> None:
    """Train, tune, translate and score on a small built-in corpus."""
    _print_scores(api.demo(output, force=force))


def systems() -> None:
    """List the systems that --system takes."""
    for name, description in describe_systems().items():
        print(f"{name:16}{description}")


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
    Gate([hypotheses, *ref, baseline]).file("-")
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
    lowercase: o.Lowercase = False,
    tokenize: o.Tokenize = None,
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
    """Train, tune and test several systems, and print a table. Finished steps are reused."""
    from moses_syntax.report.table import markdown

    held_out = dev_source, *dev_target, test_source, *test_target
    stdout = Gate([source, target, alignment, lm, *held_out], force).file("-")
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
        lowercase=lowercase,
        tokenize=tokenize or "none",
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
    with stdout.text() as out:
        out.write(markdown(results))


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
    lowercase: o.Lowercase = False,
    tokenize: o.Tokenize = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = o.ALL_CORES,
    parser: o.Parser = None,
    format: o.Format = None,
    encoding: o.Encoding = "utf-8",
    force: o.Force = False,
) -> None:
    """The share of pairs whose target can be rebuilt from their own rules."""
    stdout = Gate([source, target, alignment], force).file("-")
    found = api.coverage(
        source,
        target,
        alignment,
        system=system,
        settings=o.settings_from(
            settings, unit_size=m, unit_edges=k, lowercase=lowercase, tokenize=tokenize
        ),
        sample=sample,
        plot=plot,
        seed=seed,
        jobs=jobs,
        parser=parser,
        format=format,
        encoding=encoding,
        force=force,
    )
    with stdout.text() as out:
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
