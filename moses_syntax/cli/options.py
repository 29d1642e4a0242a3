"""Arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

from converters.errors import InputError
from moses_syntax.runtime.workers import cores

ALL_CORES = cores()

Model = Annotated[str, Argument(metavar="MODEL", help="A folder made by `train`.")]
Input = Annotated[str, Argument(metavar="INPUT", help="A file, or - for stdin.")]
Source = Annotated[str, Option(metavar="TREES", help="The parsed source sentences.")]
Target = Annotated[str, Option(metavar="TEXT", help="Their translations: tokenised, or CoNLL-U.")]
OutputFile = Annotated[str, Option("--output", "-o", metavar="FILE", help="- is stdout.")]
OutputFolder = Annotated[str, Option("--output", "-o", metavar="DIR")]
Force = Annotated[
    bool, Option("--force", help="Go on even where that would replace an input or somebody's work.")
]
System = Annotated[str, Option(metavar="NAME", help="See `moses-syntax systems`.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting of the system.")
]
Tags = Annotated[
    str | None,
    Option(metavar="xpos|upos", help="The tag column to use where it is filled; xpos by default."),
]
GoodTuring = Annotated[
    bool | None, Option("--good-turing/--no-good-turing", help="Smooth the rule counts.")
]
Alignment = Annotated[
    str | None, Option(metavar="LINKS", help="Word alignment; without it, eflomal makes one.")
]
Lm = Annotated[str | None, Option(metavar="FILE", help="Your own ARPA file or KenLM binary.")]
Optimizer = Annotated[str, Option(metavar="mert|mira")]
Metric = Annotated[
    str | None,
    Option(
        metavar="bleu|chrf|both",
        help="By default, chrf where BLEU is sparse; else both for raw text, and bleu.",
    ),
]
PopLimit = Annotated[int | None, Option(metavar="N", help="Hypotheses popped for each span.")]
Jobs = Annotated[int, Option("--jobs", "-j", metavar="N", help="The output does not depend on it.")]
Memory = Annotated[
    str | None,
    Option(metavar="SIZE", help="For all processes together: 4G, or 1G for each job if more."),
]
TempDir = Annotated[str | None, Option(metavar="DIR", help="For the large scratch files.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run the tasks on this Dask scheduler's workers.")
]
Links = Annotated[str, Option(metavar="LINKS", help="Word alignment, source-target.")]
Seed = Annotated[int, Option(metavar="N")]
Format = Annotated[
    str | None, Option(metavar="NAME", help="Of the source; recognised from the content otherwise.")
]
Parser = Annotated[
    str | None,
    Option(
        metavar="KIND:NAME",
        help="spacy:MODEL, udpipe:FILE or stanza:LANGUAGE, for raw source text.",
    ),
]
Lowercase = Annotated[bool, Option("--lowercase", help="Of all text. A model remembers it.")]
Tokenize = Annotated[
    str | None, Option(metavar="13a|intl|zh|char", help="Split raw target text, as sacrebleu does.")
]
Glossary = Annotated[
    str | None, Option(metavar="FILE", help="TSV, CSV or TBX; its terms are always obeyed.")
]
Encoding = Annotated[str, Option(metavar="NAME", help="Of the input files.")]


def settings_from(
    assignments: list[str] | None, good_turing: bool | None = None, **flags: object
) -> dict[str, object]:
    """`flags` are short for the settings of their names, if they were given."""
    settings: dict[str, object] = {}
    for assignment in assignments or []:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: no value; write --set KEY=VALUE")
        settings[key.replace("-", "_")] = value
    settings |= {
        key: value for key, value in flags.items() if value is not None and value is not False
    }
    if good_turing is not None:
        settings["smoothing"] = "good-turing" if good_turing else "none"
    return settings
