"""Making a model, or one of its parts, from a corpus."""

import hashlib
import math
import os
import shutil
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from converters.errors import InputError, log
from converters.escaping import escape
from converters.files import (
    StrPath,
    check_readable,
    check_writable,
    display_name,
    read_lines,
    split_words,
    write_text,
)
from converters.forest import Forest
from converters.reader import ReadOptions
from moses_syntax.context.training import train_context
from moses_syntax.corpus.pairs import Corpus, read_corpus
from moses_syntax.decode.decoder import Decoder
from moses_syntax.extract.pipeline import build_table
from moses_syntax.folders import write_folder
from moses_syntax.labelling import WELL_FORMED
from moses_syntax.lm import kneser_ney
from moses_syntax.lm.adopt import adopt_lm
from moses_syntax.lm.classes import word_classes
from moses_syntax.lm.files import LmFile
from moses_syntax.model import (
    CLASS_LM,
    CLASSES,
    CONTEXT,
    GLUE,
    JOINS,
    MANIFEST,
    REORDERING,
    RULE_TABLE,
    TAGS,
    Model,
)
from moses_syntax.parallel import check_jobs
from moses_syntax.reorder.training import train_reordering
from moses_syntax.system import CONFIGS, DEFAULT_SYSTEM, System, Weights, load_preset
from moses_syntax.tune.loop import check_optimizer, read_dev_set, tuned

_CLASS_LM_ORDER = 6  # the most that the `kenlm` module reads
_MODEL_FILES = (
    RULE_TABLE,
    TAGS,
    GLUE,
    JOINS,
    CLASSES,
    CLASS_LM,
    REORDERING,
    f"{CONTEXT}.*.*",
    "lm.arpa",
    "lm.bin",
    "lex.?2?",
    "cache",
)


class TrainingFiles(NamedTuple):
    source: StrPath
    target: StrPath
    alignment: StrPath | None
    lm: StrPath | None


def estimate_lm(text: StrPath, output: StrPath, *, order: int = 5, encoding: str = "utf-8") -> None:
    """Write an interpolated modified Kneser-Ney model of tokenised text, as an ARPA file."""
    if not 2 <= order <= 64:
        raise InputError(f"--order is {order}; give 2 to 64")
    check_readable(text)
    check_writable(output)
    sentences = map(split_words, read_lines(text, encoding))
    kneser_ney.estimate(sentences, order, output, display_name(text))


def extract_rules(
    source: StrPath,
    target: StrPath,
    alignment: StrPath,
    output: StrPath,
    *,
    system: str = DEFAULT_SYSTEM,
    settings: Mapping[str, object] | None = None,
    jobs: int = 1,
    format: str | None = None,
    encoding: str = "utf-8",
) -> int:
    """Write the scored rule table of a corpus in Moses's format. Returns the number of rules."""
    preset, _ = load_preset(system, settings)
    check_jobs(jobs)
    check_readable(source, target, alignment)
    check_writable(output)
    options = preset.read_options(format, encoding)
    with tempfile.TemporaryDirectory() as scratch:
        corpus = read_corpus(source, target, alignment, preset, options, Path(scratch))
        _, kinds = build_table(corpus, preset, output, Path(scratch), jobs)
    _report(kinds)
    return sum(kinds.values())


def train(
    source: StrPath,
    target: StrPath,
    output: StrPath,
    *,
    alignment: StrPath | None = None,
    lm: StrPath | None = None,
    system: str = DEFAULT_SYSTEM,
    settings: Mapping[str, object] | None = None,
    dev_source: StrPath | None = None,
    dev_target: StrPath | Sequence[StrPath] | None = None,
    optimizer: str = "mira",
    seed: int = 0,
    jobs: int = 1,
    format: str | None = None,
    encoding: str = "utf-8",
) -> Path:
    """Train a model into the folder `output`, and tune it if there is a dev set.

    Without `alignment`, eflomal aligns the corpus. Without `lm`, one is estimated from `target`.
    """
    preset, weights = load_preset(system, settings)
    check_jobs(jobs)
    check_optimizer(optimizer)
    check_readable(source, target, alignment, lm)
    options = preset.read_options(format, encoding)
    if (dev_source is None) != (not dev_target):
        raise InputError("a dev set has two sides; give both --dev-source and --dev-target")
    dev = dev_source and dev_target and read_dev_set(dev_source, dev_target, preset, options)
    files = TrainingFiles(source, target, alignment, lm)
    with model_folder(output) as (folder, scratch):
        model, _ = build_model(files, preset, weights, options, folder, scratch, jobs)
        if dev:
            model = tuned(
                model, Decoder(model.config()), dev, optimizer=optimizer, seed=seed, jobs=jobs
            )
            model.save()
    return Path(output)


def model_folder(path: StrPath) -> AbstractContextManager[tuple[Path, Path]]:
    return write_folder(path, MANIFEST, _MODEL_FILES)


def build_model(
    files: TrainingFiles,
    system: System,
    weights: Weights,
    options: ReadOptions,
    folder: Path,
    scratch: Path,
    jobs: int,
    same_rules: Model | None = None,
) -> tuple[Model, float]:
    """Fill `folder` with an untuned model. Also returns the seconds spent on its rules.

    `same_rules` is a model of the same corpus and table settings, whose table is then copied.
    """
    corpus = read_corpus(files.source, files.target, files.alignment, system, options, scratch)
    if files.alignment is None:
        shutil.move(scratch / "alignment", folder / "alignment")
    if files.lm is None:
        log.info("Estimating the language model")
        lm = LmFile(folder / "lm.arpa", plain=True)
        kneser_ney.estimate(corpus.targets(), system.lm_order, lm.path, display_name(files.target))
    else:
        lm = adopt_lm(files.lm, corpus.targets(), folder, scratch)
    started = time.monotonic()
    if same_rules:
        for name in (RULE_TABLE, "lex.f2e", "lex.e2f"):
            shutil.copyfile(same_rules.folder / name, folder / name)
        kinds = same_rules.records["rules"]
    else:
        log.info("Extracting rules from %d sentence pairs", corpus.size)
        lexicon, kinds = build_table(corpus, system, folder / RULE_TABLE, scratch, jobs)
        lexicon.write(folder)
    seconds = time.monotonic() - started
    _report(kinds)
    if system.takes_forests:
        _write_tags(corpus, folder)
    else:
        _write_glue(system, folder)
    if system.word_classes:
        _write_class_lm(corpus, system, folder)
    if system.reordering:
        log.info("Training the reordering model")
        train_reordering(corpus, system.reordering, jobs).save(folder / REORDERING)
    if system.context_features:
        log.info("Training the context lexicon")
        train_context(corpus, system.context_features).save(folder / CONTEXT)
    records = {
        "sha256": {k: file_hash(p) for k, p in files._asdict().items() if p and os.path.isfile(p)},
        "corpus": {"pairs": corpus.size, **corpus.skipped},
        "rules": kinds,
    }
    model = Model(folder, system, lm, {}, records)
    model = replace(model, weights=starting_weights(weights, model))
    Decoder(model.config())  # builds the indexes, so that the first translation is quick
    model.save()
    return model, seconds


def _report(kinds: Mapping[str, int]) -> None:
    if total := sum(kinds.values()):
        log.info("%d rules: %s", total, ", ".join(f"{n} {kind}" for kind, n in kinds.items()))
    else:
        log.warning("no rules were extracted, so every word will be copied; check the alignment")


def _write_glue(system: System, folder: Path) -> None:
    """Moses's standard glue, and the joins that keep it from blocking the rules above a gap."""
    shutil.copyfile(CONFIGS / "glue" / GLUE, folder / GLUE)
    if not system.joins:
        return
    both = f"[{WELL_FORMED}][X] [{WELL_FORMED}][X]"
    with write_text(folder / JOINS) as out:
        for order in system.joins:
            scores = " ".join(f"{math.e if o == order else 1:g}" for o in system.joins)
            links = "0-0 1-1" if order == "straight" else "0-1 1-0"
            out.write(f"{both} [{WELL_FORMED}] ||| {both} [X] ||| {scores} ||| {links} ||| 0\n")


def _write_tags(corpus: Corpus, folder: Path) -> None:
    tags = {
        escape(node.label)
        for pair in corpus.pairs()
        if isinstance(pair.source, Forest)
        for node, edges in zip(pair.source.nodes, pair.source.edges, strict=True)
        if edges[0].tails[0] < 0
    }
    with write_text(folder / TAGS) as out:
        out.writelines(f"{tag}\n" for tag in sorted(tags))


def _write_class_lm(corpus: Corpus, system: System, folder: Path) -> None:
    log.info("Clustering the target words")
    classes = word_classes(corpus.targets(), system.word_classes)
    with write_text(folder / CLASSES) as out:
        out.writelines(f"{escape(word)}\t{name}\n" for word, name in classes.items())
    sentences = ([classes[word] for word in target] for target in corpus.targets())
    # No class is rare, so its unigram discounts always fall back: that is no cause for a warning.
    kneser_ney.estimate(sentences, _CLASS_LM_ORDER, folder / CLASS_LM, "classes", warn=False)


def starting_weights(weights: Weights, model: Model) -> Weights:
    """The preset's weights for the features that the settings leave; 0 for those they add."""
    return {
        feature.name: [*weights.get(feature.name, []), *[0.0] * feature.size][: feature.size]
        for feature in model.config().tunable
    }


def file_hash(path: StrPath) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
