"""What is tried before the long work starts, so that a fault shows in seconds."""

import re
import tempfile
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path

from converters.errors import Tally, log, missing_extra
from converters.formats.reader import ReadOptions, read_targets
from converters.formats.recogniser import check_language_model
from converters.io.limits import SAMPLE_LINES
from converters.io.paths import StrPath, display_name
from converters.words import Words
from moses_syntax.corpus.pairs import CorpusFiles, TrainingFiles, both_sides, read_pairs
from moses_syntax.corpus.parallel_files import in_step
from moses_syntax.corpus.shards import Corpus, Pair, load_shard
from moses_syntax.corpus.sources import raw_lines
from moses_syntax.extract.aligned import AlignedPair
from moses_syntax.extract.constraints import Relaxed, Strict
from moses_syntax.extract.head_dependent import fragments_of
from moses_syntax.features.feature import features_of
from moses_syntax.features.language_model.adopt import adopt_lm
from moses_syntax.features.language_model.feature import WordLm
from moses_syntax.runtime.messages import silence
from moses_syntax.runtime.steps import Record
from moses_syntax.systems.presets import DEFAULT_SYSTEM
from moses_syntax.systems.system import System
from moses_syntax.text.scripts import CJK
from moses_syntax.training.gathering import RawFiles

_FIRST_SENTENCES = 20
_SAMPLED_SHARDS = 3
_CONSTRAINED = {"head-dependent", "sub-structural", "well-formed"}  # the extractors that obey it
_ENOUGH_FRAGMENTS = 50  # to judge by
_STUCK = re.compile(rf"[^\W\d]{{3}}[.,!?]$|[{CJK}][。，、]|[{CJK}]{{12}}")
_FEW = 0.4  # of the fragments


def check_aligner() -> None:
    try:
        import eflomal  # noqa: F401
    except ImportError:
        raise missing_extra("aligning words, as is done without --alignment,", "align") from None


def check_inputs(files: TrainingFiles, system: System, options: ReadOptions) -> None:
    """The first sentences show whether each file is of a kind that `system` can learn from, and
    whether the parser loads."""
    for feature in features_of(system):
        feature.check_files(system, files)
    texts = [text for _, text in both_sides(files.source, files.target, options, system)]
    if files.lm_trees:
        texts.append(read_targets(files.lm_trees, options, need_trees=True))
    if files.monolingual:
        texts.append(read_targets(files.monolingual, options))
    with silence():
        for text in texts:
            deque(islice(text, _FIRST_SENTENCES), 0)
        start = [s.words for s in islice(read_targets(files.target, options), SAMPLE_LINES)]
    if looks_untokenised(start):
        log.warning(
            "%s: this text looks untokenised, so a word and the mark after it will be learned as "
            "one word; pass --source-lang and --target-lang for raw text, or tokenise it",
            display_name(files.target),
        )


def check_raw_inputs(
    files: RawFiles, lm: StrPath | None, system: System, options: ReadOptions
) -> None:
    """The corpus itself is read first in any case."""
    for feature in features_of(system):
        feature.check_files(system, TrainingFiles("", "", lm=lm, monolingual=files.monolingual))
    if lm:
        check_language_model(lm)
    with silence():
        deque(
            in_step([(path, raw_lines(path, options)) for path in files.dev]) if files.dev else (),
            0,
        )


def looks_untokenised(sentences: Sequence[Words]) -> bool:
    """Whether marks stick to the words before them, or Chinese or Japanese has no spaces."""
    words = [word for sentence in sentences for word in sentence]
    stuck = sum(map(bool, map(_STUCK.search, words)))
    return stuck > max(sum(word in ".,!?。，、" for word in words), len(sentences) / 5)


def check_pairs(files: CorpusFiles, system: System, options: ReadOptions) -> None:
    """All of them, unless that would mean parsing twice."""
    with silence():
        pairs = read_pairs(files, system, options, Tally())
        deque(islice(pairs, _FIRST_SENTENCES if options.parser else None), 0)


def check_lm(path: StrPath, scratch: Path | None, system: System) -> None:
    """All of it is read, just as it will be when the target's words are at hand."""
    log.info("Checking the language model")
    with tempfile.TemporaryDirectory(dir=scratch) as folder, silence():
        order = WordLm.of(system).lm_order
        adopt_lm(path, [("word",)], Path(folder), Path(folder), order, compact=False)


def is_strict(system: System) -> bool:
    return system.constraint == "strict" and not _CONSTRAINED.isdisjoint(system.extractors)


def sample_of(corpus: Corpus) -> Iterable[Pair]:
    step = -(-len(corpus.shards) // _SAMPLED_SHARDS)
    return (pair for shard in corpus.shards[::step] for pair in load_shard(shard))


def count_acceptable(pairs: Iterable[Pair]) -> Record:
    """The head-dependent fragments of `pairs`, and how many each constraint accepts."""
    counts = dict.fromkeys(("fragments", "strict", "relaxed"), 0)
    for pair in (AlignedPair(pair) for pair in pairs if pair.usable):
        strict, relaxed = Strict(pair), Relaxed(pair)
        for fragment in fragments_of(pair):
            counts["fragments"] += 1
            counts["strict"] += strict.fragment(fragment.nodes) is not None
            counts["relaxed"] += relaxed.fragment(fragment.nodes) is not None
    return counts


def warn_of_few_rules(system: System, counts: Record) -> None:
    """`counts` are those of `count_acceptable`."""
    total = counts["fragments"]
    if total < _ENOUGH_FRAGMENTS or counts["strict"] >= _FEW * total:
        return
    strict, relaxed = (100 * counts[name] / total for name in ("strict", "relaxed"))
    cure = (
        f"the relaxed one accepts {relaxed:.0f}%, so try --system d2s-relaxed or {DEFAULT_SYSTEM}"
    )
    if counts["relaxed"] < _FEW * total:
        cure = f"check the alignment, or try {DEFAULT_SYSTEM}, whose rules need not follow the tree"
    log.warning(
        "%s will have few rules: its strict constraint accepts only %.0f%% of %d sampled tree "
        "fragments; %s",
        *(system.name, strict, total, cure),
    )
