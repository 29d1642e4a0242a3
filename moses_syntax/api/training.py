"""Making a model, or one of its parts, from a corpus."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from converters.errors import InputError
from converters.formats.reader import ReadOptions, read_targets
from converters.io.paths import StrPath, as_paths, check_readable, display_name
from moses_syntax.api.inputs import Source, as_file
from moses_syntax.corpus.aligner import write_alignment
from moses_syntax.corpus.pairs import CorpusFiles, read_corpus
from moses_syntax.lm import kneser_ney
from moses_syntax.model.settings import load_preset
from moses_syntax.runtime.outputs import Gate, parser_file
from moses_syntax.runtime.ranges import check_range
from moses_syntax.runtime.workers import Resources, Workers
from moses_syntax.systems.presets import DEFAULT_SYSTEM
from moses_syntax.training import checks
from moses_syntax.training.building import report_rules
from moses_syntax.training.table import build_table
from moses_syntax.training.workflow import Inputs, Recipe, train_model
from moses_syntax.tune.loop import Tuning


def estimate_lm(
    text: StrPath,
    output: StrPath,
    *,
    order: int = 5,
    lowercase: bool = False,
    memory: str | None = None,
    temp_dir: StrPath | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> None:
    """Write an interpolated modified Kneser-Ney model of tokenised text, as an ARPA file."""
    check_range("--order", order, 2, 64)
    check_readable(text)
    output = Gate([text], force).file(output)
    options = ReadOptions(encoding=encoding, lowercase=lowercase)
    sentences = (sentence.words for sentence in read_targets(text, options))
    workers = Workers(Resources(1, memory, temp_dir))
    kneser_ney.estimate(sentences, order, output, display_name(text), workers.temp_dir, workers)


def align(
    source: Source,
    target: Source,
    output: StrPath,
    *,
    tokenize: str = "none",
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> None:
    """Write word links by eflomal in both directions and grow-diag-final-and. Runs differ."""
    source, target = as_file(source), as_file(target)
    check_readable(source, target)
    output = Gate([source, target, parser_file(parser)], force).file(output)
    options = ReadOptions(format, encoding, lift=False, parser=parser, tokenize=tokenize)
    with tempfile.TemporaryDirectory() as scratch:
        write_alignment(source, target, options, output, Path(scratch))


def extract_rules(
    source: Source,
    target: Source,
    alignment: StrPath,
    output: StrPath,
    *,
    system: str = DEFAULT_SYSTEM,
    settings: Mapping[str, object] | None = None,
    jobs: int = 1,
    memory: str | None = None,
    temp_dir: StrPath | None = None,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> int:
    """Write the scored rule table of a corpus in Moses's format. Returns the number of rules."""
    preset, _ = load_preset(system, settings)
    source, target = as_file(source), as_file(target)
    check_readable(source, target, alignment)
    output = Gate([source, target, alignment, parser_file(parser)], force).file(output)
    options = preset.read_options(format, encoding, parser)
    with (
        Workers(Resources(jobs, memory, temp_dir, scheduler)) as workers,
        tempfile.TemporaryDirectory(dir=workers.temp_dir) as folder,
    ):
        scratch = Path(folder)
        workers.check_shared(scratch)
        corpus = read_corpus(CorpusFiles(source, target, alignment), preset, options, scratch)
        if checks.is_strict(preset):
            checks.warn_of_few_rules(preset, checks.count_acceptable(checks.sample_of(corpus)))
        kinds = build_table(corpus, preset, output, scratch, workers)
    report_rules(kinds)
    return sum(kinds.values())


def train(
    source: Source | None = None,
    target: Source | None = None,
    output: StrPath | None = None,
    *,
    corpus: StrPath | Sequence[StrPath] = (),
    source_lang: str | None = None,
    target_lang: str | None = None,
    monolingual: StrPath | None = None,
    glossary: StrPath | None = None,
    alignment: StrPath | None = None,
    lm: StrPath | None = None,
    lm_trees: StrPath | None = None,
    system: str = DEFAULT_SYSTEM,
    settings: Mapping[str, object] | None = None,
    dev_source: Source | None = None,
    dev_target: StrPath | Sequence[StrPath] | None = None,
    lowercase: bool = False,
    compact: bool = False,
    keep_pairs: bool = True,
    optimizer: str = "mira",
    metric: str | None = None,
    seed: int = 0,
    jobs: int = 1,
    memory: str | None = None,
    temp_dir: StrPath | None = None,
    scheduler: str | None = None,
    parser: str | None = None,
    format: str | None = None,
    encoding: str = "utf-8",
    force: bool = False,
) -> Path:
    """Train a model into the folder `output`, and tune it if there is a dev set.

    With the two languages, the text is raw, and may also come from `corpus` files that hold both.
    A `glossary` then adds its terms, as evidence for the links and as pairs of their own.
    Without `alignment`, eflomal aligns the corpus. Without `lm`, one is estimated from `target`.
    `lm_trees` are more target trees for the dependency language models.
    A `compact` model has quantised indexes in place of the text of its tables.
    A model of raw text holds its pairs, and gives them back, unless `keep_pairs` is False.
    Steps that an earlier call has finished there, with the same inputs, are not done again.
    """
    settings = {"lowercase": lowercase, "compact": compact, **(settings or {})}
    corpora = as_paths(corpus)
    sides = [as_file(side) for side in (source, target) if side is not None]
    if output is None or len(sides) == 1 or not (sides or corpora):
        raise InputError("give --output, and either --corpus or both --source and --target")
    if (dev_source is None) != (not dev_target):
        raise InputError("a dev set has two sides; give both --dev-source and --dev-target")
    dev = [as_file(dev_source), *as_paths(dev_target)] if dev_target else []
    inputs = Inputs(
        corpora, sides, dev, monolingual, glossary, alignment, lm, lm_trees, format, encoding
    )
    tuning = Tuning(optimizer, seed, metric=metric)
    recipe = Recipe(system, settings, source_lang, target_lang, parser, tuning, keep_pairs)
    train_model(inputs, recipe, Resources(jobs, memory, temp_dir, scheduler), output, force)
    return Path(output)
